"""Detects stamps: lines that a library, a scanner or trial software prints on nearly every page."""

from collections import Counter
from collections.abc import Iterable

_MIN_PAGES = 5
_SHARE = 0.8


def letters_of(line: str) -> str:
    return "".join(filter(str.isalpha, line)).lower()


def stamps_of(texts: Iterable[str]) -> frozenset[str]:
    """Return the `letters_of` each line that is on nearly every page.

    It must be on at least `_MIN_PAGES` pages: in a short document a title may repeat as often.
    """
    pages = [set(map(letters_of, text.splitlines())) - {""} for text in texts]
    pages = [lines for lines in pages if lines]
    counts = Counter(line for lines in pages for line in lines)
    enough = max(_MIN_PAGES, _SHARE * len(pages))
    return frozenset(line for line, count in counts.items() if count >= enough)


def without_stamps(text: str, stamps: frozenset[str]) -> str:
    return "\n".join(line for line in text.splitlines() if letters_of(line) not in stamps)
