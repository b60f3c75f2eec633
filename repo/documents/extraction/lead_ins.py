"""Skips the title, citation or form fields between an abstract's label and its first word."""

import re
from dataclasses import replace
from itertools import pairwise

from repo.documents.extraction import patterns
from repo.documents.extraction.layout import Line
from repo.documents.extraction.passages import (
    ITEM,
    is_next_label,
    keyword_lines,
    leading_of,
)
from repo.domain.text import fold

_THESIS_FIELD = re.compile(
    r"(?:nama|name|nim|npm|judul|title|program studi|study program\w*|pembimbing|supervisor|"
    r"advisor|counsell?or|jurusan|major|date of)\b[\w ]{0,15}:",
    re.I,
)
_CITATION = re.compile(r"[A-Z][A-Z .,'-]{4,60}[.,] |[A-Z][\w .,'-]{3,60}[.,] \(?(?:19|20)\d\d\b")
_SUPERVISED = re.compile(
    r"\b(?:[Dd]ibimbing|[Dd]i ?bawah bimbingan|Pembimbing|[Ss]upervised|Supervisors?|Advisors?)\b"
)
PART = re.compile(
    r"(?:background|objectives?|purpose|aims?|methods?|results?|findings|conclusions?|"
    r"latar belakang|tujuan|metode|hasil|(?:ke)?simpulan)\b",
    re.I,
)


def after_lead_in(column: list[Line], title: str) -> list[Line]:
    return _without_lead_in(_after_keywords(_after_citation(_lettered_item(column))), title)


def _lettered_item(lines: list[Line]) -> list[Line]:
    """Pick the abstract from items A to G (student, title, extent, keywords, abstract)."""
    starts = [at for at, line in enumerate(lines) if ITEM.match(line.text)]
    letters = "".join(lines[at].text.lstrip("(")[0] for at in starts)
    if not letters.startswith(("ABC", "BCD")) or starts[0] > 1:
        return lines
    items = [lines[start:end] for start, end in pairwise([*starts, len(lines)])]
    first, *rest = max(
        items,
        key=lambda item: sum(patterns.is_prose(x.text) for x in item if x.page == lines[0].page),
    )
    return [replace(first, text=ITEM.sub("", first.text, count=1)), *rest]


def _after_keywords(lines: list[Line]) -> list[Line]:
    """Where the keywords come first, the abstract is what follows them on their page."""
    at = next((n for n, line in enumerate(lines[:12]) if patterns.KEYWORDS.match(line.text)), None)
    if at is None or sum(patterns.is_prose(line.text) for line in lines[:at]) > 1:
        return lines
    label, *rest = lines[at:]
    rest = rest[len(keyword_lines([replace(label, text="…" + label.text), *rest])) - 1 :]
    return rest if rest and rest[0].page == label.page else lines


def _after_citation(lines: list[Line]) -> list[Line]:
    """Skip a leading citation that ends with the supervisors, and any keywords after it."""
    named = (at for at, line in enumerate(lines[:7]) if _SUPERVISED.search(line.text))
    at = next(named, None)
    if at is None or not _CITATION.match(lines[0].text):
        return lines
    rest = lines[at + 1 :]
    keywords = next((n for n, x in enumerate(rest[:4]) if patterns.KEYWORDS.match(x.text)), None)
    if keywords is None:
        return rest
    label, *rest = rest[keywords:]
    return rest[len(keyword_lines([replace(label, text="…"), *rest])) - 1 :]


def _without_lead_in(lines: list[Line], title: str) -> list[Line]:
    """Skip the title, student and supervisors that a thesis repeats under the abstract's label."""

    def is_lead_in(line: Line) -> bool:
        repeats_title = len(line.text) > 15 and fold(line.text) in fold(title)
        return bool(_THESIS_FIELD.match(line.text) or repeats_title)

    prose = (
        at for at, x in enumerate(lines[:25]) if patterns.is_prose(x.text) and not is_lead_in(x)
    )
    start = next(prose, None)
    if start is None or any(is_next_label(line.text) for line in lines[:start]):
        return []
    start = _start_of_sentence(lines, start)
    while start and not is_lead_in(before := lines[start - 1]):
        first = lines[start]
        runs_on = before.right > first.right - 6 * first.size and not before.text.isupper()
        close = first.y - before.y < 1.25 * leading_of(lines[start:])
        if not (PART.fullmatch(before.text) or (runs_on and close and before.sized_like(first))):
            break
        start -= 1
    return lines[start:]


def _start_of_sentence(lines: list[Line], start: int) -> int:
    """Move `start` back if the abstract begins by quoting the title, which `is_prose` rejects."""
    first, at = lines[start], start
    while at:
        before, line = lines[at - 1], lines[at]
        fills = before.right > first.right - 3 * first.size or line.text[0].islower()
        close = 0 < line.y - before.y < 1.25 * leading_of(lines[start:])
        if not (fills and close and before.sized_like(first)) or before.text.endswith((".", ")")):
            break
        at -= 1
    opening = " ".join(line.text for line in lines[at:start])
    quotes = re.search(r"[“\"‘]|\b(?:berjudul|judul|(?:en)?titled)\b", opening)
    is_form = any(_THESIS_FIELD.match(line.text) for line in lines[at:start])
    return at if (quotes or first.text[0].islower()) and not is_form else start
