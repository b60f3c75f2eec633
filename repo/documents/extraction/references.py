"""Extracts the reference list: finds its heading, then splits it by numbers, indents or spacing."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

from repo.documents.extraction import patterns
from repo.documents.extraction.layout import Line
from repo.documents.extraction.paper import Paper

Entry = list[Line]

_MAX_PAGES = 40
_MAX_HEADINGS = 6
_MAX_LENGTH = 1_000
_NUMBER = re.compile(r"\[ ?(\d{1,3}) ?\]\.? ?|\(?(\d{1,3})(?:[.):](?!\d)| (?=[^\W\d])|$) ?")
_YEAR = re.compile(r"\b(?:1[89]|20)\d\d[a-z]?\b|\bn\.d\b|\bt\.t\b")
_AUTHOR = re.compile(
    r"(?:(?:van|de|von|al|el)[ -])?[A-ZÀ-Þ][\w'’-]+(?: [\w'’.-]+){0,4}"
    r"(?:, ?[A-Z]|[.,]? ?\(?(?:19|20)\d\d[a-z]?[).,]| [A-Z]{1,3}[,.])|[_—–-]{3}"
)
_GROUP = re.compile(
    r"(?:[A-Z]\. )?(?:(?:sumber|dari|buku|jurnal|artikel|internet|website|web|skripsi|tesis|dan|"
    r"peraturan|perundang-undangan|undang-undang|lain(?:nya)?|books?|journals?|ilmiah)\W*)+",
    re.I,
)


def find_references(paper: Paper) -> list[str]:
    """Return the longest list under a references heading: the table of contents has one too."""
    pages = [
        page
        for page, text in paper.texts.items()
        if any(patterns.REFERENCES.match(" ".join(line.split())) for line in text.splitlines())
    ]
    lists = [
        _entries(paper, list(_lines_under(paper, heading)))
        for page in pages[-_MAX_HEADINGS:]
        for heading in paper.page(page).lines
        if patterns.REFERENCES.match(heading.text) and not heading.text[0].islower()
    ]
    return max(lists, key=len, default=[]) if paper.has_time() else []


def _entries(paper: Paper, lines: list[Line]) -> list[str]:
    numbered = _by_number(lines)
    entries = numbered or _by_shape([line for line in lines if not _GROUP.fullmatch(line.text)])
    texts = [paper.join(line.text for line in _without_strays(entry)) for entry in entries]
    if numbered:
        texts = [_NUMBER.sub("", text, count=1) for text in texts]
    texts = [text.lstrip("•▪ ") for text in texts if 15 <= len(text) <= _MAX_LENGTH]
    dated = [bool(_YEAR.search(text) or "http" in text) for text in texts]
    while not numbered and dated and not dated[-1]:
        del dated[-1], texts[-1]
    return texts if 2 * sum(dated) >= len(texts) else []


def _lines_under(paper: Paper, heading: Line) -> Iterator[Line]:
    size = 0.0
    for page in range(heading.page, heading.page + _MAX_PAGES):
        if not paper.has_time():
            return
        lines = [line for line in paper.body(page) if not patterns.REFERENCES.match(line.text)]
        if page == heading.page:
            everything = paper.page(page).lines
            later = set(everything[everything.index(heading) :])
            lines = [x for x in lines if x in later and (x.y > heading.y or x.left > heading.right)]
            middle = (min(x.left for x in everything) + max(x.right for x in everything)) / 2
            lines = list(_right_of(middle, lines)) if heading.left > middle else lines
        elif lines and not _holds_references(lines):
            return
        size = size or _usual_size(lines[:8])
        for line in _with_late_heading_in_place(lines):
            if _ends_list(line, size):
                return
            if abs(line.size - size) < 0.22 * size:
                yield line


def _with_late_heading_in_place(lines: list[Line]) -> list[Line]:
    """The heading that follows the list may be drawn before it, together with the list's own."""
    if len(lines) < 2 or not patterns.AFTER_REFERENCES.match(lines[0].text):
        return lines
    heading, *rest = lines
    above = list(takewhile(lambda line: line.y < heading.y, rest))
    return [*above, heading, *rest[len(above) :]]


def _right_of(middle: float, lines: list[Line]) -> Iterator[Line]:
    """Keep the right column only: formulas and text boxes of the left one may be drawn later."""
    for line in lines:
        if cells := [cell for cell in line.cells if cell.right > middle]:
            yield replace(line, text=" ".join(cell.text for cell in cells), left=cells[0].left)


def _holds_references(lines: list[Line]) -> bool:
    opening = " ".join(line.text for line in lines)
    return len(lines) < 6 or bool(_YEAR.search(opening) or "http" in opening)


def _usual_size(lines: list[Line]) -> float:
    return Counter(line.size for line in lines).most_common(1)[0][0] if lines else 0


def _ends_list(line: Line, size: float) -> bool:
    text = line.text
    if _GROUP.fullmatch(text) or text[0].islower():
        return False
    if patterns.BIOGRAPHY.search(text):
        return True
    prominent = line.bold or line.size > 1.08 * size or text.isupper()
    if patterns.AFTER_REFERENCES.match(text):
        return prominent or len(text.split()) <= 3 or bool(re.match(r"[\w ’'/]+:|Publisher", text))
    is_heading = line.bold and line.size > 1.08 * size and not _YEAR.search(text)
    return is_heading and bool(re.match(r"(?:[A-Z]|\d+)[. ]+[A-Z]\w", text))


def _by_number(lines: list[Line]) -> list[Entry]:
    """Split into entries by numbers that count up from one, allowing skips and repeats."""
    entries: list[Entry] = []
    last, bracketed = 0, False
    for at, line in enumerate(lines):
        found = _NUMBER.match(line.text)
        number = int(found[1] or found[2]) if found else -1
        if not entries and found and at < 6 and (number == 1 or found[1]):
            entries, last, bracketed = [[line]], number, bool(found[1])
        elif (
            entries
            and found
            and bool(found[1]) == bracketed
            and (bracketed or _counts_on(number, last, line, entries[-1][0]))
        ):
            entries.append([line])
            last = number
        elif entries:
            entries[-1].append(line)
    return entries if entries and (bracketed or len(lines) < 15 * len(entries)) else []


def _counts_on(number: int, last: int, line: Line, previous: Line) -> bool:
    """Whether `number` is the next entry's number, and not an indented page number in an entry."""
    shift = line.left - previous.left
    if line.page == previous.page and 0.7 * line.size < shift < 6 * line.size:
        return False
    return number == last + 1 or (last <= number <= last + 3 and len(line.text) > 20)


def _by_shape(lines: list[Line]) -> list[Entry]:
    if any(line.opens_paragraph for line in lines):
        return _by_paragraph(lines)
    columns = _columns(lines)
    indented = {line for column in columns for line in _indented(column)}
    flush = {line for column in columns if indented & set(column) for line in column} - indented
    starts = max(flush, indented, key=lambda group: _share_of_authors(group, lines))
    trusted = len(indented) >= 0.1 * len(lines) and len(flush) >= 0.1 * len(lines)
    gaps = sorted(b.y - a.y for column in columns for a, b in pairwise(column))
    leading = gaps[len(gaps) // 5] if gaps else 0
    spaced = sum(gap > 1.2 * leading for gap in gaps) > 0.12 * len(gaps)
    entries: list[Entry] = []
    for column in columns:
        right = max(line.right for line in column)
        for at, line in enumerate(column):
            if not entries:
                new = True
            elif trusted and (line in flush or line in indented):
                new = line in starts and not _is_tail(line)
            elif spaced and at:
                new = line.y - column[at - 1].y > 1.2 * leading
            else:
                new = _reads_as_start(line, entries[-1], right)
            if new:
                entries.append([])
            entries[-1].append(line)
    return entries


def _by_paragraph(lines: list[Line]) -> list[Entry]:
    """Split into entries by Word paragraphs. A manual hanging indent does not start an entry."""
    entries: list[Entry] = []
    for line in lines:
        dated = entries and any(_YEAR.search(x.text) or "http" in x.text for x in entries[-1])
        goes_on = (
            _is_tail(line) or not (dated or _AUTHOR.match(line.text)) or line.text[0].islower()
        )
        if not entries or (line.opens_paragraph and not goes_on):
            entries.append([])
        entries[-1].append(line)
    return entries


def _columns(lines: list[Line]) -> list[list[Line]]:
    columns: list[list[Line]] = []
    for before, line in zip([None, *lines], lines, strict=False):
        if before is None or line.page != before.page or line.y < before.y - 2 * line.size:
            columns.append([])
        columns[-1].append(line)
    return columns


def _indented(column: list[Line]) -> list[Line]:
    lefts = [line.left for line in column]
    shared = [left for left in lefts if sum(abs(left - other) < 2 for other in lefts) > 1]
    margin = min(lefts)
    if shared and min(shared) - margin > 60:
        margin = min(shared)
    return [line for line in column if line.left > margin + 0.45 * line.size]


def _share_of_authors(group: set[Line], lines: list[Line]) -> float:
    authors = sum(bool(_AUTHOR.match(line.text)) for line in group)
    return authors / (len(group) or 1) + 0.3 * any(line in group for line in lines[:1])


def _is_tail(line: Line) -> bool:
    return bool(re.match(r"https?:|www\.|doi\b|\d+[-–]\d|\d+\(", line.text, re.I))


def _reads_as_start(line: Line, entry: Entry, right: float) -> bool:
    last = entry[-1]
    dated = any(_YEAR.search(each.text) for each in entry)
    closed = last.text.endswith(".") or last.right < right - 4 * last.size or "http" in last.text
    is_author = _AUTHOR.match(line.text) and not re.match(r"[\w ]+: ", line.text)
    return bool(dated and closed and is_author)


def _without_strays(entry: Entry) -> Entry:
    """Drop what follows the entry at a distance: a caption, a footnote, an author's biography."""
    for at, (before, line) in enumerate(pairwise(entry), 1):
        far = line.page == before.page and line.y - before.y > 2.8 * line.size
        if far or patterns.CAPTION.match(line.text) or at > 14:
            return entry[:at]
    return entry
