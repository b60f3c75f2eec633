"""Cleans and validates a parsed row before it is stored."""

import msgspec
from msgspec.structs import replace

from repo.domain.errors import Invalid
from repo.domain.files import MAX_FILES, clean_file_name
from repo.domain.imports import printable
from repo.domain.messages import Message, Problem, message
from repo.domain.text import clean_line, shorten
from repo.domain.works.cleaning import MAX_LINE, clean_metadata
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Origin
from repo.formats.reading.rows import Row, bad_row
from repo.services.deposit import MAX_LOCAL_ID


def prepared(row: Row) -> Row:
    """Return the row with all its text cleaned, or an error row that says why it is invalid."""
    try:
        if row.error is None:
            _clean(row)
    except Invalid as error:
        row = replace(bad_row(row.number, error.reason, row.metadata.title), place=row.place)
    if row.error:
        row.metadata.title = clean_line(row.metadata.title)
    row.warnings = [printable(each) for each in row.warnings[:20]]
    row.error = row.error and printable(row.error)
    row.place = shorten(clean_line(row.place), 200)
    return row


def keep_in_notes(metadata: Metadata, field: str, value: str) -> None:
    """Append a value that its own field cannot hold to the staff notes, which only staff see."""
    note = f"{field}: {clean_line(value)}"
    if note not in metadata.staff_notes:
        notes = "; ".join(filter(None, [metadata.staff_notes, note]))
        metadata.staff_notes = shorten(notes, MAX_LINE)


def _clean(row: Row) -> None:
    row.local_id, row.clue = clean_line(row.local_id), clean_line(row.clue)
    if len(row.local_id) > MAX_LOCAL_ID:
        raise Invalid(message("The key is longer than %(limit)s characters.", limit=MAX_LOCAL_ID))
    if len(row.files) > MAX_FILES:
        raise Invalid(message("A record may have at most %(limit)s files.", limit=MAX_FILES))
    doubts: list[Problem] = []
    row.metadata, problems = clean_metadata(row.metadata, doubts)
    row.warnings += [each.message for each in doubts if each.message not in row.warnings]
    for problem in problems:
        _keep(row, problem)
    if row.odd_type:
        row.odd_type = shorten(clean_line(row.odd_type), 100)
        keep_in_notes(row.metadata, "type", row.odd_type)
        row.warnings.append(_odd_type(row.odd_type))
    row.unit_names = [shorten(clean_line(name), 200) for name in row.unit_names[:10]]
    row.old_paths = [clean_line(path) for path in row.old_paths[:10]]
    row.origin = row.origin and _clean_origin(row.origin)
    for file in row.files:
        file.name, file.label = clean_file_name(file.name), shorten(clean_line(file.label), 200)
        file.url = clean_line(file.url)
        file.units = [clean_line(unit) for unit in file.units]


def _odd_type(written: str) -> Message:
    if written.lower() == "thesis":
        return message(
            "The row does not say which degree this thesis is for. Choose a type for the import."
        )
    return message("The type “%(value)s” is not known and was kept as a note.", value=written)


def _keep(row: Row, problem: Problem) -> None:
    row.warnings.append(problem.message)
    # Keep a person's ids and email out of the notes, which exports and the API include.
    value = problem.message.values.get("value")
    if value and "." not in problem.field:
        keep_in_notes(row.metadata, problem.field, str(value))


def _clean_origin(origin: Origin) -> Origin:
    texts = {
        name: shorten(clean_line(value), 1_000)
        for name, value in msgspec.structs.asdict(origin).items()
        if isinstance(value, str)
    }
    cleaned = replace(origin, **{**texts, "text": ""})
    if not cleaned.base_url.startswith(("http://", "https://")) or not origin.harvested.tzinfo:
        raise Invalid(message("Its “origin” is not as an export of Lumbung writes it."))
    return cleaned
