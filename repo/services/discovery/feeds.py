"""Selects the works for the feeds of the site, a unit or a search."""

from msgspec.structs import replace

from repo.domain.catalog import CatalogEntry, unit_spec
from repo.domain.errors import NotFound
from repo.domain.site.units import Unit
from repo.search.criteria import Criteria
from repo.services import catalog
from repo.services.context import Repository
from repo.storage.records import Query

LENGTH = 50


def of_site(repo: Repository) -> list[CatalogEntry]:
    return catalog.recent(repo, limit=LENGTH).items


def of_unit(repo: Repository, unit_id: str) -> tuple[Unit, list[CatalogEntry]]:
    """The unit, and the works in and below it that were last added or changed."""
    path = repo.units().path(unit_id)
    if not path:
        raise NotFound
    changed = Query(CatalogEntry, CatalogEntry.by_set, (unit_spec(path),), descending=True)
    # Tombstones are in the set too.
    entries = repo.cache.first_page(changed, limit=2 * LENGTH).items
    return path[-1], [entry for entry in entries if entry.listed][:LENGTH]


def of_search(repo: Repository, criteria: Criteria) -> list[CatalogEntry]:
    """Return the most recently added works that match the search."""
    from repo.services.search import finding, replica

    found = finding.find(repo, replace(criteria, sort="added"), limit=LENGTH)
    if not (found.entries or found.complete):
        raise replica.rebuilding()
    # The index's timestamps have a resolution of only one second.
    return sorted(found.entries, key=lambda entry: entry.published, reverse=True)
