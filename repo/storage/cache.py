"""The readers' cache: records and derived values in memory, validated once per request.

A transaction that writes a `CACHED` kind also logs the ids in a `ChangeMarker`. A request reads the
markers' versions before it uses the cache, and evicts what has changed.
"""

import string
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from repo.domain.change_markers import EVERY_KEY, ChangeMarker, Name
from repo.domain.record import Record
from repo.storage import dependencies
from repo.storage.encoding import Stored, decode, is_key
from repo.storage.lru import Lru
from repo.storage.queries import Page, entries_of, parts_of, position_of, span_of
from repo.storage.record_copies import MISSING, MOST_LISTED, RecordCopies
from repo.storage.records import MAX_PAGE, MAX_PAGE_BYTES, Query, Reader, RecordStore

R = TypeVar("R", bound=Record)
T = TypeVar("T")

MAX_AGE_SECONDS = 24 * 3600
"""Limits staleness after an unlogged change: one made in a console or by an older release."""

_VERSIONS = Query(ChangeMarker, ChangeMarker.by_version)
_LISTED_INITIALS = frozenset(string.ascii_lowercase + string.digits)
_BYTES_OF_A_DEPENDENCY = 130


@dataclass
class _Request:
    checked: bool


class _Derived(NamedTuple):
    value: Any
    made_from: tuple[Name, ...]


class ReaderCache(Reader):
    """A read-through cache that is active only inside `request`. Outside one, inside a transaction,
    and for a kind that is not `CACHED`, every read goes to the store.
    """

    def __init__(
        self, store: RecordStore, *, record_bytes: int, derived_bytes: int, compressed: bool = False
    ) -> None:
        self._store = store
        self._request: ContextVar[_Request | None] = ContextVar("request", default=None)
        self._lock = threading.Lock()
        self._copies = RecordCopies(record_bytes, compressed=compressed)
        self._derived: Lru[Hashable, _Derived] = Lru(derived_bytes)
        # Incremented on each eviction. A value that was read during one is not cached.
        self._generation = 0
        self._emptied_at = 0
        self._changed_at: dict[str, int] = {}
        self._catching_up = threading.Lock()
        self._versions: dict[str, str] = {}
        self._own_commits = -1
        self._expires = 0.0

    @contextmanager
    def request(self, *, checked: bool = False) -> Iterator[None]:
        """Enable the cache. Reads see all earlier commits, and this process's own writes.

        With `checked`, validation is skipped, so other processes' changes since the last validation
        may be missed.
        """
        token = self._request.set(_Request(checked))
        try:
            yield
        finally:
            self._request.reset(token)

    @property
    def in_use(self) -> bool:
        return self._request.get() is not None and not self._store.is_isolated()

    @property
    def bytes(self) -> int:
        return self._copies.held.bytes + self._derived.bytes

    def get_many(self, kind: type[R], keys: Sequence[str]) -> list[R | None]:
        if not keys:
            return []
        if not (kind.CACHED and self.in_use):
            return self._store.get_many(kind, keys)
        return list(self._each(kind, keys, sys.maxsize))

    def get_each(self, kind: type[R], keys: Sequence[str]) -> Iterator[R | None]:
        """Like `get_many`, but reads only one page's bytes at a time."""
        if not (kind.CACHED and self.in_use):
            return self._store.get_each(kind, keys)
        return self._each(kind, keys, MAX_PAGE_BYTES)

    def first_page(self, query: Query[R], *, limit: int) -> Page[R]:
        """Like the store's `query`, but cached if the query has an index. After any change to the
        kind, finding the matches again costs one read.
        """
        kind, index = query.kind, query.index
        if not (index and kind.CACHED and self.in_use):
            return self._store.query(query, limit=limit)

        def matches() -> list[str]:
            self.version(kind)
            return _unnoted(lambda: self._store.index_entries(query, limit=limit + 1))

        entries = self.remember((query, limit), matches, lambda found: 200 * len(found))
        ids = [parts_of(entry)[-1] for entry in entries[:limit]]
        items, room = [], MAX_PAGE_BYTES
        for entry, stored in zip(entries, self._stored(kind, ids, room), strict=False):
            record = decode(kind, stored) if stored else None
            if not (stored and record and entry in entries_of(record, index(record))):
                return self._store.query(query, limit=limit)  # a concurrent change
            items.append(record)
            if (room := room - len(stored.body)) <= 0:
                break
        last = position_of(query, span_of(query, ""), items[-1]) if items else ""
        return Page(items, last, len(entries) > len(items))

    def version(self, *kinds: type[Record]) -> int:
        """Return a number that rises when any record of these `CACHED` kinds changes. Call it
        before reading the records that it is to validate. Outside a request it costs a read.
        """
        if not all(kind.CACHED for kind in kinds):
            raise ValueError("Changes are noted only for kinds that are CACHED.")
        if self._store.is_isolated():
            raise RuntimeError("A transaction or a snapshot cannot see the latest changes.")
        self._check_once()
        dependencies.note((kind.__name__, EVERY_KEY) for kind in kinds)
        return max(self._emptied_at, *(self._changed_at.get(kind.__name__, 0) for kind in kinds))

    def remember(self, key: Hashable, build: Callable[[], T], size: Callable[[T], int | None]) -> T:
        """Return `build()`, cached until a record that it read from this cache changes.

        It is not cached if `build` read the store directly, or if `size`, which gives its bytes,
        returns None. `key` must cover all its other inputs. Callers must not modify the result.
        """
        if not self.in_use:
            return build()
        self._check_once()
        with self._lock:
            kept, generation = self._derived.get(key), self._generation
        if kept is None:
            noted: set[Name] = set()
            token = dependencies.current.set(noted)
            try:
                kept = _Derived(build(), tuple(noted))
            finally:
                dependencies.current.reset(token)
                dependencies.note(noted)
            if dependencies.UNTRACKED not in noted and (taken := size(kept.value)) is not None:
                with self._lock:
                    if generation == self._generation:
                        self._derived.put(key, kept, taken + len(noted) * _BYTES_OF_A_DEPENDENCY)
        else:
            dependencies.note(kept.made_from)
        value: T = kept.value
        return value

    def clear(self) -> None:
        self._forget(None)

    def _each(self, kind: type[R], keys: Sequence[str], max_bytes: int) -> Iterator[R | None]:
        return (
            decode(kind, each) if each else None for each in self._stored(kind, keys, max_bytes)
        )

    def _stored(
        self, kind: type[Record], keys: Sequence[str], max_bytes: int
    ) -> Iterator[Stored | None]:
        self._check_once()
        held = self._held(kind, list(filter(is_key, keys)))
        read: dict[str, Stored | None] = {}
        for at, key in enumerate(keys):
            copy = held.get(key, MISSING)
            if copy is None and key not in read:
                unknown = [each for each in keys[at:] if held.get(each, MISSING) is None]
                read = self._read(kind, unknown, max_bytes)
            yield read[key] if copy is None else self._copies.unpack(copy)

    def _held(self, kind: type[Record], keys: list[str]) -> dict[str, Stored | None]:
        """Return the cached copy of each record, or None for a cache miss."""
        name, copies = kind.__name__, self._copies
        dependencies.note((name, key) for key in keys)
        if kind.SPARSE:
            for initial in {key[0] for key in keys}:
                self._list(kind, initial)
        with self._lock:
            return {
                key: MISSING
                if kind.SPARSE and not copies.may_exist(name, key)
                else copies.held.get((name, key))
                for key in keys
            }

    def _read(self, kind: type[Record], keys: list[str], most: int) -> dict[str, Stored | None]:
        with self._lock:
            generation = self._generation
        read = _unnoted(lambda: self._store.read_stored(kind, keys, most))
        packed = {key: self._copies.pack(stored) for key, stored in read.items()}
        with self._lock:
            if generation == self._generation:
                for key, copy in packed.items():
                    self._copies.put((kind.__name__, key), copy)
        return read

    def _list(self, kind: type[Record], initial: str) -> None:
        with self._lock:
            generation = self._generation
            if initial not in _LISTED_INITIALS or self._copies.is_listed(kind.__name__, initial):
                return
        starting_so = Query(kind, start=initial, end=chr(ord(initial) + 1))
        ids = _unnoted(lambda: self._store.index_entries(starting_so, limit=MOST_LISTED))
        with self._lock:
            if generation == self._generation:
                self._copies.put_listing(kind.__name__, initial, ids)

    def _check_once(self) -> None:
        request = self._request.get()
        if request and request.checked and self._own_commits == self._store.noted_commits:
            return
        _unnoted(self._check)
        if request:
            request.checked = True

    def _check(self) -> None:
        own_commits = self._store.noted_commits
        entries = self._store.index_entries(_VERSIONS, limit=MAX_PAGE)
        versions = {marker: version for marker, version, _ in map(parts_of, entries)}
        if versions != self._versions or time.monotonic() >= self._expires:
            with self._catching_up:
                self._catch_up(versions)
        self._own_commits = own_commits

    def _catch_up(self, versions: dict[str, str]) -> None:
        """Evict what changed. `_versions` is set last, since threads check it without the lock."""
        if time.monotonic() >= self._expires:
            self._forget(None)
            self._versions, self._expires = versions, time.monotonic() + MAX_AGE_SECONDS
            return
        seen = dict(self._versions)
        moved = [key for key in seen | versions if seen.get(key) != versions.get(key)]
        for key, marker in zip(moved, self._store.get_many(ChangeMarker, moved), strict=True):
            self._forget(marker.changed_since(seen.get(key, "")) if marker else None)
            if marker:
                seen[key] = marker.version
            else:
                seen.pop(key, None)
        self._versions = seen

    def _forget(self, changed: set[Name] | None) -> None:
        """Evict the changed records and the values derived from them. None evicts everything."""
        with self._lock:
            self._generation += 1
            if changed is None:
                self._emptied_at = self._generation
                self._copies.held.clear()
                self._derived.clear()
                return
            kinds = {kind for kind, _ in changed}
            self._changed_at |= dict.fromkeys(kinds, self._generation)
            self._copies.forget(changed)
            if any(key == EVERY_KEY for _, key in changed):
                self._derived.clear()
            stale = changed | {(kind, EVERY_KEY) for kind in kinds}
            self._derived.drop_where(lambda _, kept: not stale.isdisjoint(kept.made_from))


def _unnoted(read: Callable[[], T]) -> T:
    """Call `read` without dependency tracking, so that it does not make a value uncacheable."""
    token = dependencies.current.set(None)
    try:
        return read()
    finally:
        dependencies.current.reset(token)
