"""What lecturers say about themselves, and staff confirm: who they are, and what they wrote."""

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
    """A user says that they are a person. Its id is the user's."""

    key: str
    """New with every request, so that staff decide on the one that they saw."""
    person: Person
    """As it was when they chose it, or as they describe a record that does not exist yet."""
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
    """What a user has said about one public work, and what staff made of it."""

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
    """Whether nothing but the name could speak against it: no other link, NIDN or ORCID iD."""
    # An NIDN and an NUPTK differ in length, and one says nothing against the other.
    numbers = [
        each for each in (person.nidn, person.nuptk) if each and len(each) == len(agent.nidn)
    ]
    other_number = numbers and agent.nidn not in numbers
    other_orcid = agent.orcid and person.orcid and agent.orcid != person.orcid
    return not (agent.organisation or agent.person or other_number or other_orcid)


def claimed_agent(person: Person, agents: list[Agent], name: str) -> Agent | None:
    """The one who is linked to the person, or else the first of this `name_key` who could be."""
    fitting = (each for each in agents if name_key(each.name) == name and could_be(person, each))
    return linked_agent(person, agents) or next(fitting, None)


def spellings(name: str) -> set[str]:
    """The `name_key` of each usual way to shorten or turn a name: "D. A. Contoh", "Dewi Ayu C"."""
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
        # Forms that ask for a family name get any part of a name that has none.
        [last, first, *middle],
        [*middle, last, first],
        [last, *initials[:-1]],
    ]
    return [*forms, [first, *middle], [*middle, last]] if middle else forms
