"""Extracts the abstracts and keywords of a document."""

import math
import re
from itertools import pairwise

from repo.documents.extraction import patterns
from repo.documents.extraction.layout import Line
from repo.documents.extraction.lead_ins import PART, after_lead_in
from repo.documents.extraction.paper import Paper
from repo.documents.extraction.passages import (
    column_under,
    ends_passage,
    is_next_label,
    keyword_lines,
    labels_in,
    leading_of,
)
from repo.domain.text import fold
from repo.domain.works.metadata import Translation

_MIN_WORDS, _MAX_WORDS = 25, 1_200
_MAX_KEYWORDS = 20
_FORMALITY = re.compile(
    r"menyatakan|disetujui|diajukan|dipertahankan|memenuhi|hak cipta|declare|certify|approved|"
    r"submitted|copyright|\b(?:BAB|CHAPTER) (?:I|1)\b",
    re.I,
)
_OWN_CITATION = re.compile(
    r"^(?:[A-Z][\w'’-]+(?: [A-Z][\w'’-]*){0,3}[,.] )+(?:19|20)\d\d\. "
    r".{20,400}? \d+(?: ?\(\d+\))?: ?\w+[-–]\w+\. "
)


def find_abstracts(paper: Paper, pages: range, title: str) -> list[Translation]:
    """Return the labelled abstracts, at most one per language."""
    found: dict[str, str] = {}
    for label, start in labels_in(paper, pages, patterns.ABSTRACT):
        lines = _abstract_lines(after_lead_in(list(column_under(paper, label, start)), title))
        text = _OWN_CITATION.sub("", _paragraphs(paper, lines))
        text = re.sub(r"^Abstra(?:k|ct) ?[:—–-] ?", "", text)
        if _MIN_WORDS <= len(text.split()) <= _MAX_WORDS and patterns.is_prose(text):
            found.setdefault(patterns.language_of(text), text)
    return [Translation(text, language) for language, text in found.items()]


def find_unlabelled_abstract(paper: Paper, title: Line) -> list[Translation]:
    """Return the first paragraph under the title, if the keywords or the introduction follow it
    directly, or the keywords are beside it.
    """
    for cell in paper.cells(title.page):
        if patterns.INTRODUCTION.match(cell.text):
            break
        opens = cell.text[0].isupper() and patterns.is_prose(cell.text) and not ends_passage(cell)
        if cell.y > title.y and opens and not re.search("licen[cs]e|permits", cell.text, re.I):
            column = list(column_under(paper, cell, 0))
            lines = _abstract_lines(column)
            text = _paragraphs(paper, lines)
            closed = any(
                patterns.KEYWORDS.match(line.text) or patterns.INTRODUCTION.match(line.text)
                for line in column[len(lines) : len(lines) + 2]
            )
            beside = (x for x in paper.cells(title.page) if patterns.KEYWORDS.match(x.text))
            closed = closed or any(lines and abs(x.y - lines[0].y) < 4 * x.size for x in beside)
            if closed and 2 * _MIN_WORDS <= len(text.split()) <= 450:
                return [Translation(text, patterns.language_of(text))]
    return []


def find_unlabelled_thesis_abstract(paper: Paper, pages: range, title: str) -> list[Translation]:
    """The text of a page that has keywords, or that opens with the title and states nothing."""
    ends = {label.page: label.y for label, _ in labels_in(paper, pages, patterns.KEYWORDS)}
    found: dict[str, str] = {}
    for page in pages[1:]:
        written = paper.texts.get(page, "")
        repeats_title = title and fold(title) in fold(written[: len(title) + 60])
        if page not in ends and not (repeats_title and not _FORMALITY.search(written)):
            continue
        above = [line for line in paper.body(page) if line.y < ends.get(page, math.inf)]
        if above and not patterns.opens_a_part(written):
            column = after_lead_in(sorted(above, key=lambda line: line.y), title)
            text = _paragraphs(paper, _abstract_lines(column))
            if 2 * _MIN_WORDS <= len(text.split()) <= _MAX_WORDS and text[0].isupper():
                found.setdefault(patterns.language_of(text), text)
    return [Translation(text, language) for language, text in found.items()]


def find_keywords(paper: Paper, pages: range, language: str) -> list[str]:
    """Return the keywords in the work's language, or else the first list of keywords found."""
    lists: list[tuple[bool, int, list[str]]] = []
    for label, start in labels_in(paper, pages, patterns.KEYWORDS):
        if words := _split_keywords(paper, keyword_lines(list(column_under(paper, label, start)))):
            indonesian = label.text[:start].lower().replace(" ", "").startswith("kata")
            lists.append((indonesian != (language == "id"), len(lists), words))
    return min(lists)[2] if lists else []


def _abstract_lines(column: list[Line]) -> list[Line]:
    lines = column[:1]
    model = max(column[:3], key=lambda line: line.width, default=None)
    at_foot = False
    for line in column[1:]:
        last = lines[-1]
        finished = last.text.endswith((".", "!", "?", ".”", ".)"))
        turned = line.page != last.page or line.y < last.y
        apart = line.y - last.y > 1.45 * leading_of(column)
        other_size = model is not None and abs(line.size - model.size) > 0.12 * model.size
        if not finished and not turned and (at_foot or apart) and _is_footnote(line, other_size):
            at_foot = True
            continue
        closes = ends_passage(line) and (finished or apart or not _carries_on(last, line))
        if closes or (other_size and (finished or apart or turned)):
            break
        if (apart or turned) and not _resumes(lines, line, finished=finished):
            break
        lines.append(line)
        at_foot = False
    return lines


def _carries_on(last: Line, line: Line) -> bool:
    """Whether a line that looks like a label only continues the sentence above it.

    Example: "… searched with the / keywords: rice, drought. Nine studies …".
    """
    both_full = last.right > line.right - 3 * line.size and line.width > 0.9 * last.width
    return both_full and line.text[0].islower()


def _is_footnote(line: Line, other_size: bool) -> bool:
    return not (is_next_label(line.text) or patterns.SECTION.match(line.text)) and (
        other_size or not patterns.is_prose(line.text) or ends_passage(line)
    )


def _resumes(lines: list[Line], line: Line, *, finished: bool) -> bool:
    """Whether the abstract goes on after a blank line, or in the next column."""
    last = lines[-1]
    if PART.match(line.text) and any(PART.match(each.text) for each in lines):
        return True
    languages = {
        patterns.language_of(" ".join(x.text for x in lines)),
        patterns.language_of(line.text),
    }
    alike = line.set_like(last) and (line.italic == last.italic or not finished)
    near = line.page != last.page or line.y - last.y < 2.8 * leading_of(lines)
    return alike and near and patterns.is_prose(line.text) and languages != {"id", "en"}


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
