"""Opens the tables of a CSV file, a workbook or a web page as rows of text."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from string import ascii_uppercase
from typing import IO

from repo.domain.imports import Column
from repo.domain.messages import N_, message
from repo.domain.site import MEGABYTE
from repo.domain.text import clean_line, shorten
from repo.formats.reading import decoding, headers, packages
from repo.formats.reading.grids import delimited, html_tables, ods, xls, xlsx
from repo.formats.reading.grids.cells import MAX_COLUMNS as MAX_COLUMNS
from repo.formats.reading.grids.cells import Cells as Cells
from repo.formats.reading.grids.cells import Grid
from repo.formats.reading.headers import Score as Score
from repo.formats.reading.rows import Source

MAX_WORKBOOK_BYTES = 1_000 * MEGABYTE
TOO_MANY_CELLS = message(
    "This row has more cells than the header has columns. A text with the separator in it needs "
    "quotation marks."
)
CSV = "CSV"
_EXCEL = N_("Excel workbook")
_HEAD_ROWS = 50


@dataclass
class Table:
    name: str
    """The sheet's name; empty for CSV."""
    rows: Callable[[], Iterator[Cells]]
    """The rows that are not empty, from the top."""
    format: str = CSV

    @cached_property
    def head(self) -> list[Cells]:
        return list(islice(self.rows(), _HEAD_ROWS))

    def header(self, score: Score) -> Cells:
        """Return the most likely header, merged into one row. It need not be the first row."""
        return headers.find(self.head, score)[0]


def describe(source: Source, table: Table, header: Cells, fields: dict[int, str]) -> None:
    """Record for the import preview which field each column was mapped to."""
    body = [row for row in table.head if row.number > header.number]
    body = [row for row in body if not headers.numbers_columns(row)]
    for at, field in fields.items():
        example = next((row.at(at) for row in body if row.at(at)), "")
        describe_column(source, heading_at(header, at), field, example)


def describe_column(source: Source, heading: str, field: str, example: str) -> None:
    described, example = source.findings.columns, shorten(clean_line(example), 80)
    known = next(
        (each for each in described if (each.heading, each.field) == (heading, field)), None
    )
    if known:
        known.example = known.example or example
    elif len(described) < MAX_COLUMNS:
        described.append(Column(heading, field, example))


def heading_at(header: Cells, column: int) -> str:
    """Return a column's heading or, if it has none, its letter, as in `(F)`."""
    first, second = divmod(column, len(ascii_uppercase))
    letters = ascii_uppercase[first - 1 : first] + ascii_uppercase[second]
    return shorten(clean_line(header.at(column)), 100) or f"({letters})"


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist() or ods.recognises(archive)


@contextmanager
def open_tables(source: Source, score: Score) -> Iterator[list[Table]]:
    """Yield the one table of a text file or a workbook's visible sheets, without empty ones."""
    with source.open() as binary:
        label, grids = _grids(source, binary, score)
        for grid in grids:
            if not grid.visible:
                source.findings.note(
                    message("The sheet “%(name)s” is hidden and was left out.", name=grid.name)
                )
        tables = [Table(grid.name, grid.rows, label) for grid in grids if grid.visible]
        yield [table for table in tables if table.head]


def _grids(source: Source, binary: IO[bytes], score: Score) -> tuple[str, list[Grid]]:
    start = binary.read(4)
    if start == xls.SIGNATURE:
        return _EXCEL, xls.grids(source)
    if start[:2] == b"PK" and zipfile.is_zipfile(binary):
        archive = packages.open_zip(binary, MAX_WORKBOOK_BYTES)
        if ods.recognises(archive):
            return N_("OpenDocument spreadsheet"), ods.grids(archive)
        return _EXCEL, xlsx.grids(archive, binary)
    if html_tables.recognises(decoding.head(source)):
        return N_("HTML table"), [html_tables.grid(source)]
    return CSV, [delimited.grid(source, score)]
