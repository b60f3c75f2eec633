"""Merges the rows of a team's work, which a sheet lists once for each member."""

from collections.abc import Callable, Iterable, Iterator

from repo.domain.messages import message
from repo.domain.names import Name
from repo.domain.names.bylines import take_student_number
from repo.domain.text import fold
from repo.domain.works.metadata import Agent, Metadata
from repo.formats.reading import values
from repo.formats.reading.rows import Row

# Bounds memory use: titles further apart than this are not compared.
_MAX_REMEMBERED = 50_000
MAX_PEOPLE = 100
_DETAILS = ("affiliation", "contact", "orcid", "nidn", "nim")


def with_warnings(rows: Iterable[Row]) -> Iterator[Row]:
    first_with: dict[int, tuple[int, int]] = {}
    for row in rows:
        if len(first_with) == _MAX_REMEMBERED:
            first_with.clear()
        key, people = _key(row), hash(tuple(each.name for each in row.metadata.creators))
        first, others = first_with.setdefault(key, (row.number, people))
        if key and others != people:
            row.warnings.append(
                message(
                    "Row %(number)s has the same title and year. If they are one work by a team, "
                    "choose to join such rows (--join-teams).",
                    number=first,
                )
            )
        yield row


def joined(rows: Callable[[], Iterator[Row]]) -> Iterator[Row]:
    """Merge rows of the same title and year. Two passes keep only the duplicates in memory."""
    first_with: dict[int, int] = {}
    members: dict[int, list[Row]] = {}
    for row in rows():
        key = _key(row)
        if key and (first := first_with.setdefault(key, row.number)) != row.number:
            members.setdefault(first, []).append(row)
    members = {first: team for first, team in members.items() if len(team) < MAX_PEOPLE}
    taken = {member.number for team in members.values() for member in team}
    for row in rows():
        for member in members.get(row.number, ()):
            absorb(row, member)
        if row.number not in taken:
            yield row


def absorb(row: Row, other: Row) -> None:
    """Merge another row into `row`: its people, its files and any field that `row` lacks."""
    metadata = row.metadata
    for field in Metadata.__struct_fields__:
        held, given = getattr(metadata, field), getattr(other.metadata, field)
        if field in ("creators", "contributors"):
            for agent in given:
                _add_member(held, agent)
        elif isinstance(held, list):
            held += [item for item in given if item not in held[:MAX_PEOPLE]]
        elif not held:
            setattr(metadata, field, given)
    row.files += [file for file in other.files if file not in row.files]
    row.unit_names += [name for name in other.unit_names if name not in row.unit_names]
    row.access = values.stricter(row.access, other.access)
    row.embargo_until = max(filter(None, [row.embargo_until, other.embargo_until]), default=None)
    row.warnings += [each for each in other.warnings if each not in row.warnings[:MAX_PEOPLE]]
    row.warnings.append(
        message("Row %(number)s was read as part of this work.", number=other.number)
    )


def _add_member(people: list[Agent], agent: Agent) -> None:
    name, number = take_student_number(agent.name)
    if people and number and not name:  # A student's number stands in the row below their name.
        people[-1].name += f" ({agent.name})"
    elif len(people) < MAX_PEOPLE:
        add_person(people, agent)
    else:
        people.append(agent)


def add_person(people: list[Agent], agent: Agent) -> Agent:
    """Add the agent, or merge it into the same person in the list. Return the list's entry."""
    known = next((each for each in people if _is_same(each, agent)), None)
    if known is None:
        people.append(agent)
        return agent
    if len(agent.parsed.key) > len(known.parsed.key):
        known.name = agent.name
    for detail in _DETAILS:
        setattr(known, detail, getattr(known, detail) or getattr(agent, detail))
    return known


def _is_same(one: Agent, other: Agent) -> bool:
    if one.role != other.role or (one.nim and other.nim and one.nim != other.nim):
        return False
    first, second = one.parsed, other.parsed
    return first.key == second.key or _abbreviates(first, second) or _abbreviates(second, first)


def _abbreviates(short: Name, full: Name) -> bool:
    """Whether `short` abbreviates `full`, as `Uji, B. S.` does Budi Setia Uji.

    The family name need not be the last word of the full name.
    """
    given, family, words = fold(short.given).split(), fold(short.family).split(), full.key.split()
    initials = "".join(given)
    if not (given and set(family) <= set(words)) or len(initials) > max(3, len(given)):
        return False
    return "".join(word[0] for word in words if word not in family).startswith(initials)


def _key(row: Row) -> int:
    """Return a hash of title and year, or 0 if the row must not be merged, as with an id."""
    if row.error or row.id or row.local_id or not (row.metadata.title and row.metadata.creators):
        return 0
    return hash((fold(row.metadata.title), row.metadata.year))
