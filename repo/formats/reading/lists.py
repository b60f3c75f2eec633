"""Cells that hold several names or keywords."""

import re
from collections.abc import Iterable

from repo.domain.bylines import take_student_number, without_others
from repo.domain.names import is_degree, parse_name

# The separator for items that have semicolons or line breaks of their own, as in DSpace.
BARS = "||"
_ITEMS = re.compile(r"[;\r\n]")
_AND = re.compile(r",?(?<!\s)\s+(?:and|dan|&)\s+")
_NUMBERING = re.compile(r"^\(?\d{1,2}[.)]\s*")
_INITIALS = re.compile(r"(?:[A-Z]\.?[ -]?){1,4}|Jr\.?|Sr\.?")
_DOTTED_DEGREE = re.compile(r"(?:[A-Z][a-z]{0,4}\. ?)+[A-Za-z]{0,5}\.?(?: ?\(\w+\))?")
_KEYWORDS_LABEL = re.compile(r"(?i)^\s*(?:key ?words?|kata[ -]kunci)\s*[:—–-]\s*")


def join_items(items: list[str]) -> str:
    """A cell from which `split_items` gives back exactly these items."""
    if any(_ITEMS.search(item) for item in items):
        return BARS.join(items) + BARS * (len(items) == 1)
    return "; ".join(items)


def split_items(cell: str) -> list[str]:
    """Blank items stay, since parallel columns go by position."""
    return [item.strip() for item in (cell.split(BARS) if BARS in cell else _ITEMS.split(cell))]


def split_keywords(cell: str) -> list[str]:
    text = _KEYWORDS_LABEL.sub("", cell)
    separator = next((mark for mark in (BARS, ";", ",") if mark in text), "\n")
    return [keyword.strip() for keyword in text.split(separator)]


def joins_names_with_commas(cells: Iterable[str]) -> bool:
    """Whether, in this column, a comma parts two people rather than family and given name."""
    lists = inverted = 0
    for cell in cells:
        groups = _comma_groups(cell)
        if ";" in cell or BARS in cell:
            inverted += 1
        elif len(groups) > 2 or (len(groups) == 2 and all(" " in group for group in groups)):
            lists += 1
        elif len(groups) == 2 and " " not in groups[0]:
            inverted += 1
    return lists > 3 * inverted


def split_names(cell: str, *, commas: bool) -> tuple[list[str], bool]:
    """The names in a cell, and whether its commas could have been read another way."""
    items = [without_others(_NUMBERING.sub("", item)) for item in split_items(cell) if item]
    separated = ";" in cell or BARS in cell
    names: list[str] = []
    unsure = False
    for item in items:
        if _is_organisation(item):
            names.append(item)
            continue
        for piece in _AND.split(item):
            groups = _comma_groups(piece)
            apart, doubt = _are_people(groups, separated=separated, commas=commas)
            names += groups if apart else [piece]
            unsure |= doubt
    return names, unsure


def _are_people(groups: list[str], *, separated: bool, commas: bool) -> tuple[bool, bool]:
    if len(groups) != 2 or "," in groups[0]:
        return True, False
    if separated:
        return False, False
    long_first, long_second = (" " in group.partition(",")[0] for group in groups)
    if commas:
        return True, not (long_first or long_second)
    return long_first and long_second, long_first


def _comma_groups(text: str) -> list[str]:
    """The parts between commas, with degrees and initials kept beside their name."""
    groups: list[str] = []
    for part in filter(None, map(str.strip, text.split(","))):
        if groups and _follows_a_name(part, after_degree="," in groups[-1]):
            groups[-1] += f", {part}"
        else:
            groups.append(part)
    return groups


def _follows_a_name(part: str, *, after_degree: bool) -> bool:
    if len(part) > 30:
        return False
    unlisted_degree = (after_degree or " " not in part) and _DOTTED_DEGREE.fullmatch(part)
    return bool(
        _INITIALS.fullmatch(part)
        or is_degree(part)
        or not take_student_number(part)[0]
        or (unlisted_degree and not re.search(r" [A-Z][a-z]{2}", part))
    )


def _is_organisation(text: str) -> bool:
    name = parse_name(text)
    return " " in text and not name.given and name.family == text and text.count(",") < 2
