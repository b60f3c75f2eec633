"""Breaks a Word paragraph into lines, roughly where Word would. No font is needed or measured."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from repo.documents.extraction.layout import Glyph, Style
from repo.documents.extraction.word_styles import (
    Properties,
    Styles,
    attributes_of,
    is_hidden,
    is_on,
    name_of,
    number,
    points,
    style_of,
)

TAB, LINE_BREAK, PAGE_BREAK = "\t", "\n", "\f"
_PIECE = re.compile(r"[\t\n\f]|[ \xa0]+|[^ \xa0\t\n\f]+")
_DEFAULT_TAB = 36
# Elements whose runs are part of the text. Deletions and drawings are left out.
_WRAPPERS = {
    "hyperlink",
    "ins",
    "moveTo",
    "sdt",
    "sdtContent",
    "smartTag",
    "fldSimple",
    "customXml",
}
_SIGNS = {"tab": TAB, "ptab": TAB, "cr": LINE_BREAK, "noBreakHyphen": "-"}
_SIGNS["lastRenderedPageBreak"] = PAGE_BREAK


class Piece(NamedTuple):
    """A word, a stretch of spaces, or a break."""

    text: str
    style: Style
    raised: bool

    @property
    def width(self) -> float:
        return self.style.size * sum(
            0.66 if char.isupper() else 0.25 if char in " \xa0.,:;il" else 0.48
            for char in self.text
        )


class SetLine(NamedTuple):
    words: list[Glyph]
    """Their `y` counts from the line's baseline."""
    size: float
    new_page: bool


def pieces_of(element: Any, styles: Styles, own: Properties, base: Properties) -> Iterator[Piece]:
    for child in element:
        if name_of(child) in _WRAPPERS:
            yield from pieces_of(child, styles, own, base)
        elif name_of(child) == "r":
            run = styles.run(child, base)
            text = "".join(map(_text_of, child))
            text = PAGE_BREAK * (PAGE_BREAK in text) if is_hidden(run, own) else text
            raised = run.get("vertAlign", {}).get("val") == "superscript"
            for part in _PIECE.findall(text.upper() if is_on(run, "caps") else text):
                yield Piece(part, style_of(run), raised)


def _text_of(element: Any) -> str:
    name = name_of(element)
    if name == "br":
        return PAGE_BREAK if attributes_of(element).get("type") == "page" else LINE_BREAK
    return (element.text or "").replace("\n", " ") if name == "t" else _SIGNS.get(name, "")


def tab_stops(paragraph: Any) -> list[tuple[float, str]]:
    stops = map(attributes_of, paragraph.iterfind("{*}pPr/{*}tabs/{*}tab"))
    found = [(number(stop.get("pos")) / 20, stop.get("val", "")) for stop in stops]
    return sorted(stop for stop in found if stop[1] != "clear")


def set_lines(
    pieces: list[Piece], own: Properties, stops: list[tuple[float, str]], box: tuple[float, float]
) -> Iterator[SetLine]:
    """`box` is the left and right edge of the column or cell."""
    margin = box[0] + points(own, "ind", "left", "start")
    right = max(box[1] - points(own, "ind", "right", "end"), margin + 30)
    x = margin + points(own, "ind", "firstLine") - points(own, "ind", "hanging")
    stops = sorted([(box[0] + at, kind) for at, kind in stops] + [(margin, "left")])
    words: list[Glyph] = []
    spaced = new_page = False
    for at, piece in enumerate(pieces):
        is_word = not piece.text.isspace()
        overflows = is_word and spaced and words and x + piece.width > right
        if overflows or piece.text == LINE_BREAK or (piece.text == PAGE_BREAK and words):
            yield _aligned(words, own, right, piece.style.size, new_page, full=bool(overflows))
            words, x, new_page = [], margin, False
        if piece.text == PAGE_BREAK:
            new_page = True
        elif piece.text == TAB:
            x = _after_tab(x, stops, pieces[at + 1 : at + 40])
        elif piece.text != LINE_BREAK:
            words += [_glyph(piece, x, spaced)] if is_word else []
            x += piece.width
        spaced = not is_word
    yield _aligned(words, own, right, pieces[-1].style.size if pieces else 12, new_page, full=False)


def _glyph(piece: Piece, x: float, spaced: bool) -> Glyph:
    size = piece.style.size
    style = piece.style._replace(size=0.65 * size) if piece.raised else piece.style
    return Glyph(piece.text, x, x + piece.width, -0.35 * size * piece.raised, style, spaced)


def _after_tab(x: float, stops: list[tuple[float, str]], following: list[Piece]) -> float:
    usual = (x // _DEFAULT_TAB + 1) * _DEFAULT_TAB, "left"
    stop, kind = next((each for each in stops if each[0] > x + 1), usual)
    end = next((at for at, piece in enumerate(following) if piece.text == TAB), len(following))
    width = sum(piece.width for piece in following[:end])
    return max(x + 4, stop - width * {"center": 0.5, "right": 1, "end": 1}.get(kind, 0))


def _aligned(
    words: list[Glyph], own: Properties, right: float, size: float, new_page: bool, *, full: bool
) -> SetLine:
    if not words:
        return SetLine([], size, new_page)
    spare = max(0, right - words[-1].right)
    shift = spare * {"center": 0.5, "right": 1, "end": 1}.get(own.get("jc", {}).get("val", ""), 0)
    words = [word._replace(left=word.left + shift, right=word.right + shift) for word in words]
    if full and not shift:
        # A line that wrapped must not pass for the short last line of a paragraph.
        words[-1] = words[-1]._replace(right=right)
    return SetLine(words, max(word.style.size for word in words), new_page)
