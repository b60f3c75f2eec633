"""`Paper`, an open document as the extractors use it. Page layout is computed lazily."""

import math
import re
import time
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import takewhile
from typing import Any

from repo.documents.extraction.layout import Line, Page
from repo.documents.extraction.pages import Pages, PdfPages
from repo.documents.extraction.patterns import is_prose
from repo.documents.repeated_lines import letters_of, stamps_of, without_stamps
from repo.domain.text import fold

# The middle of a longer book is skipped: it has neither front matter nor references.
_FIRST_PAGES, _LAST_PAGES = 30, 570
_MARGIN = 0.14
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")
_BROKEN_WORD = re.compile(r"([^\W\d_]+)[\x02\ufffe]([^\W\d_]+)")
_PAGE_NUMBER = re.compile(r"\W*(?:(?:page|hal(?:aman)?)\W*)?(?:\d{1,4}|[ivxl]{1,6})\W*", re.I)
_OPEN_ADDRESS = re.compile(r"(?:https?:|www\.|doi:? ?10\.|\b10\.\d{4,9}/)\S*$", re.I)


class Paper:
    def __init__(self, document: Any, *, whole: bool = True, seconds: float = math.inf) -> None:
        """`document` is `Pages` or an open pypdfium2 document. After `seconds`, no page beyond the
        first ones is read: losing the references is better than a timeout.
        """
        self._deadline = time.monotonic() + seconds
        self.source: Pages = document if isinstance(document, Pages) else PdfPages(document)
        self._pages: dict[int, Page] = {}
        self.page_count = self.source.page_count
        first = range(min(self.page_count, _FIRST_PAGES))
        rest = range(max(_FIRST_PAGES, self.page_count - _LAST_PAGES), self.page_count)
        self.texts = {number: self.source.text(number) for number in first}
        self.stamps = stamps_of(self.texts.values())
        # Going through a whole scan would load all its pictures and find nothing.
        if whole and any(
            len(without_stamps(text, self.stamps)) > 200 for text in list(self.texts.values())[-10:]
        ):
            self.texts |= {
                number: self.source.text(number)
                for number in takewhile(lambda _: self.has_time(), rest)
            }

    def has_time(self) -> bool:
        return time.monotonic() < self._deadline

    def page(self, number: int) -> Page:
        if number not in self._pages:
            has_text = self.texts.get(number, "").strip()
            self._pages[number] = self.source.layout(number) if has_text else Page([], 0)
        return self._pages[number]

    def cells(self, number: int) -> list[Line]:
        """Return all cells of a page, from top to bottom."""
        cells = [cell for line in self.page(number).lines for cell in line.cells]
        return sorted(cells, key=lambda cell: (round(cell.y / 3), cell.left))

    def body(self, number: int) -> list[Line]:
        """Return a page's lines without its header, footer and page number."""
        page = self.page(number)
        nearby = {
            (_without_numbers(line), round(line.y / 8) + shift)
            for other in (number - 2, number - 1, number + 1, number + 2)
            for line in self.margins(other)
            for shift in (-1, 0, 1)
        }
        running = {
            line
            for line in self.margins(number)
            if (_without_numbers(line), round(line.y / 8)) in nearby
            or (_PAGE_NUMBER.fullmatch(line.text) and not line.text.endswith((".", "]")))
        }
        by_height = sorted(page.lines, key=lambda line: line.y)
        running |= {
            x for x in by_height[:3] + by_height[-3:] if letters_of(x.text) in self._recurring
        }
        return [x for x in page.lines if x not in running and letters_of(x.text) not in self.stamps]

    def margins(self, number: int) -> list[Line]:
        lines, height = self.page(number)
        return [line for line in lines if not _MARGIN < line.y / height < 1 - _MARGIN]

    def join(self, texts: Iterable[str]) -> str:
        """Join lines into running text, rejoining words and URLs that a line break split."""
        whole = ""
        for text in texts:
            if not whole:
                whole = text
            elif _continues_address(whole, text):
                whole += text
            elif re.search(r"\w[-‐–]$", whole):
                whole = (whole[:-1] if self._is_break(whole, text) else whole) + text
            else:
                whole += " " + text
        return whole

    def _is_break(self, before: str, after: str) -> bool:
        """Whether the hyphen that ends `before` is only there because the line ended."""
        head, tail = re.search(r"([^\W\d_]+)[-‐]$", before[-40:]), _WORD.match(after)
        if not head or not tail or (tail[0][0].isupper() and not head[1].isupper()):
            return False
        start, end = head[1].lower(), tail[0].lower()
        if f"{start}-{end}" in self._words or (len(start) > 3 and end.startswith(start)):
            return False
        if start + end in self._words:
            return True
        return self._hyphenates and not (self._stands_alone(start) and self._stands_alone(end))

    def _stands_alone(self, word: str) -> bool:
        return len(word) > 3 and word in self._words

    @cached_property
    def _recurring(self) -> set[str]:
        """Lines that occur on many pages. This finds page headers that lie outside the margin."""
        pages = (
            {letters_of(line) for line in text.splitlines() if not is_prose(line)}
            for text in self.texts.values()
        )
        counts = Counter(line for lines in pages for line in lines if len(line) > 12)
        return {line for line, count in counts.items() if count >= max(3, len(self.texts) / 4)}

    @cached_property
    def _words(self) -> set[str]:
        texts = (_BROKEN_WORD.sub(" ", text).lower() for text in self.texts.values())
        return {word for text in texts for word in _WORD.findall(text)}

    @cached_property
    def _hyphenates(self) -> bool:
        """Whether the document uses automatic hyphenation. Word processors usually do not."""
        known = Counter(
            (start + end).lower() in self._words
            for text in self.texts.values()
            for start, end in _BROKEN_WORD.findall(text)
        )
        return 2 * known[True] > known[False]


def _without_numbers(line: Line) -> str:
    return re.sub(r"[\d ]+", "", fold(line.text)) or line.text


def _continues_address(before: str, after: str) -> bool:
    address = _OPEN_ADDRESS.search(before[-300:])
    first = after.split(" ", 1)[0]
    if not address or re.match(r"https?:|www\.|doi\b|[\[(][A-Za-z]", first, re.I):
        return False
    if address[0].endswith(("-", "_", "=", "//", ":")):
        return True
    if re.fullmatch(r"[A-Z]?[a-z]+[,:]?", first) and first != after:
        return False
    return address[0].endswith(("/", ".")) or first == after or bool(re.search(r"[/\d]", first))
