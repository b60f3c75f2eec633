"""Whether the index says what the catalog says."""

from collections.abc import Sequence

from repo.domain.catalog import CatalogEntry
from repo.search.documents import stamp
from repo.services.context import Repository
from repo.services.search import replica


def differing(repo: Repository, ids: Sequence[str]) -> list[str]:
    """The works that the index lacks, holds in an old version, or should not hold."""
    before = repo.store.get_many(CatalogEntry, ids)
    current = replica.ask(repo, lambda current: (current.complete, current.view.stamps(ids)))
    complete, indexed = current
    after = repo.store.get_many(CatalogEntry, ids)
    return [
        entry.id
        for entry, again in zip(before, after, strict=True)
        # A work that changed meanwhile, or waits for the job, proves nothing.
        if complete and entry and entry == again
        if indexed.get(entry.id) != (stamp(entry) if entry.listed else None)
    ]
