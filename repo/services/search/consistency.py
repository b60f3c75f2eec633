"""Checks the search index against the catalog."""

from collections.abc import Sequence

from repo.domain.catalog import CatalogEntry
from repo.search.documents import stamp
from repo.services.context import Repository
from repo.services.search import replica


def differing(repo: Repository, ids: Sequence[str]) -> list[str]:
    """The works that the index lacks, holds in an old version, or should not hold."""
    return differing_entries(repo, list(filter(None, repo.store.get_many(CatalogEntry, ids))))


def differing_entries(repo: Repository, entries: Sequence[CatalogEntry]) -> list[str]:
    """Return the ids of these entries that differ from the index. Only those are read again."""
    ids = [entry.id for entry in entries]
    complete, indexed = replica.ask(repo, lambda now: (now.complete, now.view.stamps(ids)))
    suspects = [
        entry
        for entry in entries
        if complete and indexed.get(entry.id) != (stamp(entry) if entry.listed else None)
    ]
    after = repo.store.get_many(CatalogEntry, [entry.id for entry in suspects])
    # A work that changed meanwhile, or waits for the job, proves nothing.
    return [entry.id for entry, again in zip(suspects, after, strict=True) if entry == again]
