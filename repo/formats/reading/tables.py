"""The rows of a CSV file or of a workbook's sheets, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple

from repo.domain.errors import Invalid
from repo.domain.imports import Column
from repo.domain.messages import Message, message
from repo.domain.site import MEGABYTE
from repo.domain.text import clean_line, shorten
from repo.formats.reading import decoding, packages, xml_items
from repo.formats.reading.rows import Source
from repo.formats.table_writer import unguard

MAX_COLUMNS = 500
MAX_WORKBOOK_BYTES = 1_000 * MEGABYTE
_EXCEL_ROWS = 1_048_576
TOO_MANY_CELLS = message(
    "This row has more cells than the header has columns. A text with the separator in it needs "
    "quotation marks."
)
_HEAD_ROWS = 50
_DELIMITERS = ",;\t|"
_FORCED_TEXT = re.compile(r'="([^"]*)"')

csv.field_size_limit(max(csv.field_size_limit(), decoding.MAX_RECORD_CHARACTERS))

Score = Callable[[list[str]], int]
"""How many of these cells are headings that the caller knows."""


class Cells(NamedTuple):
    number: int
    values: list[str]
    error: Message | None = None


@dataclass
class Table:
    name: str
    """The sheet's name; empty for CSV."""
    rows: Callable[[], Iterator[Cells]]
    """The rows that are not empty, from the top."""

    @cached_property
    def head(self) -> list[Cells]:
        return list(islice(self.rows(), _HEAD_ROWS))

    def header(self, score: Score) -> Cells:
        """The row most like a header, which need not be the first."""
        best = max(self.head, key=lambda row: score(row.values))
        if score(best.values):
            return best
        return max(self.head[:10], key=lambda row: sum(map(bool, row.values)))


def describe(source: Source, table: Table, header: Cells, fields: dict[int, str]) -> None:
    """Note for the preview which field each column was given to."""
    described = source.findings.columns
    body = [row.values for row in table.head if row.number > header.number]
    for at, field in fields.items():
        heading = shorten(clean_line(header.values[at]), 100)
        example = next((row[at] for row in body if at < len(row) and row[at]), "")
        if len(described) < MAX_COLUMNS and all(each.heading != heading for each in described):
            described.append(Column(heading, field, shorten(clean_line(example), 80)))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


@contextmanager
def open_tables(source: Source, score: Score) -> Iterator[list[Table]]:
    """The one table of a CSV file, or the visible sheets of a workbook, unless they are empty."""
    with source.open() as binary:
        if binary.read(2) != b"PK" or not zipfile.is_zipfile(binary):
            table = Table("", partial(_csv_file, source, _delimiter(source, score)))
            yield [table] if table.head else []
            return
        book = _workbook(binary)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        tables = [Table(sheet.title, partial(_sheet_rows, sheet)) for sheet in sheets]
        yield [table for table in tables if table.head]


def _delimiter(source: Source, score: Score) -> str:
    start = decoding.head(source)

    def fit(delimiter: str) -> tuple[int, int]:
        lines = io.StringIO(start, newline="")
        rows = [row.values for row in islice(_csv_rows(lines, delimiter), _HEAD_ROWS)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(map(score, rows), default=0), max(widths.values(), default=0)

    best = max(_DELIMITERS, key=fit)
    # Under a lone heading, a comma or a semicolon is part of the text.
    first = start.lstrip().partition("\n")[0].strip()
    lone = fit(best)[0] == 1 and first.isalpha() and score([first])
    return "\x1f" if lone else best


def _csv_file(source: Source, delimiter: str) -> Iterator[Cells]:
    with decoding.open_text(source) as text:
        yield from _csv_rows(decoding.lines(text), delimiter)


def _csv_rows(lines: Iterable[str], delimiter: str) -> Iterator[Cells]:
    """A quote that is never closed costs its own line, not all the lines after it."""
    rest = iter(lines)
    again: deque[str] = deque()
    taken: list[str] = []

    def next_line() -> str:
        line = again.popleft() if again else next(rest, "")
        taken.append(line)
        return line

    number = 0
    while True:
        number += 1
        taken.clear()
        reader = csv.reader(
            iter(next_line, ""), delimiter=delimiter, strict=True, skipinitialspace=True
        )
        try:
            values = next(reader, None)
        except csv.Error:
            again.extendleft(reversed([line for line in taken[1:] if line]))
            values = _leniently(taken[0], delimiter) if len(taken) == 1 else None
            if values is None:
                reason = message("A quotation mark in this row is never closed.")
                yield Cells(number, [taken[0]], reason)
                continue
        if values is None:
            return
        values = [_csv_text(value.strip()) for value in values[:MAX_COLUMNS]]
        if any(values):
            yield Cells(number, values)


def _leniently(line: str, delimiter: str) -> list[str] | None:
    """Read a line whose inner quotes are escaped by backslashes, or not at all."""
    edge = re.escape(delimiter)
    quoted = re.compile(rf' *"(.*?)(?<!\\)" *(?:{edge}|$)|([^{edge}]*)(?:{edge}|$)')
    text = line.rstrip("\r\n")
    if text.count('"') > 1_000:
        return None
    found = [each for each in quoted.finditer(text) if each[0] or text.endswith(delimiter)]
    return [
        each[2] if each[1] is None else each[1].replace('\\"', '"').replace('""', '"')
        for each in found
    ]


def _csv_text(value: str) -> str:
    if value[:1] == "=" and (forced := _FORCED_TEXT.fullmatch(value)):
        return forced[1]
    return unguard(value)


def _workbook(binary: Any) -> Any:
    from openpyxl import load_workbook

    archive = packages.open_zip(binary, MAX_WORKBOOK_BYTES)
    with packages.zip_errors():
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                with archive.open(name) as part:
                    xml_items.refuse_entities(
                        part.read(1 << 16).replace(b"\0", b"").decode("latin-1")
                    )
    with _workbook_errors(), warnings.catch_warnings(action="ignore"):
        return load_workbook(binary, read_only=True, data_only=True, keep_links=False)


def _sheet_rows(sheet: Any) -> Iterator[Cells]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    with _workbook_errors():
        for number, row in enumerate(islice(sheet.iter_rows(), _EXCEL_ROWS), 1):
            values = [_cell_text(cell) for cell in row[:MAX_COLUMNS]]
            if any(values):
                yield Cells(number, values)


@contextmanager
def _workbook_errors() -> Iterator[None]:
    try:
        with packages.zip_errors():
            yield
    except (KeyError, ValueError, TypeError, IndexError, SyntaxError, OSError) as error:
        raise Invalid(
            message("The file is damaged or incomplete: %(cause)s.", cause=str(error)[:200])
        ) from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None or cell.data_type == "e":
        return ""
    if isinstance(value, str):
        return value.replace("_x000D_", "").strip()
    shown = str(cell.number_format).lower()
    if isinstance(value, date):
        # A cell typed as "Mar 2024" holds the first of the month.
        return value.isoformat()[: 10 if "d" in shown else 7 if "m" in shown else 4]
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).zfill(len(shown) if not shown.strip("0") else 0)
