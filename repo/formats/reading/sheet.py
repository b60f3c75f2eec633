"""Spreadsheets with a header: a campus's own, DSpace's metadata CSV, and our exports."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from repo.domain.errors import Invalid
from repo.domain.identifiers import is_id
from repo.domain.messages import N_, message
from repo.domain.text import clean_line, shorten
from repo.formats.reading import columns, lists, scopus, slims, values
from repo.formats.reading.builder import ROLE_FIELDS, RowBuilder
from repo.formats.reading.rows import Row, Source, bad_row
from repo.formats.reading.tables import TOO_MANY_CELLS, Cells, Table, describe, open_tables

AGENT_DETAILS = ("affiliation", "contact", "orcid", "nidn", "nim")
_BY_POSITION = frozenset([*AGENT_DETAILS, "supervisor_nidn", "access", "embargo"])
_LISTS = frozenset(["files", "file_urls", "identifiers", "relations", "references"])
_DATES = frozenset(["date", "year", "other_date", "embargo"])
_NUMBERS = frozenset(["volume", "issue", "first_page", "last_page", "local_id", "nim", "nidn"])
_TOTALS = ("total", "jumlah", "grand total", "jumlah total", "mengetahui")
_NAMES_TO_SURVEY = 1_000
_TAGGED = re.compile(r"\[([a-z]{2,3})\] (.*)", re.DOTALL)
_AUTHORITY = re.compile(r"::[^:]+::-?\d+$")


def read(source: Source) -> Iterator[Row]:
    with open_tables(source, columns.score) as tables:
        readable = False
        for table in tables:
            if slims.recognises(table):
                rows = slims.read(source, table)
            elif (sheet := _Sheet(source, table)).has_titles:
                rows = sheet.rows()
            else:
                if len(tables) > 1:
                    source.findings.note(
                        message("“%(name)s” has no title column and was left out.", name=table.name)
                    )
                continue
            readable = True
            for row in rows:
                if not row.metadata.creators and row.metadata.title.lower().strip(" ,:") in _TOTALS:
                    row.error = message("This row is a total or a signature, not a work.")
                row.place = table.name if len(tables) > 1 else ""
                yield row
        if tables and not readable:
            found = ", ".join(column.heading for column in source.findings.columns)
            raise Invalid(
                message(
                    "No column is headed “judul” or “title”, and the file is in no other known "
                    "format. Its headings are: %(found)s",
                    found=shorten(found, 300),
                )
            )


class _Sheet:
    def __init__(self, source: Source, table: Table) -> None:
        self._source, self._table = source, table
        self._header = table.header(self._score)
        headings = [clean_line(cell) for cell in self._header.values]
        self._scopus = scopus.recognises(headings)
        self._fixed = (scopus.fields(headings) if self._scopus else {}) | source.options.columns
        self._columns = [(at, *self._meaning(name)) for at, name in enumerate(headings) if name]
        self._fields = {field for _, field, _ in self._columns}
        self._dspace = columns.is_dspace(headings)
        self._exported = {"id", "local_id", "status"} <= set(headings)
        titles = " ".join(headings[at] for at, field, _ in self._columns if field == "title")
        self._title_heading = titles if values.names_a_thesis(titles) else ""
        describe(source, table, self._header, {at: field for at, field, _ in self._columns})

    @property
    def has_titles(self) -> bool:
        return not self._fields.isdisjoint(["title", "other_titles"])

    def rows(self) -> Iterator[Row]:
        plain = N_("Excel workbook") if self._table.name else "CSV"
        self._source.findings.recognised("DSpace CSV" if self._dspace else plain)
        width = len(self._header.values)
        for cells in self._body():
            if cells.error:
                yield bad_row(cells.number, cells.error, cells.values[0])
            elif any(cells.values[width:]) and not self._table.name:
                yield bad_row(cells.number, TOO_MANY_CELLS, " ".join(cells.values))
            else:
                yield self._row(cells)

    def _body(self) -> Iterator[Cells]:
        # Printed lists repeat their header on every page.
        for cells in self._table.rows():
            if cells.number > self._header.number and cells.values != self._header.values:
                yield cells

    def _score(self, cells: list[str]) -> int:
        return columns.score(cells) + sum(cell in self._source.options.columns for cell in cells)

    def _meaning(self, heading: str) -> tuple[str, str]:
        field, language = columns.meaning(heading)
        return self._fixed.get(shorten(heading, 100), field), language

    def _cells_of(self, fields: frozenset[str]) -> Iterator[str]:
        places = [at for at, field, _ in self._columns if field in fields]
        for cells in self._body():
            yield from (cells.values[at] for at in places if at < len(cells.values))

    @cached_property
    def _day_first(self) -> bool | None:
        """What the sheet's other dates show, if they all agree."""
        orders = {values.date_order(cell) for cell in self._cells_of(_DATES)} - {None}
        return orders.pop() if len(orders) == 1 else None

    @cached_property
    def _commas(self) -> bool:
        names = self._cells_of(frozenset(["creators"]))
        return lists.joins_names_with_commas(islice(names, _NAMES_TO_SURVEY))

    def _row(self, cells: Cells) -> Row:
        filled = [
            (field, cells.values[at], language)
            for at, field, language in self._columns
            if field and at < len(cells.values)
        ]
        day_first = self._source.options.day_first
        if day_first is None and any(
            values.is_ambiguous(cell) for field, cell, _ in filled if field in _DATES
        ):
            day_first = self._day_first
        builder = RowBuilder(cells.number, day_first)
        by_position: dict[str, list[str]] = {}
        for field, cell, language in filled:
            cell = cell.removesuffix(".0") if field in _NUMBERS and cell[:-2].isdigit() else cell
            if field in _BY_POSITION:
                by_position.setdefault(field, []).extend(lists.split_items(cell))
            elif cell:
                self._add(builder, field, cell, language)
        _add_access(builder, by_position, day_first)
        self._add_heading_type(builder, any(field == "type" and cell for field, cell, _ in filled))
        row = builder.finish()
        self._add_details(row, by_position)
        if self._exported and is_id(row.clue):
            row.id, row.clue = row.clue, ""
        return row

    def _add_heading_type(self, builder: RowBuilder, has_type: bool) -> None:
        """A list headed "Judul Skripsi" seldom has a column for the type as well."""
        if has_type:
            builder.add("degree_hint", self._title_heading)
        elif not self._source.options.type:
            builder.add("type", values.type_of(self._title_heading))

    def _add(self, builder: RowBuilder, field: str, cell: str, language: str) -> None:
        if self._dspace:
            items = [_AUTHORITY.sub("", item) for item in cell.split(lists.BARS)]
            items = list(map(values.without_markup, items)) if field == "abstract" else items
        elif field == "creators" or field in ROLE_FIELDS:
            items = self._names(builder.row, cell)
        elif field in ("keywords", "tags") and not self._exported:
            items = lists.split_keywords(cell)
        elif field in ("other_titles", "other_abstracts"):
            for item in cell.split(lists.BARS):
                tagged = _TAGGED.fullmatch(item)
                builder.add(field, *((tagged[2], tagged[1]) if tagged else (item, language)))
            return
        elif field in _LISTS or field in ("keywords", "tags"):
            by_line = field == "references" and "\n" in cell and lists.BARS not in cell
            items = cell.splitlines() if by_line else lists.split_items(cell)
        else:
            items = [cell]
        for item in items:
            builder.add(field, item, language)

    def _names(self, row: Row, cell: str) -> list[str]:
        if self._exported:
            return lists.split_items(cell)
        if self._scopus:
            return scopus.names(cell)
        names, unsure = lists.split_names(cell, commas="," in cell and self._commas)
        if unsure:
            row.warnings.append(
                message(
                    "“%(value)s” was read as %(count)s name(s). Put a semicolon between people, "
                    "or after a single name.",
                    value=cell,
                    count=len(names),
                )
            )
        return names

    def _add_details(self, row: Row, by_position: dict[str, list[str]]) -> None:
        creators = row.metadata.creators
        supervisors = [each for each in row.metadata.contributors if each.role == "supervisor"]
        for field in (*AGENT_DETAILS, "supervisor_nidn"):
            details = ["" if values.is_blank(item) else item for item in by_position.get(field, [])]
            if not any(details):
                continue
            agents = supervisors if field == "supervisor_nidn" else creators
            if field == "nim" and "E+" not in details[0]:  # Excel rounds many to one 1,7E+11.
                row.clue = row.clue or details[0]
            if field == "affiliation" and len(details) == 1:
                details *= len(agents)
            if field == "affiliation" and len(details) < len(agents) and not self._exported:
                row.warnings.append(
                    message("There are fewer affiliations than authors, so none was stored.")
                )
                continue
            if any(details[len(agents) :]) or not agents:
                self._source.findings.note(
                    message(
                        "Some rows have more values for “%(field)s” than names to go with them. "
                        "Those values were not stored.",
                        field=field,
                    )
                )
                continue
            for agent, detail in zip(agents, details, strict=False):
                number = values.whole_nidn(detail, row.warnings) if "nidn" in field else detail
                setattr(agent, field.removeprefix("supervisor_"), number)


def _add_access(
    builder: RowBuilder, by_position: dict[str, list[str]], day_first: bool | None
) -> None:
    """One value for each file goes by position; otherwise the strictest holds for all."""
    row = builder.row
    for field in ("access", "embargo"):
        written = by_position.get(field, [])
        if not 1 < len(written) == len(row.files):
            for item in written:
                builder.add(field, item)
            continue
        for file, item in zip(row.files, written, strict=True):
            if field == "access":
                file.access = values.read_access(item, row.warnings)
            else:
                file.embargo_until, closed = values.read_embargo(item, day_first, row.warnings)
                file.access = closed or file.access
