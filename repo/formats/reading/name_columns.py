"""Detects the name format of a whole column, because a single cell is often ambiguous."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from repo.domain.names import is_degree, join_name
from repo.domain.names.agents import is_ordinary
from repo.formats.reading import lists

_INITIALS_LAST = re.compile(r"([^\W\d_][^,;.]+?) ((?:[A-ZÀ-Þ]\.?-?){1,4})\.?")
_BETWEEN = re.compile(r"\s*[;,]\s*")
_OTHERS = re.compile(r"(?i)(?:\.{3}|…|\bet al\.?|\bdkk\.?)$")
_NUMBER_BELOW = re.compile(
    r"(?i)\r?\n(?=\(?(?:nim|npm|nrp|nip|nidn)?[ .:]*[a-z]?\d[\d. ]{5,}\)?$)", re.M
)
_ENOUGH_NAMES = 3


class Style(NamedTuple):
    commas: bool = False
    """Whether a comma separates two people."""
    inverted: bool = False
    """Whether a comma separates the family name from the given name."""
    initials_last: bool = False
    """Whether `Santoso B.` is B. Santoso. In most lists, B. abbreviates Santoso's last name."""

    def names(self, cell: str) -> tuple[list[str], bool]:
        """Return the names in a cell, and whether the split was ambiguous."""
        if "," not in cell and all(map(is_ordinary, plain := cell.split("; "))):
            return plain, False
        if self.initials_last and all(map(_ends_in_initials, _pieces(cell))):
            return with_initials_last(cell), False
        text = _NUMBER_BELOW.sub(" ", cell) if "\n" in cell else cell
        return lists.split_names(text, commas=self.commas, inverted=self.inverted)


def style_of(cells: Sequence[str]) -> Style:
    names = {name for cell in cells for name in _pieces(cell)}
    ending = sum(map(_ends_in_initials, names))
    if ending >= _ENOUGH_NAMES and ending >= 0.8 * len(names):
        return Style(commas=True, initials_last=True)
    return Style(lists.joins_names_with_commas(cells), lists.writes_family_first(cells))


def with_initials_last(cell: str) -> list[str]:
    """Parse names like `Griffin DK, Larkin D.M.`, as PubMed and Embase list them."""
    return [
        join_name(found[1], " ".join(f"{letter}." for letter in found[2] if letter.isalpha()))
        if (found := _INITIALS_LAST.fullmatch(name))
        else name
        for name in _pieces(cell)
    ]


def _pieces(cell: str) -> list[str]:
    return [
        piece[:500]
        for piece in _BETWEEN.split(_OTHERS.sub("", " ".join(cell.split())).strip())
        if piece
    ]


def _ends_in_initials(name: str) -> bool:
    found = _INITIALS_LAST.fullmatch(name)
    return found is not None and not (is_degree(found[2]) and " " in found[1])
