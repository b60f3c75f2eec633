"""What other systems leave inside a name: a student number, a role, "et al."."""

import re

_NUMBER = (
    r"(?:(?:(?P<staff>nip|nidn)|nim|npm|nrp)[.: ]{0,4})?"
    r"(?P<number>(?:[A-Z][0-9])?[A-Z]?[0-9]{6,})"
)
# Not in the middle of a name: "SD Negeri 060843 Medan" is a school.
_NUMBER_FIRST = re.compile(rf"(?i)^{_NUMBER}\b")
_NUMBER_LAST = re.compile(rf"(?i)[ ,(/–-]{{1,4}}{_NUMBER}\)?\.?(?=,|$)")
_OTHERS = re.compile(r"(?i),? \[?(?:dkk|et\.? al)\.?\]?$")
_ROLE = re.compile(r"(?i) ?\((?:dosen )?([a-z]+)\.?(?: (?:[0-9]|i{1,3}|utama|pendamping))?\)$")
_ROLES = {
    spelling: role
    for role, spellings in {
        "supervisor": "pembimbing promotor supervisor advisor",
        "examiner": "penguji examiner",
        "editor": "editor ed eds penyunting",
        "translator": "penerjemah translator",
    }.items()
    for spelling in spellings.split()
}


def take_student_number(written: str) -> tuple[str, str]:
    """The name and the number. A NIM is personal, so it must not stay in a public name."""
    found = _NUMBER_FIRST.match(written) or _NUMBER_LAST.search(written)
    if found is None:
        return written, ""
    name = written[: found.start()] + written[found.end() :]
    return name.strip(" ,/–-"), "" if found["staff"] else found["number"]


def take_role(written: str) -> tuple[str, str]:
    """The name, and the contributor's role that stands after it in brackets."""
    found = _ROLE.search(written)
    if found and found[1].lower() in _ROLES:
        return written[: found.start()], _ROLES[found[1].lower()]
    return written, ""


def without_others(written: str) -> str:
    return _OTHERS.sub("", written)
