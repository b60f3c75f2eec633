"""Reads works from spreadsheets with a header: hand-made lists and exports, including ours."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import dropwhile, islice

from repo.domain.errors import Invalid
from repo.domain.messages import message
from repo.domain.text import fold, shorten
from repo.formats.reading import headers, layout, outline, slims, tables, teams
from repo.formats.reading.layout import AGENT_DETAILS as AGENT_DETAILS
from repo.formats.reading.rows import Row, Source, bad_row
from repo.formats.reading.sheet_cells import RowReader
from repo.formats.reading.tables import Cells, Table

_TOTALS = ("total", "jumlah", "grand total", "jumlah total")
_SAMPLE = 50
_MAX_OFFERED = 3
_MAX_PARTS = 50
_TITLE_HEADING = re.compile(r"(?im)^(?:judul|title|\w+ title|dc\.title)\b.{0,90}$")


def read(source: Source) -> Iterator[Row]:
    with tables.open_tables(source, partial(layout.score, source)) as found:
        unreadable: list[_Sheet] = []
        for table in found:
            place = table.name if len(found) > 1 else ""
            if slims.recognises(table):
                rows = slims.read(source, table)
            elif (sheet := _Sheet(source, table, place)).is_readable:
                rows = sheet.rows()
            else:
                unreadable.append(sheet)
                continue
            for row in rows:
                if not row.metadata.creators and row.metadata.title.lower().strip(" ,:") in _TOTALS:
                    row.error = message("This row is a total or a signature, not a work.")
                row.place = place
                yield row
        if unreadable:
            _report(source, unreadable, others_read=len(unreadable) < len(found))


def _report(source: Source, unreadable: list["_Sheet"], *, others_read: bool) -> None:
    """Report sheets without a title column, and list their columns so the user can map one."""
    for sheet in unreadable[:_MAX_OFFERED]:
        sheet.describe()
    if not others_read:
        headings = ", ".join(column.heading for column in source.findings.columns)
        raise Invalid(
            message(
                "No column is headed “judul” or “title”, and the file is in no other known "
                "format. Its headings are: %(found)s",
                found=shorten(headings, 300),
            )
        )
    names = "”, “".join(sheet.place for sheet in unreadable)
    source.findings.note(message("“%(name)s” has no title column and was left out.", name=names))


class _Part:
    """The rows under one header. A list may start again, with other columns, further down."""

    def __init__(self, source: Source, table: Table, header: Cells, captions: list[Cells]) -> None:
        self._source, self._table, self.header = source, table, header
        sample = [row for row in islice(self._body(), _SAMPLE) if not headers.numbers_columns(row)]
        self.layout = layout.Layout(source, header, sample)
        self.outline = outline.Outline(self.layout)
        self.reader = RowReader(source, self.layout, self._body)
        texts = [" ".join(cells.own().values()) for cells in captions]
        self.context = outline.said_above(self.layout.title_heading, texts, table.name)
        self._width = len(self.layout.columns)
        self._unseen = set(range(self._width)) - {self.layout.serial}

    def describe(self) -> None:
        for column in self.layout.columns:
            if self.header.at(column.at) or column.field:
                tables.describe_column(self._source, column.heading, column.field, "")

    def _body(self) -> Iterator[Cells]:
        return dropwhile(lambda row: row.number <= self.header.number, self._table.rows())

    def note_examples(self, cells: Cells) -> None:
        """Record each column's first value for the preview, even a late or unmapped one."""
        if len(cells.values) > self._width:
            self._unseen.update(range(self._width, len(cells.values)))
            self._width = len(cells.values)
        for at in sorted(filter(cells.at, self._unseen)) if self._unseen else ():
            self._unseen.remove(at)
            field = self.layout.columns[at].field if at < len(self.layout.columns) else ""
            example = cells.at(at) if field else cells.links.get(at, cells.at(at))
            tables.describe_column(self._source, tables.heading_at(self.header, at), field, example)


class _Sheet:
    def __init__(self, source: Source, table: Table, place: str) -> None:
        self._source, self._table, self.place = source, table, place
        self._score = partial(layout.score, source)
        header, self._captions = headers.find(table.head, self._score)
        self._first = _Part(source, table, header, self._captions)
        self._parts = {_spelling(header): self._first}
        self.is_readable = self._first.layout.is_readable

    def describe(self) -> None:
        self._first.describe()
        for cells in self._table.head:
            if cells.number > self._first.header.number:
                self._first.note_examples(cells)

    def rows(self) -> Iterator[Row]:
        self._first.describe()
        plan = self._first.layout
        named = "DSpace CSV" if plan.dspace else plan.dialect and plan.dialect.label
        self._source.findings.recognised(named or self._table.format)
        for cells in self._captions:
            if not cells.at(0).lower().startswith("sep="):
                self._skip(cells, outline.CAPTION)
        if (year := self._first.context.get("year")) and not plan.having({"year", "date"}):
            self._note_taken(year)
        if self._source.options.join_teams:
            return teams.joined(self._works)
        return (
            teams.with_warnings(self._works()) if plan.has_a_row_for_each_person else self._works()
        )

    def _works(self) -> Iterator[Row]:
        """Yield the works. Each is buffered until the next row shows that it is complete."""
        held: Row | None = None
        above, said = Cells(0, []), dict[str, str]()
        for part, cells in self._rows_by_part():
            if error := self._fault(part, cells):
                yield from filter(None, [held, error])
                held = None
                continue
            if reason := not part.layout.exported and part.outline.why_no_work(cells):
                self._skip(cells, reason)
                if reason == outline.DIVIDER:
                    self._follow_divider(said, cells)
                continue
            part.note_examples(cells)
            has_room = held and len(held.warnings) < teams.MAX_PEOPLE and not part.layout.exported
            if held and has_room and part.outline.continues(cells, above):
                own = ["" if at in cells.carried else text for at, text in enumerate(cells.values)]
                teams.absorb(held, part.reader.read(cells._replace(values=own), {}))
                above = above._replace(number=cells.number)
                continue
            if held:
                yield held
            completed = part.outline.with_authors_above(cells, above)
            above = completed or cells
            held = part.reader.read(above, part.context | said if said else part.context)
            if completed:
                held.warnings.append(
                    message("It has no number and no author, so the author above was taken.")
                )
        if held:
            yield held

    def _rows_by_part(self) -> Iterator[tuple[_Part, Cells]]:
        part = self._first
        header: list[Cells] = []
        for cells in self._table.rows():
            if cells.number <= self._first.header.number:
                continue
            if header and not headers.divides(header, cells, self._score):
                part, header = self._part_under(headers.stacked(header, self._score)) or part, []
            if header or cells.values == part.header.values or self._is_header(cells):
                header = [*header[: headers.MAX_HEADER_ROWS - 1], cells]
                self._skip(cells, outline.HEADER)
            else:
                yield part, cells

    def _is_header(self, cells: Cells) -> bool:
        short = "\n".join([cell for cell in cells.values if len(cell) < 100]).lower()
        if ("judul" not in short and "title" not in short) or not _TITLE_HEADING.search(short):
            return False
        own = list(cells.own().values())
        known = self._score(own)
        return known > 1 and 2 * known >= len(own) and not any(cell.isdigit() for cell in own)

    def _part_under(self, header: Cells) -> _Part | None:
        spelling = _spelling(header)
        if spelling not in self._parts and len(self._parts) < _MAX_PARTS:
            self._parts[spelling] = _Part(self._source, self._table, header, [])
            self._parts[spelling].describe()
        return self._parts.get(spelling)

    def _fault(self, part: _Part, cells: Cells) -> Row | None:
        if cells.error:
            return bad_row(cells.number, cells.error, cells.values[0])
        if self._table.format == tables.CSV and any(cells.values[len(part.header.values) :]):
            return bad_row(cells.number, tables.TOO_MANY_CELLS, " ".join(cells.values))
        return None

    def _follow_divider(self, context: dict[str, str], cells: Cells) -> None:
        text = list(cells.own().values())[-1]
        said = outline.said_by_divider(text)
        if not said:  # An unrecognised divider clears the defaults from earlier ones.
            context.clear()
        elif any(said.values()):
            self._note_taken(text)
        context |= said

    def _note_taken(self, heading: str) -> None:
        self._source.findings.note_once(
            message(
                "Rows under a heading such as “%(value)s” took from it the year, type or unit "
                "that they lack.",
                value=heading,
            )
        )

    def _skip(self, cells: Cells, reason: str) -> None:
        self._source.findings.skip(self.place, cells.number, reason, " ".join(cells.own().values()))


def _spelling(header: Cells) -> str:
    return "|".join(map(fold, header.values)).rstrip("|")
