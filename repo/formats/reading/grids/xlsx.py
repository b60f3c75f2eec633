"""Reads xlsx. openpyxl's streaming mode omits merged cells and links, so those are parsed here."""

import html
import posixpath
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from itertools import islice, product
from typing import IO, Any

from repo.formats.reading import packages, xml_items
from repo.formats.reading.grids.cells import (
    MAX_COLUMNS,
    MAX_ROWS,
    Cells,
    Grid,
    as_text,
    unmerged,
    workbook_errors,
)

_BLOCK = 1 << 20
_MAX_TAG = 1 << 14
_MAX_LINKED_CELLS = 100
_MARKED = re.compile(rb"<(?:\w+:)?(mergeCell|hyperlink|Relationship) ([^<>]*)>")
_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="(\w+)"[^<>]*>\s*<(?:\w+:)?f\b[^<>]*>'
    rb'=?HYPERLINK\((?:"|&quot;)([^<"]{1,2000}?)(?:"|&quot;)'
)
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')
_SCRIPTS = {"superscript": "sup", "subscript": "sub"}


def grids(archive: zipfile.ZipFile, binary: IO[bytes]) -> list[Grid]:
    from openpyxl import load_workbook

    # openpyxl warns about each part that it would lose on saving, even when only reading.
    warnings.filterwarnings("ignore", module="openpyxl")
    with workbook_errors():
        parts = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        for name in parts:
            with archive.open(name) as part:
                xml_items.refuse_entities(part.read(1 << 16).replace(b"\0", b"").decode("latin-1"))
        strings = (block for name in parts if "Strings" in name for block in _blocks(archive, name))
        raised = any(b"vertAlign" in block for block in strings)
        book = load_workbook(
            binary, read_only=True, data_only=True, keep_links=False, rich_text=raised
        )
    return [
        Grid(sheet.title, _Sheet(archive, sheet).rows, sheet.sheet_state == "visible")
        for sheet in book.worksheets
    ]


class _Sheet:
    def __init__(self, archive: zipfile.ZipFile, sheet: Any) -> None:
        self._archive, self._sheet = archive, sheet

    def rows(self) -> Iterator[Cells]:
        return unmerged(self._typed())

    def _typed(self) -> Iterator[Cells]:
        self._sheet.reset_dimensions()  # Some programs state them wrongly.
        with workbook_errors():
            spans, links = self._marks
            for number, row in enumerate(islice(self._sheet.iter_rows(), MAX_ROWS), 1):
                values = [_text(cell) for cell in row[:MAX_COLUMNS]]
                yield Cells(number, values, None, links.get(number, {}), spans.get(number, {}))

    @cached_property
    def _marks(self) -> tuple[dict[int, dict[int, tuple[int, int]]], dict[int, dict[int, str]]]:
        """The merged cells and the links, by row. The XML lists them after the last row."""
        from openpyxl.utils.cell import range_boundaries

        path, targets = self._sheet._worksheet_path, self._targets()
        spans: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
        links: dict[int, dict[int, str]] = defaultdict(dict)
        for block in _blocks(self._archive, path):
            for kind, marked in _marked(block):
                left, top, right, bottom = range_boundaries(marked["ref"])
                if not (left and top and right and bottom):
                    continue
                if kind == b"mergeCell":
                    spans[top][left - 1] = bottom - top + 1, right - left + 1
                elif link := marked.get("Target") or targets.get(marked.get("id", "")):
                    link += f"#{marked['location']}" if "location" in marked else ""
                    covered = product(range(top, bottom + 1), range(left - 1, right))
                    for row, column in islice(covered, _MAX_LINKED_CELLS):
                        links[row][column] = link
        return spans, links

    def _targets(self) -> dict[str, str]:
        folder, name = posixpath.split(self._sheet._worksheet_path)
        path = f"{folder}/_rels/{name}.rels"
        blocks = _blocks(self._archive, path) if path in self._archive.namelist() else ()
        return {each["Id"]: each["Target"] for block in blocks for _, each in _marked(block)}


def _marked(block: bytes) -> Iterator[tuple[bytes, dict[str, str]]]:
    if b"HYPERLINK(" in block:
        for cell, link in _FORMULA.findall(block):
            yield b"hyperlink", {"ref": cell.decode(), "Target": html.unescape(link.decode())}
    if any(word in block for word in (b"mergeCell ", b"hyperlink ", b"Relationship ")):
        for kind, written in _MARKED.findall(block):
            found = _ATTRIBUTE.findall(written.decode())
            yield kind, {name: html.unescape(value) for name, value in found}


def _blocks(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """Yield a zip member in overlapping blocks, so that every XML tag is complete in one."""
    tail = b""
    with packages.zip_errors(), archive.open(path) as part:
        while block := part.read(_BLOCK):
            yield tail + block
            tail = block[-_MAX_TAG:]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or cell.data_type == "e":
        return ""
    if isinstance(value, list):
        value = "".join(map(_run, value))
    if isinstance(value, str):
        return value.replace("_x000D_", "").strip()
    shown = str(cell.number_format).lower()
    if isinstance(value, date):
        # A cell typed as "Mar 2024" holds the first of the month.
        return value.isoformat()[: 10 if "d" in shown else 7 if "m" in shown else 4]
    return as_text(value).zfill(len(shown) if not shown.strip("0") else 0)


def _run(run: Any) -> str:
    tag = "" if isinstance(run, str) else _SCRIPTS.get(getattr(run.font, "vertAlign", ""))
    return f"<{tag}>{run}</{tag}>" if tag else str(run)
