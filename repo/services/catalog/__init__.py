"""Writing and reading the catalog. Every change to what is public goes through `write`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from typing import TypeVar

from msgspec.structs import replace

from repo.domain.catalog import (
    WHOLE_FEED,
    CatalogEntry,
    CatalogSet,
    PendingChange,
    ServedMapping,
    current_mapping,
    public_copy,
    set_names,
    tombstone,
)
from repo.domain.dates import sortable
from repo.domain.errors import Unavailable
from repo.domain.identifiers import new_id
from repo.domain.site import Site, default_repository_id
from repo.domain.site.units import UnitTree
from repo.domain.works.publication import Publication, Status
from repo.oai import responses
from repo.services.context import Repository, read_site, read_units
from repo.storage import watching
from repo.storage.records import Page, Query, Transaction

T = TypeVar("T")

# A write that has not reached its commit by the deadline gives up, so an announcement older than
# its lifetime was left by a crash and can be ignored. Both grow by the store's `write_allowance`.
WRITE_DEADLINE = timedelta(seconds=35)
ANNOUNCEMENT_LIFETIME = timedelta(seconds=60)


class Change:
    """One transaction that may alter the catalog."""

    def __init__(self, repo: Repository, transaction: Transaction) -> None:
        self.transaction = transaction
        self.now = repo.now()
        self._base_url = repo.config.base_url

    @cached_property
    def site(self) -> Site:
        return read_site(self.transaction)

    @cached_property
    def units(self) -> UnitTree:
        return read_units(self.transaction)

    def save(self, *publications: Publication) -> None:
        """Store the publications and update their catalog entries to match."""
        for publication in publications:
            publication.unit_path = self.units.path_ids(publication.metadata.unit)
        self.transaction.put(*publications)
        self.mirror(*publications)

    def mirror(self, *publications: Publication, restamp: bool = False) -> None:
        """Rewrite the entries that differ from their publications, or all with `restamp`."""
        stored = self.transaction.get_many(CatalogEntry, [each.id for each in publications])
        changes = []
        for publication, before in zip(publications, stored, strict=True):
            after = self._entry_for(publication, before)
            if after and (restamp or not before or not _same(before, after)):
                changes.append((before, after))
        if changes:
            self._note_first_entry()
            for _, after in changes:
                after.oai_dc = responses.prepared(after, self.site)
            self.transaction.put(*(after for _, after in changes))
            self._count(changes)

    def _entry_for(
        self, publication: Publication, before: CatalogEntry | None
    ) -> CatalogEntry | None:
        # A clock that was set back must not move a datestamp back.
        now = max(self.now, before.datestamp + timedelta(microseconds=1)) if before else self.now
        if publication.status is Status.APPROVED:
            return public_copy(publication, before, self.units, now, self.site.day_of(self.now))
        return tombstone(before, now) if before and not before.deleted else None

    def _count(self, changes: Sequence[tuple[CatalogEntry | None, CatalogEntry]]) -> None:
        deltas: dict[str, CatalogSet] = {}
        for before, after in changes:
            names = dict(_set_names(after).items() - _set_names(before).items())
            for entry, sign in ((before, -1), (after, 1)):
                for spec in entry.listed_in() if entry else ():
                    delta = deltas.get(spec) or deltas.setdefault(
                        spec, CatalogSet(id=spec, name="")
                    )
                    delta.size += sign
                    delta.live += sign if entry and not entry.deleted_in_feed else 0
                    delta.name = names.get(spec, delta.name)
        # Reading a set locks it, and nearly every work is in the same few.
        deltas = {
            spec: each for spec, each in deltas.items() if each.size or each.live or each.name
        }
        stored = self.transaction.get_many(CatalogSet, list(deltas))
        for delta, old in zip(deltas.values(), stored, strict=True):
            if old:
                delta.size += old.size
                delta.live += old.live
                delta.name = delta.name or old.name
            if delta != old:
                self.transaction.put(delta)

    def _note_first_entry(self) -> None:
        """Freeze the OAI repository id at the first entry, so identifiers survive a new URL."""
        if self.transaction.get(ServedMapping, "mapping") is None:
            site = self.site
            site.repository_id = site.repository_id or default_repository_id(self._base_url)
            self.transaction.put(site, current_mapping(site, self._base_url, None))


def write(repo: Repository, work: Callable[[Change], T]) -> T:
    """Run `work` in a transaction, announced so that harvesters cannot miss it (see `horizon`).
    Then wake the job runner.
    """
    announcement = PendingChange(id=new_id(), started=repo.now())
    repo.store.put(announcement)

    def attempt(transaction: Transaction) -> T:
        result = work(Change(repo, transaction))
        if repo.now() - announcement.started > WRITE_DEADLINE + repo.store.write_allowance:
            raise Unavailable
        transaction.delete(PendingChange, announcement.id)
        return result

    try:
        result = repo.store.transaction(attempt)
    except Unavailable:
        raise  # The commit may still succeed, so leave the announcement to expire.
    except Exception:
        with suppress(Unavailable):
            repo.store.delete(PendingChange, announcement.id)
        raise
    repo.wake_jobs()
    return result


def horizon(repo: Repository) -> datetime:
    """Return a time such that every change with an earlier datestamp is already visible.

    A write gets its datestamp before it commits, so a reader could pass that datestamp without
    seeing it. Writers therefore store a `PendingChange` first, and this returns the start of the
    oldest one, or else now. Call it before reading the entries.
    """
    return watching.horizon(repo.store, lambda: _oldest_announcement(repo))


def _oldest_announcement(repo: Repository) -> datetime:
    now = repo.now()
    lifetime = ANNOUNCEMENT_LIFETIME + 2 * repo.store.write_allowance
    recent = Query(PendingChange, PendingChange.by_start, start=sortable(now - lifetime))
    oldest = repo.store.first(recent)
    return min(now, oldest.started) if oldest else now


def settled_changes(repo: Repository, after: str, limit: int) -> Page[CatalogEntry]:
    """Return entries and tombstones changed after the cursor, oldest first, up to `horizon`."""
    end = sortable(horizon(repo) - timedelta(microseconds=1))
    changes = Query(CatalogEntry, CatalogEntry.by_change, end=end)
    return repo.store.query(changes, limit=limit, after=after)


def has_changes(repo: Repository, after: str) -> bool:
    return repo.store.first(Query(CatalogEntry, CatalogEntry.by_change), after=after) is not None


def entry(repo: Repository, publication_id: str) -> CatalogEntry | None:
    """The entry or tombstone; None for what was never public."""
    return repo.cache.get(CatalogEntry, publication_id)


def live_entries(repo: Repository, ids: Sequence[str]) -> list[CatalogEntry]:
    return [each for each in repo.cache.get_many(CatalogEntry, ids) if each and not each.deleted]


def recent(
    repo: Repository, *, limit: int, after: str = "", source: str = ""
) -> Page[CatalogEntry]:
    """The campus's own works, or those of one harvested source, newest first."""
    newest = Query(CatalogEntry, CatalogEntry.by_recency, (source,), descending=True)
    if not after:
        return repo.cache.first_page(newest, limit=limit)
    return repo.store.query(newest, limit=limit, after=after)


def live_counts(repo: Repository, specs: Sequence[str] = (WHOLE_FEED,)) -> dict[str, int]:
    """How many live works each of these OAI-PMH sets holds."""
    found = repo.cache.get_many(CatalogSet, specs)
    return {spec: each.live if each else 0 for spec, each in zip(specs, found, strict=True)}


def _set_names(entry: CatalogEntry | None) -> dict[str, str]:
    return set_names(entry) if entry and entry.in_feed and not entry.deleted else {}


def _same(before: CatalogEntry, after: CatalogEntry) -> bool:
    if before.embargo_end(before.as_of) != after.embargo_end(after.as_of):
        return False
    return before == replace(
        after, datestamp=before.datestamp, as_of=before.as_of, oai_dc=before.oai_dc
    )
