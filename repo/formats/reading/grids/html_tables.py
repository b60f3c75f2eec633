"""Reads HTML tables, which many campus systems send as "Export to Excel"."""

import re
from collections.abc import Iterator
from functools import partial
from html.parser import HTMLParser

from repo.formats.reading import decoding
from repo.formats.reading.grids.cells import MAX_COLUMNS, Cells, Grid, unmerged, workbook_errors
from repo.formats.reading.rows import Source

_BLOCK = 1 << 16
_TABLE = re.compile(r"(?i)<table\b")
_CELL = re.compile(r"(?i)<t[dh]\b")
_BREAKS = ("br", "p", "div", "li")
_KEPT = ("sub", "sup")


def recognises(head: str) -> bool:
    return head.lstrip().startswith("<") and bool(_TABLE.search(head) and _CELL.search(head))


def grid(source: Source) -> Grid:
    """Return all tables of the page as one sheet, one after another, as Excel opens them."""
    return Grid("", partial(_rows, source))


def _rows(source: Source) -> Iterator[Cells]:
    return unmerged(_typed(source))


def _typed(source: Source) -> Iterator[Cells]:
    parser, pending = _Parser(), 0
    with decoding.open_text(source) as text, workbook_errors():
        while block := text.read(_BLOCK):
            parser.feed(block)
            pending = 0 if parser.rows else pending + len(block)
            if pending > decoding.MAX_RECORD_CHARACTERS:
                raise decoding.too_long()
            yield from parser.rows
            parser.rows.clear()
    parser.end_row()
    yield from parser.rows


class _Parser(HTMLParser):
    """End tags may be missing, so a cell or a row also ends where the next one starts."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Cells] = []
        self._number = 1
        self._values: list[str] = []
        self._links: dict[int, str] = {}
        self._spans: dict[int, tuple[int, int]] = {}
        self._covered_until: dict[int, int] = {}
        self._pieces: list[str] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.end_row()
        elif tag in ("td", "th"):
            self._start_cell(dict(attrs))
        elif self._pieces is None:
            return
        elif tag == "a" and (link := dict(attrs).get("href")):
            self._links.setdefault(len(self._values), link)
        else:
            self._pieces.append("\n" if tag in _BREAKS else f"<{tag}>" if tag in _KEPT else "")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("tr", "table"):
            self.end_row()
        elif tag in ("td", "th"):
            self._end_cell()
        elif tag in _KEPT and self._pieces is not None:
            self._pieces.append(f"</{tag}>")

    def handle_data(self, data: str) -> None:
        if self._pieces is not None and self.lasttag not in ("script", "style"):
            self._pieces.append(re.sub(r"\s+", " ", data))

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Skip a marked section. The base class fails on any `<![` that it does not know."""
        return self.rawdata.find(">", i) + 1 or -1

    def end_row(self) -> None:
        self._end_cell()
        if self._values:
            row = Cells(self._number, self._values[:MAX_COLUMNS], None, self._links, self._spans)
            self.rows.append(row)
            self._number += 1
            self._values, self._links, self._spans = [], {}, {}

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        self._end_cell()
        while self._covered_until.get(len(self._values), 0) > self._number:
            self._values.append("")
        at, self._pieces = len(self._values), []
        height, width = (_count(attributes.get(name)) for name in ("rowspan", "colspan"))
        if (height, width) != (1, 1) and at < MAX_COLUMNS:
            self._spans[at] = height, width
            covered = range(at, min(at + width, MAX_COLUMNS))
            self._covered_until |= dict.fromkeys(covered, self._number + height)

    def _end_cell(self) -> None:
        if self._pieces is not None:
            lines = map(str.strip, "".join(self._pieces).split("\n"))
            text = "\n".join(filter(None, lines))
            # An apostrophe is how these systems keep the leading zero of a number.
            self._values.append(text[1:] if re.fullmatch(r"['`]\d+", text) else text)
            self._pieces = None


def _count(written: str | None) -> int:
    return max(1, int(written)) if written and re.fullmatch(r"[0-9]{1,6}", written) else 1
