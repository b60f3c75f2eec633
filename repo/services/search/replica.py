"""This process's copy of the index: the published edition, plus what has changed since."""

import logging
import threading
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from repo.domain.catalog import CatalogEntry
from repo.domain.dates import sortable
from repo.domain.errors import Unavailable
from repo.domain.messages import message
from repo.domain.search.index import PublishedIndex
from repo.search import stale_queries
from repo.search.documents import moment, stamp
from repo.search.index import BrokenIndex, Index
from repo.search.view import View
from repo.services import catalog
from repo.services.context import Repository
from repo.services.search import budget
from repo.services.search.index_files import IndexFiles, blank, condemn, index_errors, published
from repo.services.search.updating import works_of
from repo.storage import dependencies
from repo.storage.queries import parts_of
from repo.storage.records import Query, position

log = logging.getLogger(__name__)

T = TypeVar("T")

# A longer backlog is an import or a rebuild, and is left to the job.
MAX_CATCH_UP = 200
_RETRY_BACKLOG_SECONDS = 5
_RESTRICTIONS_AT_ONCE = 1_000
_CHANGES = Query(CatalogEntry, CatalogEntry.by_change)


class Current(NamedTuple):
    view: View
    complete: bool
    """False while the job has many changes yet to index."""


def ask(repo: Repository, question: Callable[[Current], T]) -> T:
    """Call `question` with the up-to-date index. A broken index is fetched again or rebuilt."""
    replica = repo.shared(_Replica)
    for _ in range(3):
        try:
            with index_errors():
                return question(replica.current())
        except BrokenIndex as error:
            log.warning("The search index is broken: %s", error)
            replica.reset()
    raise rebuilding()


def rebuilding() -> Unavailable:
    return Unavailable(message("The search index is being built. Try again in a few minutes."))


class _Replica:
    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._index_files = repo.shared(IndexFiles)
        self._lock = threading.Lock()
        self._index: Index | None = None
        self._base = blank()
        self._position = ""
        self._backlog_until = 0.0
        self._restrictions_from = ""
        self._current: Current | None = None
        self._version = -1
        """The cache's version of the catalog and the editions that `_current` reflects."""
        self._index_files.on_publish = self._let_go

    def current(self) -> Current:
        cache = self._repo.cache
        version = cache.version(CatalogEntry, PublishedIndex) if cache.in_use else None
        if version is None or version > self._version or (current := self._current) is None:
            with self._lock:
                current = self._renewed(version)
        if not current.complete:
            dependencies.note_untracked()
        return current

    def _renewed(self, version: int | None) -> Current:
        if self._current and version is not None and version <= self._version:
            return self._current  # another thread has done it meanwhile
        base = self._newest()
        if self._index is None or base.edition != self._base.edition:
            self._load(base)
        assert self._index is not None
        if not (complete := self._catch_up(self._index)):
            self._drop_restricted(self._index)
        # `_version` moves last: a thread that finds it current goes on without the lock.
        self._current = Current(self._index.view(), complete)
        self._version = max(self._version, version or 0)
        return self._current

    def reset(self) -> None:
        with self._lock:
            self._drop()
            self._index_files.forget()

    def _let_go(self) -> None:
        with self._lock:
            self._drop()

    def _newest(self) -> PublishedIndex:
        usable = (each for each in published(self._repo.store) if each)
        return next((each for each in usable if budget.can_load(self._repo, each)), blank())

    def _load(self, base: PublishedIndex) -> None:
        self._drop()
        try:
            self._index = self._index_files.check_out(base)
        except BrokenIndex:
            condemn(self._repo, base)
            raise
        self._base, self._position, self._backlog_until = base, base.position, 0.0
        self._restrictions_from = ""

    def _drop(self) -> None:
        if self._index:
            self._index_files.put_away(self._index)
        self._index = self._current = None

    def _catch_up(self, index: Index) -> bool:
        """Index recent catalog changes locally, or return False if there are too many.

        Only metadata is indexed: full text arrives with the next edition.
        """
        repo = self._repo
        if time.monotonic() < self._backlog_until:
            return False
        if not catalog.has_changes(repo, self._position):
            return True
        horizon = catalog.horizon(repo)
        page = repo.store.query(_CHANGES, limit=MAX_CATCH_UP, after=self._position)
        if page.more:
            self._backlog_until = time.monotonic() + _RETRY_BACKLOG_SECONDS
            repo.wake_jobs()
            return False
        indexed = index.view().stamps([entry.id for entry in page.items])
        fresh = [
            entry
            for entry in page.items
            if indexed.get(entry.id) != (stamp(entry) if entry.listed else None)
        ]
        if fresh:
            index.write([works_of(repo, fresh)], merge=False)
        # Keep the cursor before the horizon: past it, an earlier write may still commit.
        for entry in page.items:
            if entry.datestamp < horizon:
                self._position = position(sortable(entry.datestamp), entry.id)
        return True

    def _drop_restricted(self, index: Index) -> None:
        """Remove the works that were withdrawn or had a file closed, ahead of any indexing backlog.

        Only their index entries are read. The indexing job adds back those that are still public.
        """
        horizon = sortable(catalog.horizon(self._repo))
        start, most = (
            max(self._restrictions_from, parts_of(self._position)[0]),
            _RESTRICTIONS_AT_ONCE,
        )
        waiting = Query(CatalogEntry, CatalogEntry.by_restriction, start=start)
        # Many works may share a datestamp, so the list is read whole rather than in pages.
        while len(entries := self._repo.store.index_entries(waiting, limit=most)) == most:
            most *= 10
        restricted = {key: at for at, key in map(parts_of, entries)}
        indexed = index.view().stamps(list(restricted))
        stale = [key for key, held in indexed.items() if sortable(moment(held)) < restricted[key]]
        index.remove(stale_queries.with_ids(stale))
        self._restrictions_from = horizon
