"""Reads OpenDocument spreadsheets (ods), one row at a time.

calamine is not used: for ods it loads every sheet into memory, and gives no merged cells, no links,
and no numbers as displayed, with their leading zeros.
"""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from repo.formats.reading import xml_items
from repo.formats.reading.grids.cells import (
    MAX_COLUMNS,
    MAX_ROWS,
    Cells,
    Grid,
    unmerged,
    workbook_errors,
)
from repo.formats.reading.rows import Source

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_HREF = "{http://www.w3.org/1999/xlink}href"
_FORMULA = re.compile(r'(?i)HYPERLINK\("([^"]+)"')
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}
# Identical rows are one work, so a long run of repeated rows can be cut short.
_MAX_REPEATS = 100


def recognises(archive: zipfile.ZipFile) -> bool:
    if not {"mimetype", "content.xml"} <= set(archive.namelist()):
        return False
    with workbook_errors(), archive.open("mimetype") as stated:
        return b"opendocument.spreadsheet" in stated.read(100)


def grids(archive: zipfile.ZipFile) -> list[Grid]:
    content = Source("content.xml", partial(archive.open, "content.xml"))
    hidden, scripts, found = set[str](), dict[str, str](), list[Grid]()
    with workbook_errors():
        for element in xml_items.any_of(content, "style", "table-row", "table"):
            name = element.get(f"{_STYLE}name", "")
            if element.tag == f"{_TABLE}table":
                rows = partial(_rows, content, len(found), scripts)
                visible = element.get(f"{_TABLE}style-name") not in hidden
                found.append(Grid(element.get(f"{_TABLE}name") or "?", rows, visible))
            for properties in element if name else ():
                if properties.get(f"{_TABLE}display") == "false":
                    hidden.add(name)
                position = properties.get(f"{_STYLE}text-position", "0")
                if not position.startswith("0"):
                    scripts[name] = "sub" if position.startswith(("sub", "-")) else "sup"
    return found


def _rows(content: Source, sheet: int, scripts: dict[str, str]) -> Iterator[Cells]:
    return unmerged(_typed(content, sheet, scripts))


def _typed(content: Source, sheet: int, scripts: dict[str, str]) -> Iterator[Cells]:
    number = 1
    with workbook_errors():
        for element in xml_items.any_of(content, "table-row", "table"):
            sheet -= element.tag == f"{_TABLE}table"
            if sheet < 0 or number > MAX_ROWS:
                return
            if sheet == 0 and element.tag == f"{_TABLE}table-row":
                row = _row(element, scripts)
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                for at in range(min(repeats, _MAX_REPEATS) if any(row.values) else 0):
                    yield row._replace(number=number + at)
                number += repeats


def _row(element: Any, scripts: dict[str, str]) -> Cells:
    values: list[str] = []
    links, spans = {}, {}
    for cell in element:
        at = len(values)
        size = [int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns")]
        if size != [1, 1]:
            spans[at] = size[0], size[1]
        formula = _FORMULA.search(cell.get(f"{_TABLE}formula", ""))
        anchors = (anchor.get(_HREF) for anchor in cell.iter(f"{_TEXT}a"))
        if link := formula[1] if formula else next(anchors, None):
            links[at] = link
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        values += [_value(cell, scripts)] * min(repeats, MAX_COLUMNS - at)
    while values and not values[-1]:
        values.pop()
    return Cells(0, values, None, links, spans)


def _value(cell: Any, scripts: dict[str, str]) -> str:
    shown = "\n".join(_text(each, scripts) for each in cell.iterchildren(f"{_TEXT}p")).strip()
    if day := cell.get(f"{_OFFICE}date-value"):
        # A cell typed as "Mar 2024" holds the first of the month.
        parts = len(re.findall(r"[^\W_]+", shown))
        return str(day[: {1: 4, 2: 7}.get(parts, 10)])
    number = cell.get(f"{_OFFICE}value")
    return shown if number is None or shown.isdigit() else str(number).removesuffix(".0")


def _text(element: Any, scripts: dict[str, str]) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag]
    inner = "".join(_text(child, scripts) + (child.tail or "") for child in element)
    text = (element.text or "") + inner
    tag = scripts.get(element.get(f"{_TEXT}style-name"))
    return f"<{tag}>{text}</{tag}>" if tag else text
