"""Parses the text of an author field into `Agent` values. All input uses this.

It extracts whatever is not the name (role, e-mail address, numbers, affiliation).
`names.parse_name` then finds the degrees and the name order.
"""

import re
from functools import lru_cache

from msgspec.structs import replace

from repo.domain.messages import Message, message
from repo.domain.names import WITH_INITIALS, Name, bylines, organisations, parse_name
from repo.domain.names.degrees import PARTICLES, TITLE, is_degree
from repo.domain.text import clean_line, fold
from repo.domain.works.metadata import Agent

_MAX_ROUNDS = 10
_ORDINARY = re.compile(rf"[A-Z][a-z]+(?:,? [A-Z][a-z]+)*|{WITH_INITIALS.pattern}")
_JOINING = re.compile(r"\b(?:Dan|And|Dkk|Et Al+)\b")
_BRACED = re.compile(r"\{+([^{}]+)\}+")
_LABEL = re.compile(r"(?i)^(?:(?:disusun )?oleh|by|penulis|nama) ?: ?|^\(?\d{1,2}[.)] ?(?=\D)")
_EMAIL = re.compile(r"[ ,;(<\[]{0,3}(?:e-?mail ?: ?)?([\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+)[)>\]]?")
_ORCID = re.compile(r"[ ,;(\[]{0,3}(?:\S{0,12}orcid\S{0,5} ?)?(0000-(?:\d{4}-){2}\d{3}[\dX])[)\]]?")
_LIFE_YEARS = re.compile(r",? \(?(?:b\. |d\. )?[12][0-9]{3}\??-(?:[12][0-9]{3})?\)?\.?$")
_BRACKETS = re.compile(r" ?\(([^()]+)\)\.?$")
_FOOTNOTE_MARK = re.compile(
    r"(?:(?<=[a-z]{3})[1-9](?:,[1-9])*\)?| ?[*†‡¹²³⁴-⁹][*†‡¹²³⁴-⁹,⁾)]*)(?=,|$)"
)
_CATALOGUE_STOP = re.compile(r"(?<=[^\W\d]{4}[a-zà-ž])\.$")
_FAMILY_AND_INITIALS = re.compile(
    r"([^,.]{2,}?) ([^\W\d_]{1,3}\.?|(?:[^\W\d_](?:\. ?-?|[ -]|$)){2,4})"
)
_FAMILY_IN_CAPITALS = re.compile(r"([A-Z'’-]{5,}) ([A-Z][a-z][^,]*)")
_TYPED_TWICE = re.compile(r"(.+,.+), \1")


def read_agents(raw: Agent, said: list[Message]) -> list[Agent]:
    """Return the people or the organisation in a line of clean text, or [] if it has no name.

    Warnings about what was dropped or guessed are appended to `said`. A role in brackets is moved
    to `role`.
    """
    agents = [raw]
    # Stripping one part can expose another. Repeat until stable, so that parsing is idempotent.
    for _ in range(_MAX_ROUNDS):
        before, agents = agents, [each for agent in agents for each in _read_once(agent, said)]
        if agents == before:
            break
    return agents


def _read_once(raw: Agent, said: list[Message]) -> list[Agent]:
    if raw.organisation:
        name = _BRACED.fullmatch(raw.name)
        named = any(map(str.isalnum, raw.name))
        return [replace(raw, name=clean_line(name[1]) if name else raw.name)] if named else []
    if is_ordinary(raw.name):
        return [_named(raw, parse_name(raw.name), said)]
    names = bylines.typed_together(raw.name)
    if len(names) > 1:
        said.append(
            message("“%(value)s” was read as %(count)s people.", value=raw.name, count=len(names))
        )
    others = Agent("", role=raw.role, affiliation=raw.affiliation)
    agents = [
        _read_one(replace(others if at else raw, name=name), said) for at, name in enumerate(names)
    ]
    return [agent for agent in agents if agent.name]


@lru_cache(maxsize=8192)
def is_ordinary(written: str) -> bool:
    """Whether the name is plain words with nothing to extract. This is the fast path."""
    if not _ORDINARY.fullmatch(written) or _JOINING.search(written):
        return False
    name = parse_name(written)
    commas = written.count(",")
    simple = not commas or (commas == 1 and bylines.take_role(written)[0] == written)
    return simple and not (name.organisation or name.prefix or name.suffix)


def _read_one(agent: Agent, said: list[Message]) -> Agent:
    for _ in range(_MAX_ROUNDS):
        if not _take_out_details(agent, said):
            break
    if braced := _BRACED.fullmatch(agent.name):
        return replace(agent, name=clean_line(braced[1]), organisation=True)
    _take_out_affiliation(agent)
    name = parse_name(agent.name)
    if not name.organisation:
        agent.name = agent.name if name.suffix else _CATALOGUE_STOP.sub("", agent.name)
        for mend in (_without_own_initials, _with_initials_last, _with_family_in_capitals):
            agent.name = mend(agent.name, said)
    return _named(agent, parse_name(agent.name), said)


def _named(agent: Agent, name: Name, said: list[Message]) -> Agent:
    if name.guessed and name.organisation:
        said.append(
            message(
                "“%(value)s” was taken for an organisation. Write a person as “Family, Given”.",
                value=name.family,
            )
        )
    elif name.guessed:
        said.append(
            message(
                "In “%(value)s”, “%(degree)s” was taken for a degree. Write initials with spaces, "
                "as in “A. B.”.",
                value=agent.name,
                degree=name.suffix,
            )
        )
    return replace(
        agent,
        name=name.plain,
        prefix=_joined(" ", agent.prefix, name.prefix),
        suffix=_joined(", ", name.suffix, agent.suffix),
        organisation=name.organisation,
    )


def _joined(separator: str, first: str, second: str) -> str:
    return first if second in first else second if first in second else first + separator + second


def _take_out_details(agent: Agent, said: list[Message]) -> bool:
    """Strip labels, contacts, roles and numbers from the name. Return whether it changed."""
    before = agent.name
    twice = _TYPED_TWICE.fullmatch(agent.name)
    text = twice[1] if twice else agent.name.replace(";,", ",").replace(", ;", ", ")
    text = _LIFE_YEARS.sub("", _LABEL.sub("", text))
    if "@" in text and (email := _EMAIL.search(text)):
        text, agent.contact = text.replace(email[0], ""), agent.contact or email[1]
    if orcid := _ORCID.search(text):
        text, agent.orcid = text.replace(orcid[0], ""), agent.orcid or orcid[1]
    if (named := bylines.without_others(text)) != text:
        text = named
        said.append(message("“%(value)s” does not name all the authors.", value=agent.name))
    text, role = bylines.take_role(text)
    agent.role = agent.role if role in ("", "author") else role
    text, number, label = bylines.take_number(text)
    if number and not _keep_number(agent, number, label):
        said.append(message("The number in “%(value)s” was left out.", value=agent.name))
    agent.name = _FOOTNOTE_MARK.sub("", text).strip(" ,;")
    return agent.name != before


def _keep_number(agent: Agent, number: str, label: str) -> bool:
    is_staff_number = label in ("nip", "nik") or len(number.replace(" ", "")) == 18
    if label in ("nidn", "nidk", "nuptk"):
        if len(number) in (10, 16) and number.isdigit():
            agent.nidn = agent.nidn or number
    elif not is_staff_number and len(number) <= 30 and (label or agent.role in ("", "author")):
        agent.nim = agent.nim or number
    return number in (agent.nim, agent.nidn)


def _take_out_affiliation(agent: Agent) -> None:
    """Extract what follows a name, usually in brackets: an affiliation, degree or full name."""
    brackets = _BRACKETS.search(agent.name)
    cut = agent.name.rpartition(", ")
    name, aside = (
        (agent.name[: brackets.start()], brackets[1].strip()) if brackets else (cut[0], cut[2])
    )
    if not name or organisations.is_organisation(name):
        return
    person = parse_name(name)
    is_person = (person.given or person.prefix or person.suffix) and not re.search("[0-9]", name)
    if is_person and organisations.is_evident(aside) and not is_degree(aside):
        agent.name, agent.affiliation = name, agent.affiliation or aside
    elif not brackets:
        return
    elif TITLE.fullmatch(f"{aside} "):
        agent.name = f"{aside} {name}"
    elif is_degree(aside):
        agent.name, agent.suffix = name, _joined(", ", agent.suffix, aside)
    elif person.written_inverted and _spells_out(aside, person.given):
        agent.name = f"{name.partition(',')[0]}, {aside}"


def _spells_out(full: str, short: str) -> bool:
    """Whether `full` expands `short`, as in a catalogue's "Perlis, A. J. (Alan Jay)"."""
    words, starts = fold(full).split(), fold(short).split()
    return len(words) >= len(starts) and all(map(str.startswith, words, starts))


def _without_own_initials(text: str, said: list[Message]) -> str:
    """Drop initials that repeat the name, which people type into a form with two name fields."""
    name, _, initials = text.partition(", ")
    words = name.split()
    own = "".join(word[0] for word in words).upper()
    if len(words) < 2 or initials != own or words[0] in PARTICLES:
        return text
    return _read_as(text, name, said)


def _with_family_in_capitals(text: str, said: list[Message]) -> str:
    """Read a catalogue's "SANTOSO Budi" as family name, then given name."""
    found = _FAMILY_IN_CAPITALS.fullmatch(text)
    return _read_as(text, f"{found[1]}, {found[2]}", said) if found else text


def _read_as(text: str, name: str, said: list[Message]) -> str:
    said.append(message("“%(value)s” was read as “%(name)s”.", value=text, name=name))
    return name


def _with_initials_last(text: str, said: list[Message]) -> str:
    """Read "Wiratama DW" as family name and initials, as indexes write it. "Sri Wahyuni S." is left
    alone: its initial is an abbreviated last name.
    """
    found = _FAMILY_AND_INITIALS.fullmatch(text)
    if not (found and found[2].isupper()) or parse_name(text).plain != text:
        return text
    family, initials = found[1], found[2].strip()
    letters = [char for char in initials if char.isalpha()]
    undotted = "." not in initials and " " not in initials
    if len(letters) > 1 and family.isupper() and initials.rstrip(".").isalpha():
        return text  # A short word in capitals, as in "MADE AYU".
    words = [word for word in family.split() if word.lower() not in PARTICLES]
    if len(words) > 1 and not (undotted and len(letters) == len(words) == 2):
        return text
    if len(words) != 1 or is_degree(initials):
        said.append(
            message("In “%(value)s”, “%(end)s” was taken for initials.", value=text, end=initials)
        )
    written = "-".join(
        " ".join(f"{c}." for c in part if c.isalpha()) for part in initials.split("-")
    )
    return f"{family}, {written.strip('-')}"
