"""The `Pages` interface, and its PDF implementation over the text layer or the OCR results."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

from repo.documents import ocr
from repo.documents.extraction.layout import NOTE_MARK, Glyph, Line, Page, Style, line_of, read_page

_MAX_PAGE_CHARACTERS = 20_000
_SURE = 80
_MISREAD_MARK = re.compile(r"(?<=[a-z]) ?[!?'\"”’®°™>]+\)?(?=[,; ]|$)")
_SAME_SIZE = 0.16


@runtime_checkable
class Pages(Protocol):
    page_count: int

    def text(self, number: int) -> str: ...

    def layout(self, number: int) -> Page: ...

    def doubts(self, number: int) -> frozenset[str]:
        """Return the words on the page that OCR may have misread."""


class PdfPages:
    def __init__(self, document: Any, scans: ocr.Scans | None = None) -> None:
        self.page_count = len(document)
        self.scans = dict(scans or {})
        self._document = document
        self._texts: dict[int, str] = {}
        self._layouts: dict[int, Page] = {}

    def text(self, number: int) -> str:
        if number not in self._texts:
            scan = self._scan(number)
            self._texts[number] = scan.text if scan.rows else self._own_text(number)
        return self._texts[number]

    def layout(self, number: int) -> Page:
        if number not in self._layouts:
            scan = self._scan(number)
            page = _laid_out(scan, number) if scan.rows else read_page(self._document, number)
            self._layouts[number] = page
        return self._layouts[number]

    def doubts(self, number: int) -> frozenset[str]:
        words = (word for row in self._scan(number).rows for word in row.words)
        return frozenset(word.text for word in words if word.confidence < _SURE)

    def is_unread_picture(self, number: int, text: str) -> bool:
        from pypdfium2 import PdfiumError

        if number in self.scans or not ocr.is_sparse(text):
            return False
        try:
            with closing(self._document[number]) as page:
                return ocr.shows_picture(page)
        except PdfiumError:
            return False

    def recognise(self, number: int) -> None:
        self.scans[number] = ocr.read_page(self._document, number)
        self._texts.pop(number, None)
        self._layouts.pop(number, None)

    def _scan(self, number: int) -> ocr.Scan:
        return ocr.unpack(self.scans[number]) if number in self.scans else ocr.Scan()

    def _own_text(self, number: int) -> str:
        from pypdfium2 import PdfiumError

        try:
            with closing(self._document[number]) as page, closing(page.get_textpage()) as text:
                return str(text.get_text_range())[:_MAX_PAGE_CHARACTERS]
        except PdfiumError:
            return ""


def _laid_out(scan: ocr.Scan, number: int) -> Page:
    sizes = _evened(row.size for row in scan.rows for _ in row.words)
    lines = []
    for row in scan.rows:
        style = Style(sizes[row.size], bold=False, italic=False)
        words = [Glyph(word.text, word.left, word.right, row.y, style, True) for word in row.words]
        lines.append(_with_note_marks(line_of(words, number)))
    return Page([line for line in lines if line.text], scan.height)


def _with_note_marks(line: Line) -> Line:
    """Restore the superscripts after author names, which OCR reads as punctuation."""
    parts = tuple(map(_with_note_marks, line.parts))
    return replace(line, marked=_MISREAD_MARK.sub(NOTE_MARK, line.marked), parts=parts)


def _evened(measured: Iterable[float]) -> dict[float, float]:
    """Map each font size to the most common size near it, because OCR measurements vary."""
    usual: list[float] = []
    evened = {}
    for size, _ in Counter(measured).most_common():
        near = [each for each in usual if abs(each - size) <= _SAME_SIZE * each]
        evened[size] = near[0] if near else size
        usual += [] if near else [size]
    return evened
