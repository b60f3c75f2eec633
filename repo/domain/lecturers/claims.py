"""Lecturers' claims to a people record and to authorship of works, which staff confirm."""

from datetime import datetime
from enum import StrEnum

from repo.domain.dates import sortable
from repo.domain.identifiers import derived_id
from repo.domain.names import parse_name
from repo.domain.people import Person, name_key
from repo.domain.record import IndexRows, Record
from repo.domain.works.metadata import Agent
from repo.domain.works.publication import ALL_UNITS

_MUHAMMAD = ("muhammad", "muhamad", "mohammad", "mohamad", "mochamad", "muh", "moh", "moch")
_MAX_WORDS = 8


class JoinRequest(Record, kw_only=True):
    """A user's request to link their account to a `Person`, keyed by the user's id."""

    key: str
    """A token that changes with every request, so that staff decide on the one that they saw."""
    person: Person
    """A snapshot of the chosen person, or the details of one to be created."""
    is_new: bool = False
    unit_path: list[str] = []
    at: datetime

    def by_waiting(self) -> IndexRows:
        return [(unit, sortable(self.at)) for unit in [ALL_UNITS, *self.unit_path]]


class ClaimState(StrEnum):
    WAITING = "waiting"
    CONFIRMED = "confirmed"
    DECLINED = "declined"
    DISOWNED = "disowned"


class AuthorClaim(Record, kw_only=True):
    """A user's claim or denial of authorship of one public work, and the staff's decision."""

    user: str
    person: str
    publication: str
    name: str
    """The `name_key` of the author or contributor whom they claim to be."""
    state: ClaimState
    unit_path: list[str] = []
    at: datetime

    @staticmethod
    def key(user: str, publication: str) -> str:
        return derived_id("claim", user, publication)

    def by_user(self) -> IndexRows:
        return [(self.user, self.state.value, sortable(self.at))]

    def by_waiting(self) -> IndexRows:
        units = [ALL_UNITS, *self.unit_path] if self.state is ClaimState.WAITING else []
        return [(unit, sortable(self.at)) for unit in units]


def linked_agent(person: Person, agents: list[Agent]) -> Agent | None:
    return next((agent for agent in agents if agent.person in person.ids), None)


def could_be(person: Person, agent: Agent) -> bool:
    """Whether the agent could be this person, names aside: no other link, NIDN or ORCID iD."""
    # Compare only numbers of the same kind. An NIDN and an NUPTK differ in length.
    numbers = [
        each for each in (person.nidn, person.nuptk) if each and len(each) == len(agent.nidn)
    ]
    other_number = numbers and agent.nidn not in numbers
    other_orcid = agent.orcid and person.orcid and agent.orcid != person.orcid
    return not (agent.organisation or agent.person or other_number or other_orcid)


def claimed_agent(person: Person, agents: list[Agent], name: str) -> Agent | None:
    """Return the agent linked to the person, else the first with this `name_key` who `could_be`."""
    fitting = (each for each in agents if name_key(each.name) == name and could_be(person, each))
    return linked_agent(person, agents) or next(fitting, None)


def spellings(name: str) -> set[str]:
    """Return the `name_key` of each common variant of a name: "D. A. Contoh", "Dewi Ayu C"."""
    words = parse_name(name).key.split()
    found = {name_key(name)}
    if 1 < len(words) <= _MAX_WORDS:
        for first in _MUHAMMAD if words[0] in _MUHAMMAD else words[:1]:
            found |= {"-".join(form)[:80] for form in _forms([first, *words[1:]])}
    return found


def _forms(words: list[str]) -> list[list[str]]:
    first, *middle, last = words
    initials = [word[0] for word in words]
    forms = [
        words,
        [*initials[:-1], last],
        ["".join(initials[:-1]), last],
        [initials[0], last],
        [initials[0], *middle, last],
        [first, last],
        [first, *initials[1:-1], last],
        [first, *middle, initials[-1]],
        [first, *initials[1:]],
        # People with no family name enter any part of their name when a form requires one.
        [last, first, *middle],
        [*middle, last, first],
        [last, *initials[:-1]],
    ]
    return [*forms, [first, *middle], [*middle, last]] if middle else forms
