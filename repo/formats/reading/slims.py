"""Reads the bibliographic CSV of SLiMS: eighteen columns in a fixed order, lists as `<a><b>`."""

import re
from collections.abc import Iterator, Sequence

from repo.domain.messages import message
from repo.domain.text import fold
from repo.formats.reading import columns, values
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import Row, Source, bad_row
from repo.formats.reading.tables import Cells, Table

_COLUMNS = (
    *("title", "medium", "edition", "isbn", "publisher", "year", "format", "series", "call_number"),
    *("language", "place", "classification", "abstract", "cover", "responsibility"),
    *("authors", "topics", "copies"),
)
_OWN_NAMES = (
    "title gmd_name edition isbn_issn publisher_name publish_year collation series_title "
    "call_number language_name place_name classification notes image sor authors topics item_code"
)
_OWN_HEADINGS = dict(zip(_OWN_NAMES.split(), _COLUMNS, strict=True))
_AS_THEY_ARE = ("title", "edition", "isbn", "publisher", "year", "format", "language", "place")
_FIRST_LIST = _COLUMNS.index("authors")
_LISTS = len(_COLUMNS) - _FIRST_LIST
_ITEM = re.compile(r"<([^<>]*)>")
_ESCAPED = re.compile(r"""\\+(['"])""")
_ESCAPED_BREAK = re.compile(r"\\+r\\+n")
# Cataloguers end a name with a full stop, which after a whole word marks no initial.
_FINAL_STOP = re.compile(r"(?<=[a-z]{3})\.$")


def recognises(table: Table) -> bool:
    listed = sum(_has_lists(row) for row in table.head)
    return _own_header(table) is not None or listed >= max(1, min(3, (len(table.head) - 3) // 2))


def read(source: Source, table: Table) -> Iterator[Row]:
    source.findings.recognised("SLiMS CSV")
    start, order = _first_row(table), _order(table)
    for cells in table.rows():
        if cells.number < start:
            continue
        if cells.error:
            yield bad_row(cells.number, cells.error, cells.values[0])
        elif len(cells.values) < len(order) - _LISTS and not table.name:
            reason = message("This row does not have the 18 columns of a SLiMS export.")
            yield bad_row(cells.number, reason, cells.values[0])
        else:
            yield _row(cells, order)


def _has_lists(row: Cells) -> bool:
    lists = [cell for cell in row.values[_FIRST_LIST : len(_COLUMNS)] if cell]
    return bool(lists) and all(cell[0] == "<" and cell[-1] == ">" for cell in lists)


def _own_header(table: Table) -> Cells | None:
    return next((row for row in table.head if {"gmd_name", "authors"} <= {*row.values}), None)


def _order(table: Table) -> Sequence[str]:
    """Return the column order. With SLiMS's own header, columns may have been moved or removed."""
    header = _own_header(table)
    named = [_OWN_HEADINGS.get(cell, "") for cell in header.values] if header else []
    in_place = all(name in ("", usual) for name, usual in zip(named, _COLUMNS, strict=False))
    return _COLUMNS if in_place else named


def _first_row(table: Table) -> int:
    """Return the number of the first data row. Most exports have no header, but people add one."""
    if header := _own_header(table):
        return header.number + 1
    for row in table.head:
        filled = sum(map(bool, row.values))
        if _has_lists(row) or (filled > 1 and columns.score(row.values) < 4):
            return row.number
    return 0


def _row(cells: Cells, order: Sequence[str]) -> Row:
    texts = [_ESCAPED.sub(r"\1", cell) for cell in cells.values]
    record = dict.fromkeys(_COLUMNS, "") | dict(zip(order, texts, strict=False))
    builder = RowBuilder(cells.number)
    for field in _AS_THEY_ARE:
        builder.add(field, record[field])
    medium = record["medium"]
    builder.add("type", "book" if fold(medium) in ("text", "teks") else medium)
    builder.add("abstract", _ESCAPED_BREAK.sub("\n", record["abstract"]))
    builder.add("relations", record["series"])
    builder.add("identifiers", record["call_number"])
    builder.add("notes", record["responsibility"])
    if not values.is_blank(record["classification"]) and record["classification"] != "NONE":
        builder.add("identifiers", f"DDC {record['classification']}")
    for name in _ITEM.findall(record["authors"]):
        builder.add("creators", _FINAL_STOP.sub("", name))
    for topic in _ITEM.findall(record["topics"]):
        builder.add("keywords", topic)
    builder.row.clue = min(_ITEM.findall(record["copies"]), default="")
    return builder.finish()
