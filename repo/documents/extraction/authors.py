"""Extracts the author names under a title, leaving out affiliations and addresses."""

import re
from itertools import pairwise

from repo.documents.extraction import patterns
from repo.documents.extraction.layout import NOTE_MARK, Line
from repo.domain.names import is_degree, parse_name
from repo.domain.names.degrees import follows_a_degree

_MARKS = rf"[{NOTE_MARK}‡§¶*∗⁎#✉\d¹²³⁴⁵⁶⁷⁸⁹]"
_SEPARATOR = re.compile(rf"(?:\(?{_MARKS}\)?|[,;&·•|]|\b(?:and|dan|AND|DAN)\b)+")
_LEAD = re.compile(r"(?:(?:disusun |ditulis )?oleh|by|authors?|penulis)\b ?:? ?", re.I)
_ASIDE = re.compile(
    r"\([^()]{4,}\)|\[[\d\sX–−-]+\]|"
    r"(?:(?:Student|Senior|Graduate|Life) )*(?:Member|Fellow)\b|IEEE",
    re.I,
)
_NAME_WORD = re.compile(r"[^\W\d_]+(?:[.'’‘`‐-]+[^\W\d_]+)*[.'’]?")
_PARTICLE = re.compile("v[ao]n|de[rnl]?|d[ai]|dos|l[ae]|[ae]l|bin(?:ti)?|bt|te[nr]")
_MAX_WORDS = 6


def names_in(text: str) -> list[str]:
    """Return the names in the text, or an empty list if any part of it is not a name."""
    text = _ASIDE.sub(",", text[lead.end() :] if (lead := _LEAD.match(text)) else text)
    if "@" in text or patterns.INSTITUTION.search(text) or patterns.NOT_A_NAME.search(text):
        return []
    names: list[str] = []
    for piece in _SEPARATOR.split(text):
        piece = piece.strip(" ()[]:/-").lstrip(". ")
        if names and _belongs_to(names[-1], piece):
            names[-1] += f", {piece}"
        elif sum(map(str.isalpha, piece)) > 2 and not ("." in piece and is_degree(piece)):
            if not is_name(piece):
                return []
            names.append(re.sub(r"(?<=[a-z]{4})\.$", "", piece))
    return names


def _belongs_to(name: str, piece: str) -> bool:
    """Whether the piece is a degree, a suffix such as Jr. or initials, and not the next person."""
    if is_degree(piece) or ("," in name and follows_a_degree(piece) and " " not in piece):
        return True
    return bool(re.fullmatch(r"(?:Jr|Sr|III)\.?|(?:[A-Z]\.[ -]?)+", piece))


def find_authors(lines: list[Line]) -> list[str]:
    """Return the author names in `lines`: the cells between title and abstract, top to bottom."""
    first = next((line for line in lines[:8] if _leading_names(line)), None)
    if first is None:
        return []
    lines = lines[lines.index(first) :]
    chosen = [first]
    for line in lines[1:]:
        if line.set_like(first) and _leading_names(line) and _is_author(line, lines, chosen):
            chosen.append(line)
    texts = [chosen[0].marked]
    for before, line in pairwise(chosen):
        if _name_runs_on(before, line):
            texts[-1] += " " + line.marked
        else:
            texts.append(line.marked)
    names = [name for text in texts for name in names_in(text) or _before_affiliation(text)]
    return list(dict.fromkeys(map(in_name_case, names)))


def in_name_case(name: str) -> str:
    """Convert a name that is printed in capitals, as on covers, to title case."""
    if name.isupper():
        return name.title()
    return re.sub(
        r"\b[^\W\d_]{4,}$", lambda word: word[0].title() if word[0].isupper() else word[0], name
    )


def is_name(text: str) -> bool:
    words = parse_name(text).natural.split()
    return (
        0 < len(words) <= _MAX_WORDS
        and all(_NAME_WORD.fullmatch(word) for word in words)
        and any(word[0].isupper() for word in words)
        and sum(word.islower() and not _PARTICLE.fullmatch(word) for word in words)
        <= (len(words) > 1)
    )


def _leading_names(line: Line) -> list[str]:
    return names_in(line.marked) or _before_affiliation(line.marked)


def _before_affiliation(text: str) -> list[str]:
    """Return the name in "NAME, Institution, Country" or in "Name address@host"."""
    found = re.match(r"([^,@]+?)(?:, (.+)| +\S+@\S+)$", text)
    if not found or (found[2] and not (found[1].isupper() and patterns.INSTITUTION.search(text))):
        return []
    return names_in(found[1]) if " " in found[1] and not text.isupper() else []


def _is_author(line: Line, lines: list[Line], chosen: list[Line]) -> bool:
    """Whether the line names an author, and not a city or a firm that continues an address."""
    if abs(line.y - chosen[-1].y) < 3:
        return True
    above = [
        other
        for other in lines
        if other.y < line.y - 3 and other.overlaps(line.left, line.right) and len(other.text) > 3
    ]
    if line.italic != chosen[0].italic:
        return False
    nearest = above[-1] if above else chosen[-1]
    gap = (line.y - nearest.y) / line.size
    if above and nearest in chosen:
        numbered_below = line.marked.startswith(NOTE_MARK) and chosen[0].marked[0] != NOTE_MARK
        return gap < 3 and not numbered_below
    stands_out = not nearest.set_like(line) or nearest.italic != line.italic
    several_words = all(" " in name for name in _leading_names(line))
    below = [other for other in lines if other.y > line.y and other.overlaps(line.left, line.right)]
    has_address = any(
        "@" in other.text or patterns.INSTITUTION.search(other.text) for other in below[:2]
    )
    return (stands_out or gap > 1.6 or "@" in nearest.text) and (
        has_address or (stands_out and several_words)
    )


def _name_runs_on(before: Line, line: Line) -> bool:
    """Whether a line break falls in the middle of a name."""
    end, start = (
        _SEPARATOR.split(before.marked)[-1].split(),
        _SEPARATOR.split(line.marked)[0].split(),
    )
    two_names = min(len(end), len(start)) > 1 and len(end + start) > 4
    return (
        3 < line.y - before.y < 2 * line.size
        and len(names_in(before.marked)) > 1
        and bool(end and start and not two_names)
        and bool(names_in(f"{before.marked} {line.marked}"))
    )
