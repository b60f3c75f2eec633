"""Turns the cells of one row of a sheet into a record."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

from repo.domain.identifiers import is_id
from repo.domain.messages import message
from repo.domain.text import fold
from repo.domain.works.theses import level_named
from repo.formats.reading import lists, numbering, values
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.cell_texts import dspace_items, without_entities, without_label
from repo.formats.reading.dialects import Record
from repo.formats.reading.layout import DETAILS, NAMES, Column, Layout, is_own_id
from repo.formats.reading.placeholders import is_placeholder
from repo.formats.reading.rows import Row, Source, cell_mark
from repo.formats.reading.sheet_people import People, PeopleReader
from repo.formats.reading.tables import Cells

_BY_POSITION = DETAILS | {"access", "embargo", "given_name"}
_LISTS = frozenset(["files", "file_urls", "identifiers", "relations", "references"])
_DATES = frozenset(["date", "year", "other_date", "embargo"])
_NUMBERS = frozenset(
    [
        "volume",
        "issue",
        "first_page",
        "last_page",
        "local_id",
        "nim",
        "nidn",
        "month",
        "pages",
        "record_version",
    ]
)
_LINKED = frozenset(["url", "doi", "identifier", "file_urls", "files"])
_NUMBERED = frozenset(["journal", "container", "volume", "issue"])
_SINGLE = frozenset(["title", "abstract", "type", "date", "year", "doi", "url", "publisher"])
_TAGGED = re.compile(r"\[([a-z]{2,3})\] (.*)", re.DOTALL)
_BETWEEN_LINKS = re.compile(r"(?:; ?|, |\|\||\s)(?=https?://|www\.)")
_WEB = re.compile(r"(?i)https?://")


class RowReader:
    def __init__(self, source: Source, layout: Layout, body: Callable[[], Iterator[Cells]]) -> None:
        self._source, self._layout, self._body = source, layout, body
        self._people = PeopleReader(source, layout, body)
        self._dates = [each.at for each in layout.having(_DATES)]
        self._plain = not (layout.dspace or layout.dialect)
        heading = fold(layout.title_heading)
        self._title_cites = bool(re.search(r"\b(?:jurnal|volume)\b.*\b(?:volume|tahun)\b", heading))
        simple = _SINGLE - ({"title"} if self._title_cites else set())
        self._as_they_are = set() if layout.dspace else {each.at for each in layout.having(simple)}

    def read(self, cells: Cells, context: Mapping[str, str]) -> Row:
        """Build a `Row`. `context` has default values from the headings above the row."""
        layout, day_first = self._layout, self._order_of_dates(cells)
        row_id = self._own_id(cells)
        builder = RowBuilder(cells.number, day_first, literal=bool(row_id))
        texts, extra = self._mended(cells, builder.row)
        people, by_position = self._add_cells(builder, texts, cells.links)
        for field, text in extra:
            builder.add(field, text)
        if cells.links and not builder.has("url"):
            links = (cells.links.get(at, "") for at in layout.titles)
            builder.add("url", next(filter(_WEB.match, links), ""))
        if by_position:
            _add_access(builder, by_position, day_first)
            self._people.add_details(builder.row, by_position, people)
        if not row_id:
            self._add_context(builder, context)
        row = builder.finish()
        if row_id:
            row.id, row.clue = row_id, ""
            written = ((each.field, cells.at(each.at)) for each in layout.used)
            row.cells = {field: cell_mark(text) for field, text in written if text}
        for field in builder.surplus if self._plain else ():
            self._source.findings.note(
                message("Where two columns give “%(field)s”, the first was taken.", field=field)
            )
        return row

    def _add_cells(
        self, builder: RowBuilder, texts: list[str], links: Mapping[int, str]
    ) -> tuple[People, list[tuple[Column, list[str]]]]:
        """Add the cells. Return the people, and the items that are matched by position."""
        people: People = {}
        by_position = []
        for column in self._layout.used:
            cell = texts[column.at] if column.at < len(texts) else ""
            if links:
                cell = _with_link(column, cell, links.get(column.at, ""))
            if cell and (len(cell) < 25 or ":" in cell) and not column.literal:
                cell = self._tidied(column, cell)
            if column.field in _BY_POSITION:
                by_position.append((column, lists.split_items(cell)))
            elif cell and column.field in NAMES:
                people[column.at] = self._people.add(builder, column, cell)
            elif cell and column.at in self._as_they_are:
                builder.add(column.field, cell, column.language)
            elif cell:
                self._add(builder, column, cell)
        return people, by_position

    def _own_id(self, cells: Cells) -> str:
        layout = self._layout
        at = layout.places.get("id")
        if at is None or layout.columns[at].field != "key":
            return ""
        cell = cells.at(at)
        return cell if is_own_id(cell) or (layout.exported and is_id(cell)) else ""

    def _mended(self, cells: Cells, row: Row) -> tuple[list[str], list[tuple[str, str]]]:
        dialect = self._layout.dialect
        if dialect is None or dialect.mend is None:
            return cells.values, []
        texts = [text.replace("\xa0", " ") for text in cells.values]
        dialect.mend(record := Record(self._layout.places, texts))
        row.warnings += record.warnings
        return texts, record.extra

    def _order_of_dates(self, cells: Cells) -> bool | None:
        chosen = self._source.options.day_first
        for at in self._dates if chosen is None else ():
            if len(cell := cells.at(at)) > len("2024") and values.is_ambiguous(cell):
                return self._day_first
        return chosen

    @cached_property
    def _day_first(self) -> bool | None:
        """Whether the day comes before the month, if all unambiguous dates in the sheet agree."""
        orders = {values.date_order(row.at(at)) for row in self._body() for at in self._dates}
        orders.discard(None)
        usual = self._layout.dialect.day_first if self._layout.dialect and not orders else None
        return orders.pop() if len(orders) == 1 else usual

    def _tidied(self, column: Column, cell: str) -> str:
        field = column.field
        if column.tick:
            return "" if values.is_blank(cell) or cell == "0" else column.tick
        if len(cell) < 25 and is_placeholder(cell, field):
            self._source.findings.note_once(
                message("Placeholders such as “%(value)s” were read as empty cells.", value=cell)
            )
            return ""
        if field in _NUMBERS and cell.endswith(".0") and cell[:-2].isdigit():
            return cell[:-2]
        return without_label(cell, field) if ":" in cell[:24] else cell

    def _add(self, builder: RowBuilder, column: Column, cell: str) -> None:
        field, language = column.field, column.language
        if self._layout.dspace:
            items = dspace_items(cell)
        elif field in ("keywords", "tags"):
            items = (
                lists.split_items(cell)
                if column.literal
                else lists.split_keywords(without_entities(cell))
            )
        elif field in ("other_titles", "other_abstracts"):
            for item in cell.split(lists.BARS):
                tagged = _TAGGED.fullmatch(item)
                builder.add(field, *((tagged[2], tagged[1]) if tagged else (item, language)))
            return
        elif field == "file_urls" and not column.literal:
            items = _BETWEEN_LINKS.split(cell)
        elif field in _LISTS:
            by_line = field == "references" and "\n" in cell and lists.BARS not in cell
            items = cell.splitlines() if by_line else lists.split_items(cell)
        elif field == "title" and self._title_cites:
            title, cited = numbering.after_title(cell)
            _add_numbering(builder, cited)
            items = [title]
        elif field == "numbering" or (field in _NUMBERED and self._has_more(column, cell)):
            _add_numbering(builder, cell, field)
            return
        else:
            items = [cell]
        for item in items:
            builder.add(field, item, language)
        if field == "status" and not builder.row.stage:
            self._source.findings.note(
                message(
                    "The column “%(name)s” has values that are no status here, and change nothing.",
                    name=column.heading,
                )
            )

    def _has_more(self, column: Column, cell: str) -> bool:
        dialect = self._layout.dialect
        if column.literal or (dialect and dialect.names):
            return False
        labelled = column.field == "issue" and cell.lower().startswith(("no", "issue"))
        return labelled or numbering.has_numbers(cell)

    def _add_context(self, builder: RowBuilder, context: Mapping[str, str]) -> None:
        if not context and builder.has("type"):
            return
        if "year" in context and not builder.has("year", "date", "other_date"):
            builder.add("year", context["year"])
        for field in ("programme", "unit"):
            if field in context and not builder.has(field):
                builder.add(field, context[field])
        builder.add("degree_hint", context.get("degree_hint", ""))
        if builder.has("type") or self._source.options.type:
            return
        kind = context.get("type", "")
        if not (kind or builder.has("journal", "container", "conference")):
            supervised = any(each.role == "supervisor" for each in builder.metadata.contributors)
            for_degree = supervised and any(map(level_named, builder.row.unit_names))
            kind = context.get("unpublished_type", "thesis" if for_degree else "")
        builder.add("type", kind)


def _with_link(column: Column, cell: str, link: str) -> str:
    """Return the hyperlink's target in place of link text such as "Lihat"."""
    if not link or column.field not in _LINKED or cell.startswith("10."):
        return cell
    if column.field == "files":
        return cell if re.search(r"\.\w{2,4}$", cell) else link.replace(";", "%3B")
    # A cell that spells out an address is often a copy, whose link was left as it was.
    return link if _WEB.match(link) and not re.fullmatch(r"(?i)https?://[^…]*[^.…]", cell) else cell


def _add_numbering(builder: RowBuilder, cell: str, column_field: str = "numbering") -> None:
    found, whole = numbering.read(cell)
    for field, text in found:
        if field == "container" and column_field in ("volume", "issue"):
            whole = False
        elif field == "container" and column_field == "journal":
            builder.add("journal", text)
        else:
            builder.add(field, text)
    if not whole:
        builder.add("source", cell)
        builder.row.warnings.append(
            message(
                "Only a part of “%(value)s” was understood. It was kept as the source.", value=cell
            )
        )


def _add_access(
    builder: RowBuilder, by_position: list[tuple[Column, list[str]]], day_first: bool | None
) -> None:
    """Set access and embargo: by position if there is one per file, else the strictest for all."""
    row = builder.row
    for field in ("access", "embargo"):
        written = [item for column, items in by_position if column.field == field for item in items]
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
