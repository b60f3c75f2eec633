"""Splits a typed list of authors into names, and extracts "et al.", student numbers and roles."""

import re
from collections.abc import Iterable

from repo.domain.names import organisations, parse_name
from repo.domain.names.degrees import TITLE, follows_a_degree, is_degree, take_titles
from repo.domain.text import fold

# The separator for items that have semicolons or line breaks of their own, as in DSpace.
BARS = "||"
_ITEMS = re.compile(r"[;\r\n]")
# Not the slash of "a/l" or "G/Yesus", nor the one before a student number.
_AND = re.compile(
    r",?(?<!\s)\s+(?:and|dan|AND|DAN|&)\s+|(?:(?<!\s)\s+/|(?<=[\w.]{3})/|/\s)\s*(?=[^\W\d]\D{3})"
)
_ONE_NAME = re.compile(r"(?!.*(?i: (?:and|dan) ))(?:[^\W\d]+,)?[^,;&/|0-9]*")
_STRAY_SEMICOLON = re.compile(r"; ?,|, ?;")
_NUMBERING = re.compile(r"^\(?\d{1,2}[.)]\s*")
_NEXT_NUMBER = re.compile(r"[,\s]\s{0,3}\(?\d{1,2}[.)]\s*(?=[^\W\d])")
# "I." is an initial unless "II." follows.
_ROMAN_LIST = re.compile(r"\(?I[.):].{1,300}?[\s,;]\(?II[.):] ?[^\W\d]", re.DOTALL)
_ROMAN_NUMBER = re.compile(r"^\(?I[.):]|(?:[,;] ?|\s)\(?(?:II|III|IV)[.):]")
_INITIALS = re.compile(r"(?:[A-Z]\.?[ -]?){1,4}(?: (?:van|von|de|der|den|bin|binti))*|Jr\.?|Sr\.?")
_HAS_INITIALS = re.compile(r"\b(?:[A-Z]\. ?){1,4}[A-Z][a-z]{2}")

_NUMBER = (
    r"(?:(?P<label>nip|nid[nk]|nuptk|nik|nim|npm|nrp|nbi)[.: ]{0,4})?"
    r"(?P<number>[0-9]{8} [0-9]{6} [12] [0-9]{3}|(?:[A-Z][0-9]){0,2}[A-Z]?[0-9]{6,}"
    r"|[A-Z]?[0-9]{2,4}(?:[./][0-9A-Z]{1,6}){2,5})"
)
# Not in the middle of a name: "SD Negeri 060843 Medan" is a school.
_NUMBER_FIRST = re.compile(rf"(?i)^{_NUMBER}\b")
_NUMBER_LAST = re.compile(rf"(?i)[ ,(\[/:–-]{{1,4}}{_NUMBER}[)\]]?\.?(?=,|$)")
_STAFF_LABELS = ("nip", "nik", "nidn", "nidk", "nuptk")
_OTHERS = re.compile(
    r"(?i)(?:^|,? |,)[\[(]?(?:dkk|d\.k\.k|et\.? ?all?|and others|dan kawan[- ]kawan|…)\.?[\])]?\.?$"
)
_ROLE = re.compile(
    r"(?i)(?: ?[(\[]|, (?=[a-z]{6}))(?:dosen )?([a-z]+)\.?"
    r"(?: (?:[0-9]|i{1,3}|utama|pendamping))?[)\]]?\.?$"
)
_ROLES = {
    spelling: role
    for role, spellings in {
        "supervisor": "pembimbing promotor supervisor advisor",
        "examiner": "penguji examiner",
        "editor": "editor editors ed eds penyunting",
        "translator": "penerjemah translator trans terj",
        "author": "author penulis pengarang",
    }.items()
    for spelling in spellings.split()
}


def take_number(written: str) -> tuple[str, str, str]:
    """The name, the personal number beside it, and the number's label in lower case."""
    found = _NUMBER_FIRST.match(written) or _NUMBER_LAST.search(written)
    if found is None:
        return written, "", ""
    name = written[: found.start()] + written[found.end() :]
    return name.strip(" ,/:–-"), found["number"], (found["label"] or "").lower()


def take_student_number(written: str) -> tuple[str, str]:
    """Split off the student number. A NIM is personal data and must not stay in a public name."""
    name, number, label = take_number(written)
    return name, "" if label in _STAFF_LABELS else number


def take_role(written: str) -> tuple[str, str]:
    """The name, and the contributor's role that stands after it in brackets."""
    found = _ROLE.search(written)
    if found and found[1].lower() in _ROLES:
        return written[: found.start()], _ROLES[found[1].lower()]
    return written, ""


def without_others(written: str) -> str:
    return _OTHERS.sub("", written)


def split_items(cell: str) -> list[str]:
    """Split a cell into items. Blank ones are kept, as parallel columns match by position."""
    return [item.strip() for item in (cell.split(BARS) if BARS in cell else _ITEMS.split(cell))]


def joins_names_with_commas(cells: Iterable[str]) -> bool:
    """Whether commas in this column separate people, rather than family and given names."""
    lists, inverted = _comma_uses(cells)
    return lists > 3 * inverted


def writes_family_first(cells: Iterable[str]) -> bool:
    """Whether commas in this column separate family and given names, rather than people."""
    lists, inverted = _comma_uses(cells)
    return inverted > 1 and inverted >= 2 * lists


def split_names(cell: str, *, commas: bool, inverted: bool = False) -> tuple[list[str], bool]:
    """Return the names in a cell, and whether its commas were ambiguous.

    `commas` and `inverted` are the column's `joins_names_with_commas` and `writes_family_first`.
    """
    if _ROMAN_LIST.match(cell):
        cell = _ROMAN_NUMBER.sub(";", cell)
    numbered = _NUMBERING.match(cell)
    items = split_items(_NEXT_NUMBER.sub(";", cell) if numbered else cell)
    separated = inverted or ";" in cell or BARS in cell
    names: list[str] = []
    unsure = False
    for item in filter(None, (_NUMBERING.sub("", item) for item in items)):
        listed = without_others(item)
        for piece in [listed] if _is_one_organisation(listed) else _AND.split(listed):
            found, doubt = _people(_comma_groups(piece), separated=separated, commas=commas)
            names += found if len(found) > 1 and not _is_one_organisation(piece) else [piece]
            unsure |= doubt and not _is_one_organisation(piece)
        names = [name for name in names if name]
        if names and listed != item:  # `read_agents` then warns that authors were left out.
            names[-1] += " et al."
    return names, unsure


def typed_together(written: str) -> list[str]:
    """Split a field meant for one name, but only if it clearly holds several complete names."""
    if _ONE_NAME.fullmatch(written) or _is_one_organisation(written):
        return [written]
    names = split_names(written, commas=False)[0]
    parsed = [parse_name(without_others(take_number(name)[0])) for name in names]
    if len(names) < 2 or not all(name.family for name in parsed):
        return [written]
    if ";" in written:
        short = all(name.organisation or name.natural.count(" ") < 4 for name in parsed)
        return names if short and not _STRAY_SEMICOLON.search(written) else [written]
    whole = all(name.given or name.prefix or name.suffix for name in parsed)
    words = [set(name.key.split()) for name in parsed]
    if not whole or (len(names) == 2 and words[0] & words[1] and not _AND.search(written)):
        return [written]
    evident = (
        len(names) > 2
        or _AND.search(written)
        or parsed[0].suffix
        or all(map(_HAS_INITIALS.search, names))
        or all(map(TITLE.match, names))
    )
    return names if evident else [written]


def _comma_uses(cells: Iterable[str]) -> tuple[int, int]:
    lists = inverted = 0
    for cell in cells:
        groups = _comma_groups(cell)
        one_name = len(groups) == 2 and (" " not in groups[0] or fold(groups[0]) == fold(groups[1]))
        if one_name or ";" in cell or BARS in cell:
            inverted += 1
        elif len(groups) > 2 or (len(groups) == 2 and all(" " in group for group in groups)):
            lists += 1
    return lists, inverted


def _people(groups: list[str], *, separated: bool, commas: bool) -> tuple[list[str], bool]:
    if len(groups) != 2:
        return groups, False
    one = [", ".join(groups)]
    first, second = (parse_name(group).key for group in groups)
    if second and f" {second} " in f" {first} " and " " in first:  # One name, typed twice.
        return one, False
    if "," in groups[0]:
        return groups, False
    if separated:
        return one, False
    long_first, long_second = (" " in group.partition(",")[0] for group in groups)
    if commas:
        return groups, not (long_first or long_second)
    return groups if long_first and long_second else one, long_first


def _comma_groups(text: str) -> list[str]:
    """The parts between commas, with degrees and initials kept beside their name."""
    groups: list[str] = []
    for part in filter(None, map(str.strip, text.split(","))):
        if groups and _follows_a_name(part, groups[-1]):
            groups[-1] += f", {part}"
        else:
            groups.append(part)
    return groups


def _follows_a_name(part: str, name: str) -> bool:
    if len(part) > 40:
        return False
    bare = take_role(take_number(part)[0])[0]
    return bool(
        not any(map(str.isalpha, take_role(f", {bare}")[0]))
        or _INITIALS.fullmatch(bare)
        or not take_titles(f"Nama, {bare}")[1].partition(",")[2]
        or is_degree(bare)
        or _is_fellowship(bare, name)
        or (follows_a_degree(bare) and (bare.endswith(".") or is_degree(name.rpartition(", ")[2])))
    )


def _is_fellowship(part: str, name: str) -> bool:
    """Whether `part` is a fellowship such as FINASIM: a word in capitals after a degree, where the
    name itself is not in capitals.
    """
    person, *degrees = name.split(", ")
    stands_out = part.isalpha() and part.isupper() and not person.isupper()
    return stands_out and any(map(is_degree, degrees))


def _is_one_organisation(text: str) -> bool:
    """Whether the text names one organisation. That may contain "dan" and commas, but may not
    follow a person's name.
    """
    if text.startswith("{") and text.endswith("}") and text.count("{") == text.count("}"):
        return "}" not in text[1:-1].partition("{")[0]
    first = _AND.split(text.partition(",")[0])[0]
    if not organisations.is_organisation(first):
        return organisations.is_named_for_two_things(text)
    others = [part for piece in _AND.split(text) for part in piece.split(",")][1:]
    return not any(map(_HAS_INITIALS.match, map(str.strip, others)))
