"""Lists a person's or a unit's public works, newest first.

The search index supplies the ids, and the entries are read from the catalog.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import NotFound
from repo.domain.lecturers.report_period import ALL_TIME, ReportPeriod
from repo.domain.lecturers.venue_ranking import VenueStanding
from repo.domain.people import Person, name_key
from repo.domain.site.units import Unit
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.vocabulary import THESES
from repo.search.criteria import Criteria
from repo.services import people
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.lecturers import venues

MAX_WORKS = 3_000
_MAX_BYTES = 30_000_000
ROLES = ("author", "supervisor", "contributor")


class Found(NamedTuple):
    entries: list[CatalogEntry]
    """Catalog summaries, which omit the long text fields."""
    cited_by: dict[str, int]
    complete: bool
    """False while an import or a rebuild is still being indexed."""
    cut: bool
    """Whether the list was truncated, leaving out older works."""

    def require_complete(self) -> None:
        """Raise if the index is incomplete. Use it for reports, where a gap would go unnoticed."""
        from repo.services.search import replica

        if not self.complete:
            raise replica.rebuilding()


@dataclass(frozen=True)
class Listed:
    entry: CatalogEntry
    standing: VenueStanding
    agent: Agent
    role: str
    """One of `ROLES`."""
    place: int
    among: int
    """The person is number `place` of the `among` people with this role in the work."""


@dataclass(frozen=True)
class PersonList:
    key: str
    """The key of the person's page, which may differ from the one asked for."""
    person: Person | None
    agent: Agent
    works: list[Listed]
    found: Found

    def in_role(self, role: str) -> list[Listed]:
        return [work for work in self.works if work.role == role]


def find(
    repo: Repository,
    keys: Sequence[str],
    period: ReportPeriod = ALL_TIME,
    *,
    but_not: Sequence[str] = (),
    limit: int = MAX_WORKS,
    types: Iterable[str] = (),
) -> Found:
    """The works with any of the keys, each of which is a facet or a role, a colon and a value."""
    from repo.search import basic_queries, queries
    from repo.services.search import loading, replica

    first, last = period.years
    dated = queries.build(Criteria(first_year=first, last_year=last)).matching
    query = basic_queries.all_of([basic_queries.any_of(map(queries.has_key, keys)), dated])
    if of_type := [queries.has_key(f"type:{each}") for each in types]:
        query = basic_queries.all_of([query, basic_queries.any_of(of_type)])
    for key in but_not:
        query = basic_queries.without(query, queries.has_key(key))
    hits, complete = replica.ask(
        repo,
        lambda current: (current.view.ordered(query, "newest", 0, limit + 1), current.complete),
    )
    read = loading.within_bytes(hits[:limit], _MAX_BYTES)
    live = summaries.live(repo, [hit.id for hit in read])
    entries = [each for each in live if each.listed and period.holds(each.metadata.date)]
    return Found(entries, {hit.id: hit.cited_by for hit in hits}, complete, len(hits) > len(read))


def in_any_role(keys: Iterable[str]) -> list[str]:
    return [f"{role}:{key}" for key in keys for role in ROLES]


def of_person(repo: Repository, person: Person, period: ReportPeriod = ALL_TIME) -> PersonList:
    found = find(repo, in_any_role(person.ids), period)
    return PersonList(person.id, person, person.agent, _placed(repo, found, person.ids), found)


def of_key(
    repo: Repository, key: str, period: ReportPeriod = ALL_TIME, role: str = ""
) -> PersonList:
    """List the works for a profile page's key. Raises `NotFound` if there is no public work."""
    person = people.find(repo.store, key)
    newest = _newest(repo, person.ids if person else [key])
    if newest is None and (person := people.find_by_name(repo, key)):  # renamed since then
        newest = _newest(repo, person.ids)
    if newest is None:
        raise NotFound
    keys = person.ids if person else [key]
    found = find(repo, in_any_role(keys), period)
    works = [each for each in _placed(repo, found, keys) if role in ("", each.role)]
    return PersonList(keys[0], person, newest.agent, works, found)


def of_unit(repo: Repository, unit_id: str, period: ReportPeriod, limit: int) -> tuple[Unit, Found]:
    unit = repo.units().units.get(unit_id)
    if unit is None:
        raise NotFound
    # The index filters by whole years, so some hits may fall outside the period.
    exact = all(len(end) <= len("YYYY") for end in period)
    found = find(repo, [f"unit:{unit.id}"], period, limit=limit if exact else MAX_WORKS)
    cut = found.cut or len(found.entries) > limit
    return unit, found._replace(entries=found.entries[:limit], cut=cut)


def _newest(repo: Repository, keys: Sequence[str]) -> Listed | None:
    found = find(repo, in_any_role(keys), limit=5)
    if not found.entries:
        found.require_complete()
    return next(iter(_placed(repo, found, keys)), None)


def _placed(repo: Repository, found: Found, keys: Sequence[str]) -> list[Listed]:
    standings = venues.standings(repo.store, [entry.metadata for entry in found.entries])
    works = []
    for entry, standing in zip(found.entries, standings, strict=True):
        places = (
            Listed(entry, standing, agent, role, place, len(agents))
            for role, agents in _by_role(entry.metadata).items()
            for place, agent in enumerate(agents, 1)
            if agent.person in keys or name_key(agent.name) in keys
        )
        if listed := next(places, None):
            works.append(listed)
    return works


def _by_role(metadata: Metadata) -> dict[str, list[Agent]]:
    # Other repositories name a thesis's supervisors as contributors, with no role.
    supervising = ("supervisor", "") if metadata.type in THESES else ("supervisor",)
    return {
        "author": metadata.byline,
        "supervisor": [each for each in metadata.contributors if each.role in supervising],
        "contributor": [each for each in metadata.contributors if each.role not in supervising],
    }
