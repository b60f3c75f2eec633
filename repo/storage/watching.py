"""Caches the job queues, so that polling them for work costs no billed read for each.

A process caches the heads of the queues that it has read, and applies its own commits to them. Each
commit to a watched kind also changes one of the process's `WriteMark` records. One read of the
marks therefore tells whether another process has written, in which case the cache is cleared.

The functions take any store. One that is not a `WatchedStore` has no cache.
"""

import math
import os
import secrets
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import TypeVar

from repo.domain.catalog import CatalogEntry, PendingChange
from repo.domain.record import Record
from repo.domain.write_marks import WriteMark
from repo.storage.encoding import Stored, Write, encode, within
from repo.storage.queries import BY_KEY, parts_of
from repo.storage.queue_memory import Kind, QueueMemory
from repo.storage.records import MAX_PAGE, Query, RecordStore, Span, Transaction

T = TypeVar("T")

# What is not listed here is read from the store each time, which costs more and is never wrong.
WATCHED_INDEXES = {
    "CatalogEntry": ("by_change", "by_embargo"),
    "CitationTask": (BY_KEY,),
    "Citations": ("by_change",),
    "Erasure": ("by_due",),
    "FileReading": ("by_stage",),
    "Publication": ("by_stage", "by_pdf_due"),
    "Review": ("by_time",),
    "Source": ("by_due",),
    "StampedCopies": ("by_due",),
}
WATCHED_RECORDS = (
    "DoiSettings",
    "FiguresPosition",
    "Job",
    "ProposalSettings",
    "PublishedIndex",
    "PurgeRequest",
    "ServedMapping",
)
CHECK_SECONDS = 5.0
MAX_AGE_SECONDS = 6 * 3600
"""Limits staleness after an unmarked write: one made in a console or by an older release."""

_MARKS = Query(WriteMark, WriteMark.by_time)
_remembering = ContextVar("remembering", default=False)


@contextmanager
def remembering(on: bool = True) -> Iterator[None]:
    """Enable the cache. Watched reads may then miss other processes' last few seconds of writes."""
    token = _remembering.set(on)
    try:
        yield
    finally:
        _remembering.reset(token)


def recheck(store: RecordStore) -> None:
    """Revalidate the cache, so that later reads see everything committed by now."""
    if isinstance(store, WatchedStore):
        store.recheck()


def forget(store: RecordStore) -> None:
    """Clear the cache, for when it has proved stale."""
    if isinstance(store, WatchedStore):
        store.forget()


def update(store: RecordStore, kind: type[Record], key: str, work: Callable[[Transaction], T]) -> T:
    """Run a transaction on this one record, which a store may do as a conditional write.

    It may leave no write mark, so other processes must tolerate a stale copy of the record.
    """
    if isinstance(store, WatchedStore):
        return store.update(kind, key, work)
    return store.transaction(work)


def horizon(store: RecordStore, work_out: Callable[[], datetime]) -> datetime:
    """Return a catalog horizon such that cached reads too include every earlier datestamp."""
    if isinstance(store, WatchedStore) and _remembering.get():
        return store.shared_horizon(work_out)
    return work_out()


class WatchedStore(RecordStore):
    """A mixin, listed before the backend class. Every process that shares the data must use it."""

    def __init__(self, *arguments: object, **options: object) -> None:
        super().__init__(*arguments, **options)
        self._memory = QueueMemory()
        self._checking = threading.RLock()
        self._checked_at = self._emptied_at = -math.inf
        self._doubts = self._doubts_checked = 0
        self._horizon: datetime | None = None
        self._tokens: dict[str, str] = {}
        # Commits that run at the same time use different marks, and so do not wait for each other.
        # They are kept by process id, because a forked process must not share its parent's.
        self._spare_marks: dict[int, list[str]] = defaultdict(list)

    def recheck(self) -> None:
        self._doubts += 1

    def forget(self) -> None:
        self._memory.forget()

    def update(self, kind: type[Record], key: str, work: Callable[[Transaction], T]) -> T:
        self.recheck()
        return self.transaction(work)

    def shared_horizon(self, work_out: Callable[[], datetime]) -> datetime:
        with self._checking:
            if self._horizon is None or self._needs_check():
                moment = work_out()
                self._check()
                # A follower would skip an unmarked write permanently, so reread the catalog.
                self._memory.forget(CatalogEntry)
                self._horizon = moment
            return self._horizon

    def _read(self, kind: type[Record], keys: Sequence[str], max_bytes: int) -> list[Stored | None]:
        read = super()._read  # type: ignore[safe-super]
        if kind.__name__ not in WATCHED_RECORDS or not self._may_remember():
            return read(kind, keys, max_bytes)
        found = self._memory.read(kind, keys, lambda some: read(kind, some, sys.maxsize))
        return within(max_bytes, found)

    def _scan(self, span: Span, limit: int, max_bytes: int) -> list[Stored]:
        scan = super()._scan  # type: ignore[safe-super]
        watched = span.index_name in WATCHED_INDEXES.get(span.kind.__name__, ())
        if not watched or span.descending or not self._may_remember():
            return scan(span, limit, max_bytes)
        return self._memory.scan(span, limit, max_bytes, lambda each: scan(each, limit, max_bytes))

    def _atomically(self, work: Callable[[], tuple[T, list[Write]]]) -> T:
        commit: tuple[dict[Kind, int | None], list[Write], WriteMark] | None = None
        announced = False

        def marked() -> tuple[T, list[Write]]:
            nonlocal commit, announced
            if commit:  # The last attempt failed, and may have been committed all the same.
                self._memory.end_commit(commit[0], None)
                commit = None
            result, rows = work()
            announced |= any(row.kind is PendingChange for row in rows)
            if kinds := {row.kind for row in rows if _is_watched(row.kind)}:
                commit = self._memory.begin_commit(kinds), rows, self._new_mark()
                return result, [*rows, encode(commit[2])]
            return result, rows

        try:
            result = super()._atomically(marked)  # type: ignore[safe-super]
        except BaseException:
            # Its mark is not used again, so a commit that lands late is noticed like another's.
            if commit:
                self._memory.end_commit(commit[0], None)
            raise
        finally:
            if announced:
                self.recheck()
        if commit:
            begun, rows, mark = commit
            self._memory.end_commit(begun, rows)
            self._tokens[mark.id] = mark.token
            self._spare_marks[os.getpid()].append(mark.id)
        return result

    def _new_mark(self) -> WriteMark:
        try:
            key = self._spare_marks[os.getpid()].pop()
        except IndexError:
            key = secrets.token_hex(8)
        return WriteMark(id=key, token=secrets.token_hex(8), written=datetime.now(UTC))

    def _may_remember(self) -> bool:
        if not _remembering.get() or self.is_isolated():
            return False
        with self._checking:
            if self._needs_check():
                self._check()
        return True

    def _needs_check(self) -> bool:
        is_old = time.monotonic() > self._checked_at + CHECK_SECONDS
        return is_old or self._doubts != self._doubts_checked

    def _check(self) -> None:
        doubts, now = self._doubts, time.monotonic()
        entries = self.index_entries(_MARKS, limit=MAX_PAGE)
        tokens = {key: token for _, token, key in map(parts_of, entries)}
        too_old = now > self._emptied_at + MAX_AGE_SECONDS
        if tokens != self._tokens or len(entries) == MAX_PAGE or too_old:
            self._memory.forget()
            self._tokens, self._emptied_at = tokens, now
        self._horizon = None
        self._doubts_checked, self._checked_at = doubts, now


def _is_watched(kind: type[Record]) -> bool:
    return kind.__name__ in WATCHED_INDEXES or kind.__name__ in WATCHED_RECORDS
