"""Finds labels such as "Abstrak", and the column of text under a label."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile, pairwise

from repo.documents.extraction import patterns
from repo.documents.extraction.layout import Line
from repo.documents.extraction.paper import Paper

ITEM = re.compile(r"\(?([A-H])[.)] ")


def labels_in(paper: Paper, pages: range, pattern: re.Pattern[str]) -> Iterator[tuple[Line, int]]:
    hint = re.compile(
        rf"abstra|astra[ck]|{patterns.MISSPELT_ABSTRACT}|intisari|ringkasan|summary|^sari|kunci|key-?word|indexterms",
        re.M,
    )
    for page in pages:
        if not hint.search(paper.texts.get(page, "").lower().replace(" ", "")):
            continue
        for line in paper.page(page).lines:
            for at, cell in enumerate(line.cells):
                rest = _merged(list(line.cells[at:]))
                if pattern is patterns.KEYWORDS and (item := ITEM.match(rest.text)):
                    rest = cell = replace(rest, text=rest.text[item.end() :])
                label = pattern.match(rest.text) or pattern.match(cell.text)
                # Small caps are extracted as lower case, so accept that if it is s p a c e d.
                if label and not re.match("[a-z]{2}", cell.text) and not _in_contents(rest):
                    beside = rest.text[label.end() :]
                    alone = label.end() >= len(cell.text) and _is_label(beside)
                    yield (cell if alone else rest), label.end()


def _in_contents(line: Line) -> bool:
    return bool(re.search(r"(?:\. ?){5}|…{2}|^\w+ (?:[ivx]+|\d+)$", line.text))


def _is_label(text: str) -> bool:
    return bool(
        is_next_label(text)
        or patterns.SMALL_PRINT.match(text)
        or re.match(r"a ?r ?t ?i|info", text, re.I)
    )


def _merged(cells: list[Line]) -> Line:
    widest = max(cells, key=lambda cell: cell.width)
    text = " ".join(cell.text for cell in cells)
    return replace(widest, text=text, left=cells[0].left, right=cells[-1].right)


def column_under(paper: Paper, label: Line, start: int) -> Iterator[Line]:
    """Yield the rest of the label's line, the lines under it, and then the next column."""
    if rest := label.text[start:].strip():
        yield replace(label, text=rest)
    # The first line may be indented past the end of a short label.
    left, right, last = label.left, max(label.right, label.left + 11 * label.size), label
    body = paper.body(label.page)
    left = min(left, _margin_under(label, body))
    for line in sorted(body, key=lambda line: line.y):
        if line.y > last.y + 0.5 * last.size and line.overlaps(left, right):
            beside_label = last is label and not patterns.is_prose(line.cells[0].text)
            spills = line.left < left - 5 * line.size and (last is not label or beside_label)
            inside = [cell for cell in line.cells if cell.right > left] if spills else line.cells
            last = _merged(list(inside or line.cells))
            left, right = min(left, last.left), max(right, last.right)
            yield last
    later = dropwhile(lambda line: abs(line.y - label.y) > 3 or line.left > right, body)
    beside = [line for line in later if line.left > right]
    two_columns = beside and max(line.width for line in beside) > 0.8 * (right - left)
    following = beside if two_columns else paper.body(label.page + 1)
    yield from following[:60]


def _margin_under(label: Line, body: list[Line]) -> float:
    """Return the left edge of the text under a centred label."""
    under = [line for line in body if 0 < line.y - label.y < 9 * label.size]
    cells = [
        cell for line in under for cell in line.cells if cell.overlaps(label.left, label.right)
    ]
    lefts = [cell.left for cell in cells if patterns.is_prose(cell.text)]
    shared = [left for left in lefts if sum(abs(left - other) < 2 for other in lefts) > 1]
    return max(shared, default=label.left)


def leading_of(lines: list[Line]) -> float:
    gaps = sorted(b.y - a.y for a, b in pairwise(lines[:6]) if b.y > a.y)
    return gaps[len(gaps) // 3] if gaps else 1.2 * lines[0].size


def is_next_label(text: str) -> bool:
    labels = (patterns.KEYWORDS, patterns.ABSTRACT, patterns.INTRODUCTION)
    if patterns.PART_OF_BOOK.match(text) and (text.isupper() or text.istitle()):
        return len(text.split()) < 6
    return any(label.match(text) for label in labels) and not re.match(r"[a-z]+\.", text)


def ends_passage(line: Line) -> bool:
    others = (patterns.SECTION, patterns.SMALL_PRINT)
    return is_next_label(line.text) or any(other.match(line.text) for other in others)


def keyword_lines(column: list[Line]) -> list[Line]:
    lines: list[Line] = []
    for line in column[:12]:
        if ends_passage(line) or patterns.MASTHEAD.search(line.text) or "@" in line.text:
            break
        if lines:
            last = lines[-1]
            limit = 1.3 * (last.y - lines[-2].y) if len(lines) > 1 else 1.75 * line.size
            if last.text.endswith((",", ";")):
                limit = max(limit, 2.5 * line.size)
            near = line.page == last.page and 0 < line.y - last.y < limit
            if _begins_anew(last, line) or not (near and line.sized_like(last)):
                break
        lines.append(line)
    return lines


def _begins_anew(last: Line, line: Line) -> bool:
    stops_short = last.right < line.right - 12 * line.size and last.text[-1].isalpha()
    is_sentence = line.text[0].isupper() and len(line.text.split()) > 7
    return last.text.endswith(".") or bool(ITEM.match(line.text)) or (stops_short and is_sentence)
