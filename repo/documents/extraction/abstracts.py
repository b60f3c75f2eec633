"""Abstracts and keywords: a label, and the column of text that goes on under it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile, pairwise

from repo.documents.extraction import wording
from repo.documents.extraction.layout import Line
from repo.documents.extraction.paper import Paper
from repo.domain.metadata import Translation
from repo.domain.text import fold

_MIN_WORDS, _MAX_WORDS = 25, 1_200
_MAX_KEYWORDS = 20
_THESIS_FIELD = re.compile(
    r"(?:nama|name|nim|npm|judul|title|program studi|study program\w*|pembimbing|supervisor|"
    r"advisor|counsell?or|jurusan|major)\b[\w ]{0,15}:",
    re.I,
)
_CITATION = re.compile(r"[A-Z][A-Z .,'-]{4,60}[.,] |[A-Z][\w .,'-]{3,60}[.,] \(?(?:19|20)\d\d\b")
_SUPERVISED = re.compile(
    r"\b(?:[Dd]ibimbing|[Dd]i ?bawah bimbingan|Pembimbing|[Ss]upervised|Supervisors?|Advisors?)\b"
)
_PART = re.compile(
    r"(?:background|objectives?|purpose|aims?|methods?|results?|findings|conclusions?|"
    r"latar belakang|tujuan|metode|hasil|(?:ke)?simpulan)\b",
    re.I,
)


def find_abstracts(paper: Paper, pages: range, title: str) -> list[Translation]:
    """One abstract for each language."""
    found: dict[str, str] = {}
    for label, start in _labels(paper, pages, wording.ABSTRACT):
        column = _after_citation(list(_column(paper, label, start)))
        lines = _abstract_lines(_without_lead_in(column, title))
        text = _paragraphs(paper, lines)
        if _MIN_WORDS <= len(text.split()) <= _MAX_WORDS and wording.is_prose(text):
            found.setdefault(wording.language_of(text), text)
    return [Translation(text, language) for language, text in found.items()]


def find_unlabelled_abstract(paper: Paper, title: Line) -> list[Translation]:
    """The first paragraph under the title, if keywords or the introduction come right after."""
    for cell in paper.cells(title.page):
        if wording.INTRODUCTION.match(cell.text):
            break
        opens = cell.text[0].isupper() and wording.is_prose(cell.text) and not _ends_passage(cell)
        if cell.y > title.y and opens and not re.search("licen[cs]e|permits", cell.text, re.I):
            column = list(_column(paper, cell, 0))
            lines = _abstract_lines(column)
            text = _paragraphs(paper, lines)
            closed = any(
                wording.KEYWORDS.match(line.text) or wording.INTRODUCTION.match(line.text)
                for line in column[len(lines) : len(lines) + 2]
            )
            if closed and 2 * _MIN_WORDS <= len(text.split()) <= 450:
                return [Translation(text, wording.language_of(text))]
    return []


def find_keywords(paper: Paper, pages: range, language: str) -> list[str]:
    """The keywords in the work's own language, or else the first that it gives."""
    lists: list[tuple[bool, int, list[str]]] = []
    for label, start in _labels(paper, pages, wording.KEYWORDS):
        if words := _split_keywords(paper, _keyword_lines(list(_column(paper, label, start)))):
            indonesian = label.text[:start].lower().replace(" ", "").startswith("kata")
            lists.append((indonesian != (language == "id"), len(lists), words))
    return min(lists)[2] if lists else []


def _labels(paper: Paper, pages: range, pattern: re.Pattern[str]) -> Iterator[tuple[Line, int]]:
    hint = re.compile(r"abstra|intisari|ringkasan|summary|^sari|kunci|key-?word|indexterms", re.M)
    for page in pages:
        if not hint.search(paper.texts.get(page, "").lower().replace(" ", "")):
            continue
        for line in paper.page(page).lines:
            for at, cell in enumerate(line.cells):
                rest = _merged(list(line.cells[at:]))
                label = pattern.match(rest.text) or pattern.match(cell.text)
                # Small capitals come out as small letters, but only a heading is s p a c e d.
                if label and not re.match("[a-z]{2}", cell.text) and not _in_contents(rest):
                    beside = rest.text[label.end() :]
                    alone = label.end() >= len(cell.text) and _is_label(beside)
                    yield (cell if alone else rest), label.end()


def _in_contents(line: Line) -> bool:
    return bool(re.search(r"(?:\. ?){5}|…{2}|^\w+ (?:[ivx]+|\d+)$", line.text))


def _is_label(text: str) -> bool:
    return bool(
        _is_next_label(text)
        or wording.SMALL_PRINT.match(text)
        or re.match(r"a ?r ?t ?i|info", text, re.I)
    )


def _merged(cells: list[Line]) -> Line:
    widest = max(cells, key=lambda cell: cell.width)
    text = " ".join(cell.text for cell in cells)
    return replace(widest, text=text, left=cells[0].left, right=cells[-1].right)


def _column(paper: Paper, label: Line, start: int) -> Iterator[Line]:
    """What follows the label on its line, the lines under it, and then the next column."""
    if rest := label.text[start:].strip():
        yield replace(label, text=rest)
    # The first line may be indented past the end of a short label.
    left, right, last = label.left, max(label.right, label.left + 11 * label.size), label
    body = paper.body(label.page)
    for line in sorted(body, key=lambda line: line.y):
        if line.y > last.y + 0.5 * last.size and line.overlaps(left, right):
            beside_label = last is label and not wording.is_prose(line.cells[0].text)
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


def _after_citation(lines: list[Line]) -> list[Line]:
    """Some campuses open with a citation that ends in the supervisors, and then the keywords."""
    named = (at for at, line in enumerate(lines[:7]) if _SUPERVISED.search(line.text))
    at = next(named, None)
    if at is None or not _CITATION.match(lines[0].text):
        return lines
    rest = lines[at + 1 :]
    keywords = next((n for n, x in enumerate(rest[:4]) if wording.KEYWORDS.match(x.text)), None)
    if keywords is None:
        return rest
    label, *rest = rest[keywords:]
    return rest[len(_keyword_lines([replace(label, text="…"), *rest])) - 1 :]


def _without_lead_in(lines: list[Line], title: str) -> list[Line]:
    """Under the label, a thesis repeats its title and names its student and supervisors."""

    def is_lead_in(line: Line) -> bool:
        repeats_title = len(line.text) > 15 and fold(line.text) in fold(title)
        return bool(_THESIS_FIELD.match(line.text) or repeats_title)

    prose = (
        at for at, x in enumerate(lines[:25]) if wording.is_prose(x.text) and not is_lead_in(x)
    )
    start = next(prose, None)
    if start is None or any(_is_next_label(line.text) for line in lines[:start]):
        return []
    while start and not is_lead_in(before := lines[start - 1]):
        first = lines[start]
        runs_on = before.right > first.right - 6 * first.size and not before.text.isupper()
        close = first.y - before.y < 1.25 * _leading(lines[start:])
        if not (_PART.fullmatch(before.text) or (runs_on and close and before.sized_like(first))):
            break
        start -= 1
    return lines[start:]


def _leading(lines: list[Line]) -> float:
    gaps = sorted(b.y - a.y for a, b in pairwise(lines[:6]) if b.y > a.y)
    return gaps[len(gaps) // 3] if gaps else 1.2 * lines[0].size


def _is_next_label(text: str) -> bool:
    labels = (wording.KEYWORDS, wording.ABSTRACT, wording.INTRODUCTION)
    return any(label.match(text) for label in labels) and not re.match(r"[a-z]+\.", text)


def _ends_passage(line: Line) -> bool:
    others = (wording.SECTION, wording.SMALL_PRINT)
    return _is_next_label(line.text) or any(other.match(line.text) for other in others)


def _abstract_lines(column: list[Line]) -> list[Line]:
    lines = column[:1]
    model = max(column[:3], key=lambda line: line.width, default=None)
    at_foot = False
    for line in column[1:]:
        last = lines[-1]
        finished = last.text.endswith((".", "!", "?", ".”", ".)"))
        turned = line.page != last.page or line.y < last.y
        apart = line.y - last.y > 1.45 * _leading(column)
        other_size = model is not None and abs(line.size - model.size) > 0.12 * model.size
        if not finished and not turned and (at_foot or apart) and _is_footnote(line, other_size):
            at_foot = True
            continue
        if _ends_passage(line) or (other_size and (finished or apart or turned)):
            break
        if (apart or turned) and not _resumes(lines, line, finished=finished):
            break
        lines.append(line)
        at_foot = False
    return lines


def _is_footnote(line: Line, other_size: bool) -> bool:
    return not (_is_next_label(line.text) or wording.SECTION.match(line.text)) and (
        other_size or not wording.is_prose(line.text) or _ends_passage(line)
    )


def _resumes(lines: list[Line], line: Line, *, finished: bool) -> bool:
    """Whether the abstract goes on after a blank line, or in the next column."""
    last = lines[-1]
    if _PART.match(line.text) and any(_PART.match(each.text) for each in lines):
        return True
    languages = {
        wording.language_of(" ".join(x.text for x in lines)),
        wording.language_of(line.text),
    }
    alike = line.set_like(last) and (line.italic == last.italic or not finished)
    near = line.page != last.page or line.y - last.y < 2.8 * _leading(lines)
    return alike and near and wording.is_prose(line.text) and languages != {"id", "en"}


def _paragraphs(paper: Paper, lines: list[Line]) -> str:
    if not lines:
        return ""
    right = sorted(line.right for line in lines)[len(lines) // 2]
    paragraphs = [[lines[0].text]]
    for before, line in pairwise(lines):
        if before.text.endswith(".") and before.right < right - 8 * before.size:
            paragraphs.append([])
        paragraphs[-1].append(line.text)
    text = "\n\n".join(map(paper.join, paragraphs))
    trailer = r"(?<=\.)\s+(?:(?:Kata [Kk]unci|Key ?[Ww]ords?) ?:|©|Copyright ©).*"
    footnote_mark = r"(?<=[a-z]\.)[1-9*]$"
    return re.sub(f"{trailer}|{footnote_mark}", "", text, flags=re.S)


def _keyword_lines(column: list[Line]) -> list[Line]:
    lines: list[Line] = []
    for line in column[:12]:
        if _ends_passage(line) or wording.MASTHEAD.search(line.text) or "@" in line.text:
            break
        if lines:
            last = lines[-1]
            limit = 1.3 * (last.y - lines[-2].y) if len(lines) > 1 else 1.75 * line.size
            if last.text.endswith((",", ";")):
                limit = max(limit, 2.5 * line.size)
            near = line.page == last.page and 0 < line.y - last.y < limit
            if last.text.endswith(".") or not (near and line.sized_like(last)):
                break
        lines.append(line)
    return lines


def _split_keywords(paper: Paper, lines: list[Line]) -> list[str]:
    text = paper.join(line.text for line in lines)
    separator = next((mark for mark in ";·•|," if mark in text.rstrip(";,")), None)
    if separator:
        pieces = re.split(rf"[{separator},](?![^()]*\))", text)
    else:
        text = paper.join(line.text + ("" if line.text.endswith("-") else ";") for line in lines)
        pieces = re.split(r";| [-–—] |\. ", text)
    words = [re.sub(r"^(?:and|dan) ", "", piece.strip(" .:;,-–—")) for piece in pieces]
    words = [word for word in words if any(map(str.isalpha, word))]
    plausible = len(words) <= _MAX_KEYWORDS and all(len(word.split()) <= 8 for word in words)
    return words if plausible else []
