"""Groups the characters of a PDF page into lines, each with its position and font style."""

import ctypes
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from repo.documents.extraction.visibility import Visibility
from repo.domain.text import clean_line

NOTE_MARK = "†"
_MAX_PAGE_CHARACTERS = 20_000
_BOLD = re.compile(r"bold|black|heavy|demi|medi(?!um)|cmbx|sfbx|[.+-]bi?\b|-bd", re.I)
_ITALIC = re.compile(r"ital|obli|cmti|sfti|[.+-]b?it?\b", re.I)
# TeX prints an accent as a character of its own, before its letter.
_ACCENTS = dict(zip("´`¨ˆ˜ˇ˘˚", "\u0301\u0300\u0308\u0302\u0303\u030c\u0306\u030a", strict=True))
_LOOSE_ACCENT = re.compile(f"([{''.join(_ACCENTS)}]) ?([aeiouyncszgrıAEIOUCSZ])")
# Other programs draw the accent after the word, so its letter is unknown.
_STRAY_ACCENT = re.compile(r"(?<=[a-z]) ?[´¨ˆ˜ˇ˘](?!\w)")


class Style(NamedTuple):
    size: float
    bold: bool
    italic: bool


class Glyph(NamedTuple):
    """A character, or a whole word where the file does not place single characters."""

    text: str
    left: float
    right: float
    y: float
    style: Style
    after_space: bool


@dataclass(frozen=True, eq=False)
class Line:
    text: str
    marked: str
    """The text with `NOTE_MARK` in place of each superscript, and a bar in each wide gap."""
    page: int
    left: float
    right: float
    y: float
    """The baseline's distance from the top of the page."""
    size: float
    bold: bool
    italic: bool
    parts: tuple["Line", ...] = ()
    """The pieces between wide gaps, if there are any: cells of a table, or names in a row."""
    opens_paragraph: bool = False
    """Known only for Word documents; always False for a PDF."""

    @property
    def cells(self) -> tuple["Line", ...]:
        return self.parts or (self,)

    @property
    def width(self) -> float:
        return self.right - self.left

    def overlaps(self, left: float, right: float) -> bool:
        shared = min(self.right, right) - max(self.left, left)
        return shared > 0.5 * min(self.width, right - left)

    def sized_like(self, other: "Line") -> bool:
        return abs(self.size - other.size) <= 0.06 * self.size

    def set_like(self, other: "Line") -> bool:
        return self.sized_like(other) and self.bold == other.bold


class Page(NamedTuple):
    lines: list[Line]
    """In the order in which the file draws them, which as a rule is the order of reading."""
    height: float


def read_page(document: Any, number: int) -> Page:
    with closing(document[number]) as page, closing(page.get_textpage()) as text:
        _, bottom, _, top = page.get_bbox()
        glyphs = _glyphs(text.raw, top, Visibility(page))
        rows = _rejoined(_rows(_without_line_numbers(list(glyphs))))
        lines = [line_of(row, number) for row in rows]
    return Page([line for line in lines if line.text], top - bottom)


def line_of(row: list[Glyph], page: int) -> Line:
    return _line(row, page, _cells(row))


def _glyphs(text: Any, top: float, visibility: Visibility) -> Iterator[Glyph]:
    from pypdfium2 import raw

    box, x, y = raw.FS_RECTF(), ctypes.c_double(), ctypes.c_double()
    styles: dict[bytes, Style | None] = {}
    after_space = False
    for at in range(min(raw.FPDFText_CountChars(text), _MAX_PAGE_CHARACTERS)):
        code = raw.FPDFText_GetUnicode(text, at)
        char = "-" if code in (0x02, 0xAD, 0xFFFE) else chr(min(code, 0x10FFFF))
        if char.isspace():
            after_space = after_space or char not in "\r\n"
            continue
        item = raw.FPDFText_GetTextObject(text, at)
        if (run := bytes(item)) not in styles:
            styles[run] = _style(raw, text, at) if visibility.shows(item) else None
        if style := styles[run]:
            raw.FPDFText_GetLooseCharBox(text, at, box)
            raw.FPDFText_GetCharOrigin(text, at, x, y)
            yield Glyph(char, x.value, max(box.right, x.value), top - y.value, style, after_space)
            after_space = False


def _style(raw: Any, text: Any, at: int) -> Style | None:
    """Return a character's font style, or None for rotated text (a watermark or a margin stamp)."""
    matrix, name = raw.FS_MATRIX(), ctypes.create_string_buffer(128)
    raw.FPDFText_GetMatrix(text, at, matrix)
    size = abs(raw.FPDFText_GetFontSize(text, at) * matrix.d)
    if abs(matrix.b) > 0.1 * abs(matrix.a) or not (math.isfinite(size) and size > 2):
        return None
    flags = ctypes.c_int()
    raw.FPDFText_GetFontInfo(text, at, name, len(name), flags)
    font = name.value.decode("latin-1")
    stroked = raw.FPDFTextObj_GetTextRenderMode(raw.FPDFText_GetTextObject(text, at)) == 2
    italic = bool(_ITALIC.search(font) or flags.value & 0x40 or abs(matrix.c) > 0.1 * matrix.a)
    return Style(round(size, 1), bool(stroked or _BOLD.search(font)), italic)


def _without_line_numbers(glyphs: list[Glyph]) -> list[Glyph]:
    """Remove a manuscript's line numbers. Unlike reference numbers, nearly every line has one."""
    letters = [glyph for glyph in glyphs if glyph.text.isalpha()]
    margin = min((glyph.left for glyph in letters), default=0)
    outside = [glyph for glyph in glyphs if glyph.right < margin]
    numbered, lines = ({round(glyph.y / 4) for glyph in some} for some in (outside, letters))
    if len(numbered) < max(10, 0.7 * len(lines)) or not all(g.text.isdigit() for g in outside):
        return glyphs
    return [glyph for glyph in glyphs if glyph.right >= margin]


def _rows(glyphs: list[Glyph]) -> Iterator[list[Glyph]]:
    row: list[Glyph] = []
    anchor = None
    for glyph in glyphs:
        if anchor:
            size = max(anchor.style.size, glyph.style.size)
            reach = min(0.6 * size, anchor.style.size, glyph.style.size)
            if abs(glyph.y - anchor.y) > reach or glyph.left < row[-1].left - 2 * size:
                yield row
                row, anchor = [], None
        if not anchor or glyph.style.size >= anchor.style.size:
            anchor = glyph
        row.append(glyph)
    if row:
        yield row


def _rejoined(rows: Iterator[list[Glyph]]) -> list[list[Glyph]]:
    """Merge line fragments: some programs draw italic words after the rest of a page."""
    joined: list[list[Glyph]] = []
    by_height: dict[int, list[list[Glyph]]] = {}
    for row in rows:
        level = by_height.setdefault(round(row[0].y / 2), [])
        if host := next((other for other in level[-8:] if _fits_into(row, other)), None):
            host[:] = sorted([*host, row[0]._replace(after_space=True), *row[1:]], key=_left_edge)
        else:
            level.append(row)
            joined.append(row)
    return joined


def _left_edge(glyph: Glyph) -> float:
    return glyph.left


def _fits_into(row: list[Glyph], host: list[Glyph]) -> bool:
    size = row[0].style.size
    if abs(host[0].style.size - size) > 0.1 * size or len(row) * len(host) > 10_000:
        return False
    gap = min(max(a.left - b.right, b.left - a.right) for a in row for b in host)
    return -0.15 * size < gap < 0.6 * size


def _cells(row: list[Glyph]) -> list[list[Glyph]]:
    cells = [[row[0]]]
    for glyph in row[1:]:
        before = cells[-1][-1]
        if glyph.left - before.right > 1.3 * max(glyph.style.size, before.style.size):
            cells.append([])
        cells[-1].append(glyph)
    return cells if len(cells) > 1 else []


def _line(row: list[Glyph], page: int, cells: list[list[Glyph]]) -> Line:
    letters = [glyph for glyph in row if glyph.text[0].isalpha()] or row
    size = Counter(glyph.style.size for glyph in letters).most_common(1)[0][0]
    baseline = next(glyph.y for glyph in letters if glyph.style.size == size)
    if all(glyph.text.isupper() for glyph in letters):  # Small caps: use the capitals' size.
        size = max(glyph.style.size for glyph in letters if abs(glyph.y - baseline) < 1)
    gaps = [0.0, *(glyph.left - before.right for before, glyph in pairwise(row))]
    wide = max(0.7 * size, 2 * median([gap for gap in gaps if gap > 0.15 * size] or [0]))
    text, marked = [], []
    for gap, glyph in zip(gaps, row, strict=True):
        space = " " if glyph.after_space or gap > 0.2 * size else ""
        raised = glyph.style.size < 0.9 * size and baseline - glyph.y > 0.12 * size
        text.append(space + glyph.text)
        marked.append((" | " if gap > wide else space) + (NOTE_MARK if raised else glyph.text))
    return Line(
        text=_tidy("".join(text)),
        marked=re.sub(f"{NOTE_MARK}+", NOTE_MARK, _tidy("".join(marked))),
        page=page,
        left=row[0].left,
        right=row[-1].right,
        y=baseline,
        size=size,
        bold=2 * sum(glyph.style.bold for glyph in letters) > len(letters),
        italic=2 * sum(glyph.style.italic for glyph in letters) > len(letters),
        parts=tuple(part for cell in cells if (part := _line(cell, page, [])).text),
    )


def _tidy(text: str) -> str:
    if not text.isascii():
        text = _LOOSE_ACCENT.sub(lambda m: m[2].replace("ı", "i") + _ACCENTS[m[1]], text)
        text = _STRAY_ACCENT.sub("", text)
        # Symbol fonts put their bullets and icons in the private use area.
        text = "".join(char for char in text if unicodedata.category(char) not in ("Co", "Cs"))
    return clean_line(text)
