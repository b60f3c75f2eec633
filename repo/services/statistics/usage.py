"""Reading the counts of views and downloads. The counts of public works are public."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import NotFound
from repo.domain.people import name_key
from repo.domain.statistics.usage import Counts, Months, added_up
from repo.domain.works.metadata import Agent
from repo.search.criteria import Criteria
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.statistics import totals

TOP = 10
MOST_WORKS_OF_A_PERSON = 500
_RANKING_KEPT = timedelta(minutes=15)


@dataclass(frozen=True)
class Usage:
    months: Months
    top: list[tuple[CatalogEntry, Counts]]
    """The works with the most downloads, and then views."""


def of_works(repo: Repository, entries: Sequence[CatalogEntry]) -> Usage:
    stored = totals.of_works(repo.store, [entry.id for entry in entries])
    used = [(entry, usage.total) for entry, usage in zip(entries, stored, strict=True) if usage]
    used.sort(key=lambda pair: pair[1].rank, reverse=True)
    return Usage(added_up(usage.months for usage in stored if usage), used[:TOP])


def of_person(repo: Repository, key: str) -> tuple[Agent, Usage]:
    """Return the usage of an author's newest works. Summed on request, so it reflects merges."""
    from repo.services.search import finding, replica

    found = finding.find(repo, Criteria(filters=(("author", key),)), limit=MOST_WORKS_OF_A_PERSON)
    for entry in found.entries:
        for agent in entry.metadata.creators:
            if key in (agent.person, name_key(agent.name)):
                return agent, of_works(repo, found.entries)
    raise NotFound if found.complete else replica.rebuilding()


def of_unit(repo: Repository, unit: str) -> Usage:
    """Of a unit with those below it, or of `ALL_UNITS`."""
    # Some may have been withdrawn or moved since.
    most_used = _most_used(repo, unit)
    top = [
        (entry, most_used[entry.id])
        for entry in summaries.live(repo, list(most_used))
        if entry.listed and (not unit or any(each.id == unit for each in entry.units))
    ]
    return Usage(months_of_units(repo, [unit])[0], top[:TOP])


def months_of_units(repo: Repository, units: Sequence[str]) -> list[Months]:
    return totals.of_units(repo.store, units)


def _rankings(_repo: Repository) -> dict[str, tuple[datetime, dict[str, Counts]]]:
    return {}


def _most_used(repo: Repository, unit: str) -> dict[str, Counts]:
    """Return a unit's ranking. App Engine caches it: it reads every block and changes hourly."""
    kept, now = repo.shared(_rankings), repo.now()
    if unit not in kept or now >= kept[unit][0] or not repo.config.on_app_engine:
        kept[unit] = (now + _RANKING_KEPT, totals.most_used(repo.store, unit, 2 * TOP))
    return kept[unit][1]
