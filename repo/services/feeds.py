"""The works that a feed announces."""

from repo.domain.catalog import CatalogEntry, unit_spec
from repo.domain.errors import NotFound
from repo.domain.units import Unit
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
    entries = repo.store.query(changed, limit=2 * LENGTH).items
    return path[-1], [entry for entry in entries if entry.listed][:LENGTH]
