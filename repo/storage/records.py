"""The record store interface: only what Datastore does well, and the same on both backends."""

import secrets
import sys
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from datetime import timedelta
from functools import cached_property, partial
from itertools import count, takewhile
from typing import Any, TypeVar

from repo.domain.change_markers import ChangeMarker
from repo.domain.errors import TooLarge, Unavailable
from repo.domain.messages import message
from repo.domain.record import IndexRows, Record
from repo.storage.dependencies import note_untracked
from repo.storage.encoding import MAX_BODY_BYTES as MAX_BODY_BYTES
from repo.storage.encoding import MAX_KEY_BYTES as MAX_KEY_BYTES
from repo.storage.encoding import NewerFormat as NewerFormat
from repo.storage.encoding import Stored as Stored
from repo.storage.encoding import Write, checked_body, size_of, weight
from repo.storage.encoding import decode as decode
from repo.storage.encoding import encode as encode
from repo.storage.encoding import index_names as index_names
from repo.storage.encoding import is_key as is_key
from repo.storage.fencing import check_fence
from repo.storage.queries import BY_KEY as BY_KEY
from repo.storage.queries import Page as Page
from repo.storage.queries import Query as Query
from repo.storage.queries import Span as Span
from repo.storage.queries import position as position
from repo.storage.queries import position_of, span_of, span_starting
from repo.storage.quota import Meter
from repo.storage.unknown_fields import carried_over

R = TypeVar("R", bound=Record)
T = TypeVar("T")
U = TypeVar("U")

# Under the 4 MiB that Datastore's emulator takes in a commit; Datastore itself takes 10 MiB.
MAX_TRANSACTION_BYTES = 3_500_000
# Enough to read all that a full transaction overwrites, plus records that it only reads.
MAX_TRANSACTION_READ_BYTES = 12_000_000
MAX_PAGE = 1_000
# A thousand records of the usual size, or a dozen works of the largest.
MAX_PAGE_BYTES = 5_000_000

_divisible = ContextVar("divisible", default=False)
_commits = count(1)


class TransactionTooLarge(TooLarge):
    """The transaction exceeded a size limit and wrote nothing. Retry with fewer records."""

    def __init__(self) -> None:
        super().__init__(
            message("This change is too large to save at once. Split it into smaller ones.")
        )


class CommitTimedOut(Unavailable):
    """A large commit timed out, and may still be applied. A smaller one may succeed."""


class Reader(ABC):
    @abstractmethod
    def get_many(self, kind: type[R], keys: Sequence[str]) -> list[R | None]:
        """The records in the order asked for, with None for each that is missing."""

    def get(self, kind: type[R], key: str) -> R | None:
        return self.get_many(kind, [key])[0]


class Transaction(Reader):
    """Reads see this transaction's own writes, which are applied together or not at all.

    A record that is read and then written keeps the fields that only a later release knows.
    """

    def __init__(self, store: "RecordStore", max_read_bytes: int = sys.maxsize) -> None:
        self._store = store
        self._room = max_read_bytes
        self._known: dict[type[Record], dict[str, Stored | None]] = defaultdict(dict)
        self.rows: dict[tuple[type[Record], str], Write] = {}

    def get_many(self, kind: type[R], keys: Sequence[str]) -> list[R | None]:
        known = self._known[kind]
        wanted = [key for key in keys if key not in known]
        found = self._store.read_stored(kind, wanted, self._room)
        self._room -= size_of(found.values())
        if self._room <= 0:
            raise TransactionTooLarge
        known |= found
        return [decode(kind, stored) if (stored := known.get(key)) else None for key in keys]

    def put(self, *records: Record) -> None:
        for record in records:
            row = encode(record)
            old = self._known[row.kind].get(row.key)
            if old and row.stored and old.format == row.stored.format:
                body = carried_over(old.body, decode(row.kind, old), row.stored.body)
                row = row._replace(stored=Stored(old.format, checked_body(body)))
            self._write(row)

    def delete(self, kind: type[Record], *keys: str) -> None:
        for key in filter(is_key, keys):
            self._write(Write(kind, key, None, {}))

    def note_changes(self) -> bool:
        """Log this transaction's writes of cached kinds in a `ChangeMarker`; return whether any.

        It is called last, so that the marker is locked only for as long as the commit takes.
        """
        keys = defaultdict(list)
        for kind, key in self.rows:
            if kind.CACHED:
                keys[kind.__name__].append(key)
        if keys:
            chosen = str(secrets.randbelow(self._store.change_markers))
            marker = self.get(ChangeMarker, chosen) or ChangeMarker(id=chosen)
            marker.add(dict(keys), secrets.token_hex(8))
            self._write(encode(marker))
        return bool(keys)

    def rows_to_commit(self) -> list[Write]:
        rows = list(self.rows.values())
        limit = self._store.batch_bytes if _divisible.get() else MAX_TRANSACTION_BYTES
        if self._room <= 0 or weight(rows) > limit:
            raise TransactionTooLarge
        return rows

    def _write(self, row: Write) -> None:
        self.rows[row.kind, row.key] = row
        self._known[row.kind][row.key] = row.stored


class RecordStore(Reader):
    """A backend supplies the abstract operations, and raises `Unavailable` on failure."""

    batch_bytes = MAX_TRANSACTION_BYTES
    """How large a commit of `in_parts` may be, if it can be divided further."""
    write_allowance = timedelta()
    """How much longer than on one machine a transaction may wait, for locks and for its commit."""
    change_markers = 1
    """The number of `ChangeMarker` shards. More shards allow more concurrent commits."""
    noted_commits = 0
    """Takes a new value after each commit of this process that may have changed a cached kind."""

    @cached_property
    def meter(self) -> Meter:
        return Meter()

    @abstractmethod
    def _read(self, kind: type[Record], keys: Sequence[str], max_bytes: int) -> list[Stored | None]:
        """Read records in the order of `keys`, cut off at `max_bytes` as `within` does. Inside
        `_atomically` it reads in that transaction.
        """

    @abstractmethod
    def _scan(self, span: Span, limit: int, max_bytes: int) -> list[Stored]:
        """Read up to `limit` records in the span, cut off at `max_bytes` as `within` does."""

    @abstractmethod
    def _count(self, span: Span, limit: int) -> int: ...

    @abstractmethod
    def _entries(self, span: Span, limit: int) -> list[str]: ...

    @abstractmethod
    def is_isolated(self) -> bool:
        """Whether this thread is inside a transaction or a snapshot."""

    @abstractmethod
    def _atomically(self, work: Callable[[], tuple[T, list[Write]]]) -> T:
        """Run `work` in a serializable transaction and write the rows that it returns."""

    @abstractmethod
    def close(self) -> None: ...

    def compact(self) -> None:
        """Physically remove the data of deleted or overwritten records, if the backend can."""
        return

    def snapshot(self) -> AbstractContextManager[None]:
        """Give this thread a consistent read snapshot, if the backend can hold one indefinitely
        (SQLite can, Datastore cannot). The thread must not write inside it.
        """
        return nullcontext()

    def get_many(self, kind: type[R], keys: Sequence[str]) -> list[R | None]:
        found = self.read_stored(kind, keys)
        return [decode(kind, stored) if (stored := found.get(key)) else None for key in keys]

    def get_within(
        self, kind: type[R], keys: Sequence[str], max_bytes: int = MAX_PAGE_BYTES
    ) -> list[R | None]:
        """Like `get_many`, but stop once `max_bytes` have been read. Returns at least one item."""
        found = self.read_stored(kind, keys, max_bytes)
        reached = takewhile(lambda key: key in found or not is_key(key), keys)
        return [decode(kind, stored) if (stored := found.get(key)) else None for key in reached]

    def get_each(self, kind: type[R], keys: Sequence[str]) -> Iterator[R | None]:
        """Like `get_many`, but lazy, with only one page of records in memory at a time."""
        done = 0
        while done < len(keys):
            some = self.get_within(kind, keys[done : done + MAX_PAGE])
            done += len(some)
            yield from some

    def read_stored(
        self, kind: type[Record], keys: Sequence[str], max_bytes: int = sys.maxsize
    ) -> dict[str, Stored | None]:
        """The keys past `max_bytes` are left out."""
        note_untracked()
        wanted = list(dict.fromkeys(filter(is_key, keys)))
        return (
            dict(zip(wanted, self._read(kind, wanted, max_bytes), strict=False)) if wanted else {}
        )

    def put(self, *records: Record) -> None:
        self.transaction(lambda transaction: transaction.put(*records))

    def delete(self, kind: type[Record], *keys: str) -> None:
        self.transaction(lambda transaction: transaction.delete(kind, *keys))

    def transaction(self, work: Callable[[Transaction], T]) -> T:
        """Run `work` atomically. It may run several times, even after it has been committed,
        so it has no side effects and recognises its own result. Transactions do not nest."""
        noted = False

        def attempt() -> tuple[T, list[Write]]:
            nonlocal noted
            transaction = Transaction(self, MAX_TRANSACTION_READ_BYTES)
            result = work(transaction)
            noted |= transaction.note_changes()
            return result, transaction.rows_to_commit()

        check_fence()
        note_untracked()
        try:
            return self._atomically(attempt)
        finally:
            if noted:
                self.noted_commits = next(_commits)

    def query(
        self,
        query: Query[R],
        *,
        limit: int,
        after: str = "",
        look_ahead: bool = True,
        max_bytes: int = MAX_PAGE_BYTES,
    ) -> Page[R]:
        """A page ends at `limit` records or with the one that reaches `max_bytes`, so only `more`
        tells whether it is the last. Without `look_ahead`, which costs a read, a full page is
        taken to have more after it."""
        read = partial(decode, query.kind)
        return self.query_with(read, query, limit, after, look_ahead, max_bytes)

    def query_with(
        self,
        read: Callable[[Stored], R],
        query: Query[Any],
        limit: int,
        after: str,
        look_ahead: bool,
        max_bytes: int,
    ) -> Page[R]:
        """Like `query`, but with the caller's own decoder, which may skip unneeded fields."""
        note_untracked()
        limit = max(1, min(limit, MAX_PAGE))
        span = span_of(query, after)
        found = self._scan(span, limit + look_ahead, max_bytes) if span.low < span.high else []
        items, last = list(map(read, found[:limit])), after
        if items:
            whole = type(items[-1]) is query.kind
            final = items[-1] if whole else decode(query.kind, found[len(items) - 1])
            last = position_of(query, span, final)
        more = len(found) == limit + look_ahead
        if found and not more and size_of(found) >= max_bytes:
            more = not look_ahead or self.first(query, after=last) is not None
        return Page(items, last, more)

    def joined(self, query: Query[Any], kind: type[R], *, limit: int, after: str = "") -> Page[R]:
        """A page of the records of `kind` that have the ids of the query's matches."""
        page = self.query(query, limit=limit, after=after)
        found = self.get_within(kind, [each.id for each in page.items])
        items = [each for each in found if each]
        if len(found) == len(page.items):
            return Page(items, page.last, page.more)
        return Page(
            items, position_of(query, span_of(query, after), page.items[len(found) - 1]), True
        )

    def first(self, query: Query[R], *, after: str = "") -> R | None:
        note_untracked()
        span = span_of(query, after)
        found = self._scan(span, 1, MAX_PAGE_BYTES) if span.low < span.high else []
        return decode(query.kind, found[0]) if found else None

    def count(self, query: Query[R], *, limit: int) -> int:
        """How many records match, up to `limit`: counting further would grow with the data."""
        note_untracked()
        span = span_of(query, "")
        return self._count(span, max(1, limit)) if span.low < span.high else 0

    def index_entries(self, query: Query[R], *, limit: int) -> list[str]:
        """Return the matches' index entries (see `parts_of`), or their ids if the query has no
        index. No record is read, so Datastore bills one read for them all.
        """
        note_untracked()
        span = span_of(query, "")
        return self._entries(span, max(1, limit)) if span.low < span.high else []

    def shared_values(
        self, kind: type[R], index: Callable[[R], IndexRows], values: Sequence[str]
    ) -> set[str]:
        """Those of the values that start an index row of more than one record."""
        note_untracked()
        spans = [span_starting(kind, index.__name__, value) for value in values]
        counts = self._count_each(spans, 2) if spans else []
        return {value for value, count in zip(values, counts, strict=True) if count > 1}

    def _count_each(self, spans: Sequence[Span], limit: int) -> list[int]:
        """Count each of several spans of one index. A backend may have a faster way."""
        return [self._count(span, limit) for span in spans]

    def iterate(self, query: Query[R], *, batch: int = 200) -> Iterator[R]:
        """Every match, a page at a time. For jobs and commands, not for requests."""
        page = self.query(query, limit=batch)
        yield from page.items
        while page.more:
            page = self.query(query, limit=batch, after=page.last)
            yield from page.items


def in_parts(items: Sequence[T], write: Callable[[Sequence[T]], U]) -> list[U]:
    """Call `write`, which is one transaction, on the items, halving them until they fit."""
    token = _divisible.set(len(items) > 1)
    try:
        return [write(items)]
    except (TransactionTooLarge, CommitTimedOut):
        if len(items) < 2:
            raise
    finally:
        _divisible.reset(token)
    middle = len(items) // 2
    return in_parts(items[:middle], write) + in_parts(items[middle:], write)


Row = Write  # its name in an earlier release
