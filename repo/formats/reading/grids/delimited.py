"""Reads CSV, TSV and other delimited text, and detects the delimiter."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

from repo.domain.messages import message
from repo.formats.reading import decoding
from repo.formats.reading.grids.cells import MAX_COLUMNS, Cells, Grid
from repo.formats.reading.rows import Source
from repo.formats.table_writer import unguard

_DELIMITERS = ",;\t|"
_NO_DELIMITER = "\x1f"
_ROWS_TO_TRY = 50
_FORCED_TEXT = re.compile(r'="([^"]*)"')

csv.field_size_limit(max(csv.field_size_limit(), decoding.MAX_RECORD_CHARACTERS))


def grid(source: Source, score: Callable[[list[str]], int]) -> Grid:
    return Grid("", partial(_file_rows, source, _delimiter(source, score)))


def _delimiter(source: Source, score: Callable[[list[str]], int]) -> str:
    start = decoding.head(source)

    def fit(delimiter: str) -> tuple[bool, int, int]:
        """Rank a delimiter. A heading may contain commas, but rarely a semicolon or a tab."""
        lines = io.StringIO(start, newline="")
        rows = [row.values for row in islice(_rows(lines, delimiter), _ROWS_TO_TRY)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        header = max(rows, key=score, default=[])
        whole = not any(";" in cell or "\t" in cell for cell in header)
        return whole and score(header) > 0, score(header), max(widths.values(), default=0)

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    # In a file with a single column, a comma or a semicolon is part of the text.
    first = re.split(r"[\r\n]", start.lstrip(), maxsplit=1)[0].strip()
    lone = fits[best][1] == 1 and first.replace(" ", "").isalpha() and score([first])
    return _NO_DELIMITER if lone else best


def _file_rows(source: Source, delimiter: str) -> Iterator[Cells]:
    with decoding.open_text(source) as text:
        yield from _rows(decoding.lines(text), delimiter)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Cells]:
    """Yield the rows. An unclosed quote makes only its own line an error, not all later lines."""
    rest = iter(lines)
    again: deque[str] = deque()
    taken: list[str] = []

    def next_line() -> str:
        line = again.popleft() if again else next(rest, "")
        taken.append(line)
        return line

    def new_reader() -> Iterator[list[str]]:
        lines = iter(next_line, "")
        return csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True)

    number, width, reader = 0, 0, new_reader()
    while True:
        number += 1
        taken.clear()
        try:
            values = next(reader, None)
        except csv.Error:
            reader = new_reader()
            again.extendleft(reversed([line for line in taken[1:] if line]))
            values = _leniently(taken[0], delimiter) if len(taken) == 1 else None
            if values is None:
                reason = message("A quotation mark in this row is never closed.")
                yield Cells(number, [taken[0]], reason)
                continue
        if values is None:
            return
        if len(values) > 1:
            width = len(values)
        elif values and width > 2:
            values = _unwrapped(values[0], delimiter, width)
        values = [
            _plain(value) if value[:1] in "='" else value
            for value in map(str.strip, values[:MAX_COLUMNS])
        ]
        if any(values):
            yield Cells(number, values)


def _unwrapped(cell: str, delimiter: str, width: int) -> list[str]:
    """Split a line that Excel, set to another delimiter, opened as one cell and saved in quotes."""
    try:
        values = next(csv.reader([cell], delimiter=delimiter, strict=True), [])
    except csv.Error:
        return [cell]
    return values if len(values) == width else [cell]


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


def _plain(value: str) -> str:
    forced = _FORCED_TEXT.fullmatch(value)
    return forced[1] if forced else unguard(value)
