"""Finds the base version of a stored work for a row, so that only the row's edits are applied."""

from msgspec.structs import replace

from repo.domain.accounts import Actor
from repo.domain.site.units import UnitTree
from repo.domain.works.changes import differing_parts, without_parts
from repo.domain.works.history import SMALLEST_FINGERPRINT, HistoryEntry, Route
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Publication
from repo.formats import record_json, record_table
from repo.formats.reading.builder import ROLE_FIELDS
from repo.formats.reading.rows import Row, cell_mark
from repo.formats.reading.sheet import AGENT_DETAILS
from repo.services import catalog
from repo.services.works import changes, history, ingest

_BLANK = Metadata()
_READERS = ("access:", "embargo:")
_FIELD_OF_COLUMN = {
    **{name: name for name in Metadata.__struct_fields__},
    **dict.fromkeys(AGENT_DETAILS, "creators"),
    **dict.fromkeys([*ROLE_FIELDS, "supervisor_nidn"], "contributors"),
}


def base_of(
    change: catalog.Change,
    actor: Actor,
    stored: Publication,
    row: Row,
    source: str,
    *,
    approve: bool,
) -> Content:
    """Return the base: the exported version for an export's row, else the last imported one."""
    present = changes.working_copy(actor, stored, Route.IMPORT, propose=not approve)
    if not stored.edit_count or (row.id and row.version is None):
        return present
    if row.id and row.version is not None:
        since = row.version
        if since >= SMALLEST_FINGERPRINT:
            since = history.version_marked(change.transaction, stored, since)

        def is_own(entry: HistoryEntry) -> bool:
            return (entry.route, entry.user, entry.source) == (Route.IMPORT, actor.id, source)

        return history.as_last_sent(change.transaction, stored, present, is_own, since)
    sent = ingest.last_sent(change, actor, stored, Route.IMPORT, approve=approve)
    # Use the current access and embargo, so that a row restricts a file despite edits since.
    settings = [part for part in differing_parts(present, sent) if part.startswith(_READERS)]
    return without_parts(sent, present, settings)


def without_untouched(row: Row, stored: Publication, base: Content, tree: UnitTree) -> Row:
    """Return an export's row with the fields blanked that were not edited since the export.

    Parsing such a cell again could give a different value from the stored one.
    """
    if not row.cells:
        return row
    cells = record_table.cells(replace(stored, content=base), tree, "")
    in_sheet = dict(zip(record_table.HEADINGS, cells, strict=True))
    in_json = record_json.write_metadata(base.metadata)
    touched, untouched = set[str](), set[str]()
    for column, mark in row.cells.items():
        if field := _FIELD_OF_COLUMN.get(column):
            exported = (in_sheet.get(column, ""), in_json.get(column, ""))
            (untouched if any(mark == cell_mark(each) for each in exported) else touched).add(field)
    blanks = {name: getattr(_BLANK, name) for name in untouched - touched}
    if not touched:
        blanks["staff_notes"] = ""  # It would only hold values that failed to parse.
    odd_type = "" if "type" in blanks else row.odd_type
    of_files = [name for name in ("files", "access", "embargo") if name in row.cells]
    edited = touched or any(row.cells[name] != cell_mark(in_sheet[name]) for name in of_files)
    warnings = row.warnings if edited else []
    metadata = replace(row.metadata, **blanks)
    return replace(row, metadata=metadata, odd_type=odd_type, warnings=warnings)
