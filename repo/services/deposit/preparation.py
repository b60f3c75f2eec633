"""Cleans and validates a depositor's input, and resolves its units, before it is stored."""

from msgspec.structs import replace

from repo.domain.errors import Invalid
from repo.domain.files import MAX_FILES, Access, Attachment, clean_file_name, with_unique_names
from repo.domain.messages import Message, Problem, message
from repo.domain.site.units import MAX_UNITS, UnitTree
from repo.domain.text import clean_line, shorten
from repo.domain.works.cleaning import clean_metadata, missing_for_submission
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content

MAX_LOCAL_ID = 300


def prepare(
    raw: Content,
    tree: UnitTree,
    *,
    complete: bool,
    stored: Content | None = None,
) -> Content:
    """The cleaned content, or `Invalid` with every problem at once.

    What is as it was in `stored` is left alone.
    """
    metadata, problems = clean_metadata(raw.metadata, None, stored.metadata if stored else None)
    if metadata.unit:
        if unit := tree.find(metadata.unit):
            metadata.unit = unit.id
        else:
            problems.append(Problem("unit", _no_such_unit(metadata.unit)))
    files = with_unique_names(
        file
        if stored and file in stored.files
        else _prepare_file(file, f"files.{at}", metadata, tree, problems)
        for at, file in enumerate(raw.files)
    )
    if len(files) > MAX_FILES:
        reason = message("A publication may have at most %(limit)s files.", limit=MAX_FILES)
        problems.append(Problem("files", reason))
    if complete:
        noted = {problem.field for problem in problems}
        missing = missing_for_submission(metadata, has_file=bool(files))
        problems += [problem for problem in missing if problem.field not in noted]
    if problems:
        raise Invalid.fields(problems)
    return Content(metadata, files)


def _prepare_file(
    file: Attachment, path: str, metadata: Metadata, tree: UnitTree, problems: list[Problem]
) -> Attachment:
    units = []
    if file.access is Access.UNITS:
        named = list(dict.fromkeys(file.units or filter(None, [metadata.unit])))
        if len(named) > MAX_UNITS:
            reason = message("A list may have at most %(limit)s entries.", limit=MAX_UNITS)
            raise Invalid.fields([Problem(f"{path}.units", reason)])
        for written in named:
            if unit := tree.find(written):
                units.append(unit.id)
            else:
                problems.append(Problem(f"{path}.units", _no_such_unit(written)))
                break
    label = shorten(clean_line(file.label), 100)
    return replace(
        file, name=clean_file_name(file.name), label=label, units=[*dict.fromkeys(units)]
    )


def warnings_about(raw: Metadata, stored: Content | None = None) -> list[Problem]:
    """What reading this metadata guesses, drops or doubts. Nothing is refused for it."""
    warnings: list[Problem] = []
    clean_metadata(raw, warnings, stored.metadata if stored else None)
    return warnings


def clean_local_id(written: str) -> str:
    local_id = clean_line(written)
    if len(local_id) > MAX_LOCAL_ID:
        reason = message("This is longer than %(limit)s characters.", limit=MAX_LOCAL_ID)
        raise Invalid.fields([Problem("local_id", reason)])
    return local_id


def _no_such_unit(written: str) -> Message:
    return message("There is no unit “%(value)s”.", value=written)
