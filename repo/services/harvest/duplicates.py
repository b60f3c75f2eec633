"""Deduplicates harvested records: a work that came from two places is listed once."""

from collections.abc import Sequence
from datetime import datetime

from repo.domain.catalog import CatalogEntry
from repo.domain.duplicates.match_keys import work_keys
from repo.domain.text import fold
from repo.domain.works.publication import Publication, Status
from repo.services import catalog
from repo.services.context import Repository
from repo.storage.records import Query, in_parts

_MOST_ALIKE = 50
_TELLING_TITLE_WORDS = 4


def settle(repo: Repository, entries: Sequence[CatalogEntry]) -> None:
    """Recompute which records are hidden as duplicates, for these entries and all similar ones."""
    store, alike = repo.store, _Alike(repo)
    keys = {entry.id: work_keys(entry.metadata) for entry in entries}
    shared = store.shared_values(
        Publication, Publication.by_work, [k for each in keys.values() for k in each]
    )
    concerned = {each.id: each for key in shared for each in alike.under(key)}
    hidden = [each.id for each in entries if each.origin and each.origin.duplicate_of]
    concerned |= {each.id: each for each in store.get_many(Publication, hidden) if each}
    for entry in entries:
        # An unedited entry's duplicates all share its keys, so they were found above.
        if entry.datestamp != entry.published:
            behind = Query(Publication, Publication.by_duplicate, (entry.id,))
            concerned |= {each.id: each for each in store.iterate(behind)}
    wanted = {
        each.id: shown
        for each in concerned.values()
        if each.origin and (shown := alike.shown_instead_of(each)) != each.origin.duplicate_of
    }

    def write(change: catalog.Change, ids: Sequence[str]) -> None:
        found = [each for each in change.transaction.get_many(Publication, ids) if each]
        for publication in found:
            if publication.origin:
                publication.origin.duplicate_of = wanted[publication.id]
        change.save(*found)

    if wanted:
        in_parts(list(wanted), lambda ids: catalog.write(repo, lambda change: write(change, ids)))


class _Alike:
    def __init__(self, repo: Repository) -> None:
        self._store = repo.store
        self._found: dict[str, list[Publication]] = {}

    def under(self, key: str) -> list[Publication]:
        if key not in self._found:
            same = Query(Publication, Publication.by_work, (key,))
            self._found[key] = self._store.query(same, limit=_MOST_ALIKE).items
        return self._found[key]

    def shown_instead_of(self, publication: Publication) -> str:
        better = [
            other
            for key in work_keys(publication.metadata)
            for other in self.under(key)
            if other.status is Status.APPROVED
            and _rank(other) < _rank(publication)
            and _same_work(publication, other)
        ]
        return min(better, key=_rank).id if better else ""


def _rank(publication: Publication) -> tuple[bool, bool, datetime, str]:
    """Sort key for the record to show: the campus's own first, then the earliest published."""
    approved = publication.approved
    return bool(publication.origin), not approved, approved or publication.created, publication.id


def _same_work(one: Publication, other: Publication) -> bool:
    """Whether two records that share a key are one work. Two from the same source never are."""
    if one.origin and other.origin and one.origin.source == other.origin.source:
        return False
    first, second = one.metadata, other.metadata
    if first.doi and second.doi:
        return first.doi.lower() == second.doi.lower()
    # Every journal has an “Editorial” by “Admin”.
    elsewhere = first.journal and second.journal and fold(first.journal) != fold(second.journal)
    return not elsewhere or len(first.title.split()) >= _TELLING_TITLE_WORDS
