"""Extracts an article's title, translated title and authors from the top of its first page."""

import re
from typing import NamedTuple

from repo.documents.extraction import patterns
from repo.documents.extraction.authors import find_authors, names_in
from repo.documents.extraction.layout import NOTE_MARK, Line
from repo.documents.extraction.paper import Paper
from repo.domain.text import fold

Block = list[Line]

_MAX_TITLE_WORDS = 50
_SPECIES = re.compile(r"\(?[A-Z][a-z]+ (?:[a-z]{4,}\b|spp?\.)")


class Heading(NamedTuple):
    title: str = ""
    other_title: str = ""
    authors: list[str] = []
    lines: list[Line] = []
    """The lines that make up the title."""


def find_heading(paper: Paper, page: int) -> Heading:
    blocks = blocks_of(_above_the_text(paper, page))
    body_size = _body_size(paper, page)
    margins = [line for number in range(page, page + 3) for line in paper.margins(number)]
    mastheads = [line for line in margins if patterns.MASTHEAD.search(line.text)]
    scores = [_score(blocks, at, body_size, mastheads) for at in range(len(blocks))]
    if (
        not scores
        or max(scores) < 1
        or any(patterns.PART_OF_BOOK.match(b[0].text) for b in blocks[:2])
    ):
        return Heading()
    at = scores.index(max(scores))
    if at and scores[at - 1] >= 1 and _translates(blocks[at - 1], blocks[at]):
        at -= 1
    lines = blocks[at]
    other: Block = []
    under = [x for x in blocks[at + 1 :] if x[0].overlaps(lines[0].left, lines[0].right)]
    for block in under[:3]:
        if not other and _translates(lines, block):
            other = block
        elif not other and (_is_subtitle(lines, block) or _finishes(lines, block)):
            lines = lines + block
        else:
            break
    title = title_text(paper, lines)
    other_title = re.sub(r"^[(\[](.*)[)\]]$", r"\1", title_text(paper, other))
    return Heading(title, other_title, _authors_after(paper, lines + other), lines)


def blocks_of(lines: list[Line]) -> list[Block]:
    """Group consecutive lines that are close together and have the same font size and weight."""
    blocks: list[Block] = []
    for line in lines:
        block = next((block for block in blocks[:-10:-1] if _goes_on(block, line)), None)
        if block:
            block.append(line)
        else:
            blocks.append([line])
    return blocks


def title_text(paper: Paper, lines: list[Line]) -> str:
    texts = [line.text for line in lines]
    if lines and lines[-1].marked.endswith(NOTE_MARK):
        texts[-1] = re.sub(r"(?<=[^\W\d]{3})\d\)?$|[*∗⁎]\W*$", "", texts[-1])
    if lines and lines[0].parts and patterns.GENRE.fullmatch(lines[0].parts[0].text):
        texts[0] = " ".join(part.text for part in lines[0].parts[1:])
    return paper.join(texts).rstrip(" *∗⋆☆†‡")


def _text(block: Block) -> str:
    return " ".join(line.text for line in block)


def _goes_on(block: Block, line: Line) -> bool:
    last = block[-1]
    gap = (line.y - last.y) / line.size
    usual = (last.y - block[-2].y) / line.size if len(block) > 1 else 2.1
    # The name of a bold italic font often does not say that it is bold.
    alike = line.set_like(last) or (
        line.sized_like(last) and (is_species(line) or is_species(last))
    )
    if not (alike and 0.5 < gap < 1.2 * usual and line.overlaps(last.left, last.right)):
        return False
    if _is_label(last) != _is_label(line) and (_is_label(last) or not _may_be_in_title(line)):
        return False
    if _is_byline(line) and not _is_byline(last) and not is_unfinished(last.text):
        by_sight = NOTE_MARK in line.marked or last.text.isupper() != line.text.isupper()
        if by_sight or (gap > 1.6 and " " in line.text):
            return False
    languages = {patterns.language_of(_text(block)), patterns.language_of(line.text)}
    changes_voice = line.italic != last.italic or line.text.isupper() != last.text.isupper()
    new_start = (changes_voice or gap > 1.6) and not is_unfinished(last.text)
    return not (languages == {"id", "en"} and new_start and len(_text(block).split()) > 4)


def is_unfinished(text: str) -> bool:
    joining = "dan|di|pada|untuk|dengan|dalam|terhadap|metode|algoritma|menggunakan|berbasis"
    return bool(re.search(rf"(?:[:,-]|\b(?:{joining}|and|of|for|in|on|the|using))$", text, re.I))


def _is_label(line: Line) -> bool:
    return bool(
        patterns.MASTHEAD.search(line.text)
        or patterns.GENRE.fullmatch(line.text)
        or "@" in line.text
        or re.fullmatch(r"(?:oleh|by)\W*", line.text, re.I)
    )


def _may_be_in_title(line: Line) -> bool:
    return bool(patterns.GENRE.fullmatch(line.text))


def _is_byline(line: Line) -> bool:
    return bool(names_in(line.marked)) and not is_species(line)


def is_species(line: Line) -> bool:
    """Whether the line is a species name. Only italics or brackets tell it from a person's."""
    return bool(_SPECIES.match(line.text)) and (line.italic or line.text[0] == "(")


def _above_the_text(paper: Paper, page: int) -> list[Line]:
    lines, height = paper.page(page)
    ends = [cell.y for cell in paper.cells(page) if _starts_the_text(cell) and cell.y > height / 8]
    end = min([*ends, 0.75 * height])
    above = [line for line in lines if line.y < end - 3 and sum(map(str.isalpha, line.text)) > 1]
    above = [line for line in above if not _is_stamp(line)]
    # A running head or a typesetter's overlay may repeat the heading.
    largest_first = sorted(above, key=lambda line: -line.size)
    distinct = {line.text: line for line in reversed(largest_first)}
    return sorted(distinct.values(), key=lambda line: line.y)


def _is_stamp(line: Line) -> bool:
    return bool(patterns.LIBRARY_STAMP.match(line.text)) and not _is_label(line) and line.y < 70


def _starts_the_text(line: Line) -> bool:
    label = patterns.ABSTRACT.match(line.text)
    is_title = label and label[0].endswith(" ") and label[0][-2].isalpha() and line.size > 13
    return bool((label and not is_title) or patterns.INTRODUCTION.match(line.text))


def _body_size(paper: Paper, page: int) -> float:
    lines = paper.page(page).lines + paper.page(page + 1).lines
    sizes = sorted(line.size for line in lines if patterns.is_prose(line.text))
    return sizes[len(sizes) // 2] if len(sizes) > 5 else 11


def _score(blocks: list[Block], at: int, body_size: float, mastheads: list[Line]) -> float:
    """Score a block as the title: it is prominent and, unlike a journal name, has authors below."""
    block, text = blocks[at], _text(blocks[at])
    first, words = block[0], len(text.split())
    stands_out = first.size > 1.12 * body_size or first.bold or text.isupper()
    if _is_label(first) or not stands_out or words > _MAX_TITLE_WORDS or not _is_legible(text):
        return 0
    score = 1 + 3 * (min(first.size / body_size, 1.8) - 1) + 0.3 * first.bold
    score += 0.8 if words >= 6 else 0.3 if words >= 4 else -0.5 if words > 1 else -1.5
    following = [line for later in blocks[at + 1 : at + 4] for line in later[:1]]
    byline = next((line for line in following if _is_byline(line.cells[0])), None)
    between = following[: following.index(byline)] if byline else following[:1]
    in_the_way = any(_is_label(line) or line.size > first.size for line in between)
    if byline and byline.size < 1.1 * first.size and not in_the_way:
        score += 1.5
    elif any(_is_label(line) and line.y - block[-1].y < 4 * line.size for line in between):
        score -= 1
    opening = " ".join(text.split()[:4])
    if patterns.PERIODICAL.search(opening) or patterns.MEETING.search(opening):
        score -= 2.5
    elif words < 9 and any(fold(text) in fold(line.text) for line in mastheads):
        score -= 1.5
    if all(map(_is_byline, block)) and (NOTE_MARK in first.marked or "," in text):
        score -= 2
    return score - 1.5 * bool(patterns.INSTITUTION.search(" ".join(text.split()[:1])))


def _is_legible(text: str) -> bool:
    """Whether the text is mostly letters. A font without a character map yields other signs."""
    return sum(char.isalpha() or char == " " for char in text) > 0.7 * len(text)


def _translates(title: Block, block: Block) -> bool:
    one, other = _text(title), _text(block)
    languages = [patterns.language_of(one), patterns.language_of(other)]
    return (
        languages[0] != languages[1]
        and (all(languages) or ("en" in languages and title[0].sized_like(block[0])))
        and 0.55 < len(other) / len(one) < 1.8
        and block[0].y - title[-1].y < 5 * title[0].size
        and block[0].size > 0.6 * title[0].size
        and not (_is_label(block[0]) or _is_byline(block[0]) or NOTE_MARK in block[0].marked[:-1])
        and not patterns.INSTITUTION.search(" ".join(other.split()[:2]))
        and not any(
            patterns.PERIODICAL.search(t) or patterns.MEETING.search(t) for t in (one, other)
        )
    )


def _is_subtitle(title: Block, block: Block) -> bool:
    text = _text(block)
    announced = is_unfinished(title[-1].text) or re.match(r"\(?(?:studi|a? ?case)\b|\(", text, re.I)
    return (
        bool(announced)
        and block[0].y - title[-1].y < 3 * title[0].size
        and not _is_label(block[0])
        and NOTE_MARK not in block[0].marked
    )


def _finishes(title: Block, block: Block) -> bool:
    """Whether the block continues the title, split off only by a line of italic foreign words."""
    last, first = title[-1], block[0]
    close = first.sized_like(last) and first.y - last.y < 1.7 * first.size
    is_fragment = len(_text(block)) < 0.55 * len(_text(title)) or last.italic
    capitals = last.text.isupper() and first.text.isupper()
    set_apart = first.bold != last.bold or last.text.isupper() != first.text.isupper()
    like_names = NOTE_MARK in first.marked or "," in first.text or (set_apart and not capitals)
    is_byline = _is_byline(first) and like_names
    is_other = is_byline or _is_label(first) or patterns.INSTITUTION.match(first.text)
    return first.italic != last.italic and close and is_fragment and not is_other


def _beside_sidebar(cells: list[Line], title: Block) -> list[Line]:
    """Drop the cells of a publisher's sidebar beside the title (editors and addresses)."""
    left, right = min(line.left for line in title), max(line.right for line in title)
    level = [cell for cell in cells if title[0].y - 2 * title[0].size < cell.y < title[-1].y + 3]
    if sum(cell.right < left for cell in level) > 1:
        cells = [cell for cell in cells if cell.right >= left]
    if sum(cell.left > right for cell in level) > 2:
        cells = [cell for cell in cells if cell.left <= right]
    return cells


def _authors_after(paper: Paper, title: Block) -> list[str]:
    last = title[-1]
    cells = [cell for cell in _beside_sidebar(paper.cells(last.page), title) if cell.y > last.y + 3]
    end = next((cell.y for cell in cells if _starts_the_text(cell)), float("inf"))
    lines = []
    for cell in cells:
        if cell.y > end - 3 or patterns.KEYWORDS.match(cell.text):
            break
        if sum(map(str.isalpha, cell.text)) > 1:
            lines.append(cell)
        if sum(patterns.is_prose(line.text) for line in lines[-4:]) == 4:
            break
    return find_authors(lines)
