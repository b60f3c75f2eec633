"""A write-through cache of index ranges and single records, for the job queues.

`watching.WatchedStore` decides what is cached, and clears it when another process has written.
"""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from repo.domain.record import Record
from repo.storage.encoding import Stored, Write, decode, within
from repo.storage.queries import entries_of
from repo.storage.records import Span

_MOST_RECORDS = 20
_MOST_BYTES = 200_000
_RANGES_OF_AN_INDEX = 8
_SEPARATOR, _LAST = "\x1f", "\U0010ffff"

Kind = type[Record]


@dataclass
class _Range:
    """Every record of one index strictly between two entries."""

    low: str
    high: str
    records: dict[str, tuple[str, Stored]]
    """The id and the body under each entry."""

    def answer(self, span: Span, limit: int) -> list[Stored] | None:
        if not self.low <= span.low < self.high:
            return None
        inside = sorted(entry for entry in self.records if span.low < entry < span.high)
        if len(inside) < limit and span.high > self.high:
            return None
        return [self.records[entry][1] for entry in inside[:limit]]

    def apply(self, row: Write, entries: Sequence[str]) -> None:
        self.records = {entry: held for entry, held in self.records.items() if held[0] != row.key}
        for entry in entries:
            if row.stored and self.low < entry < self.high:
                self.records[entry] = row.key, row.stored
        # Jobs move forward through an index, so evict the oldest entries.
        while _is_too_much([stored for _, stored in self.records.values()]):
            self.low = min(self.records)
            del self.records[self.low]


class QueueMemory:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ranges: dict[Kind, dict[str, list[_Range]]] = defaultdict(lambda: defaultdict(list))
        self._records: dict[Kind, dict[str, Stored | None]] = defaultdict(dict)
        self._committing: Counter[Kind] = Counter()
        # Incremented on each change, so that a result that was read during one is not cached.
        self._generation: Counter[Kind] = Counter()

    def scan(
        self, span: Span, limit: int, max_bytes: int, fetch: Callable[[Span], list[Stored]]
    ) -> list[Stored]:
        """Scan an ascending span, from the cache if possible. A miss reads past the span's end,
        which is often the present time, so that later scans are hits.
        """
        with self._lock:
            generation = self._quiet_generation(span.kind)
            ranges = self._ranges[span.kind][span.index_name] if generation is not None else []
            for at, each in enumerate(ranges):
                if (found := each.answer(span, limit)) is not None:
                    ranges.insert(0, ranges.pop(at))
                    return within(max_bytes, found)
        wide = span._replace(high=span.high[: span.high.rfind(_SEPARATOR) + 1] + _LAST)
        if generation is None or wide.high < span.high:
            return fetch(span)
        found = fetch(wide)
        read = None if wide == span and _is_too_much(found) else _range_of(wide, found)
        if read is None:
            return found if wide == span else fetch(span)
        if found and (len(found) == limit or _size(found) >= max_bytes):
            read.high = max(read.records) + "\0"
        wanted = [stored for entry, (_, stored) in read.records.items() if entry < span.high]
        with self._lock:
            if generation == self._generation[span.kind] and not _is_too_much(found):
                ranges = self._ranges[span.kind][span.index_name]
                ranges[:] = [read, *ranges][:_RANGES_OF_AN_INDEX]
        return wanted

    def read(
        self, kind: Kind, keys: Sequence[str], fetch: Callable[[list[str]], list[Stored | None]]
    ) -> list[Stored | None]:
        """Read records through the cache. It has no size limit, so use it for few, fixed ids."""
        with self._lock:
            generation = self._quiet_generation(kind)
            known = dict(self._records[kind]) if generation is not None else {}
        if unknown := [key for key in keys if key not in known]:
            found = dict(zip(unknown, fetch(unknown), strict=True))
            known |= found
            with self._lock:
                if generation == self._generation[kind]:
                    self._records[kind] |= found
        return [known[key] for key in keys]

    def begin_commit(self, kinds: Collection[Kind]) -> dict[Kind, int | None]:
        """Bypass the cache for these kinds until the result is passed to `end_commit`."""
        with self._lock:
            self._generation.update(kinds)
            begun = {kind: self._quiet_generation(kind) for kind in kinds}
            self._committing.update(kinds)
            return begun

    def end_commit(self, begun: dict[Kind, int | None], rows: Sequence[Write] | None) -> None:
        """Apply a commit's rows to the cache. A kind is evicted instead if the commit failed
        (`rows` is None), or if another commit overlapped it, since their order is unknown.
        """
        with self._lock:
            for kind, generation in begun.items():
                own = [row for row in rows or () if row.kind is kind]
                if rows is None or generation != self._generation[kind] or len(own) > _MOST_RECORDS:
                    self._forget(kind)
                else:
                    self._apply(kind, own)
                self._generation[kind] += 1
                self._committing[kind] -= 1

    def forget(self, *kinds: Kind) -> None:
        """Evict these kinds, or all kinds if none is given."""
        with self._lock:
            for kind in kinds or list(self._generation):
                self._forget(kind)
                self._generation[kind] += 1

    def forget_record(self, kind: Kind, key: str) -> None:
        with self._lock:
            self._records[kind].pop(key, None)

    def _quiet_generation(self, kind: Kind) -> int | None:
        """Return the kind's generation, or None during a commit, when the cache may be stale."""
        generation = self._generation.setdefault(kind, 0)
        return None if self._committing[kind] else generation

    def _forget(self, kind: Kind) -> None:
        self._ranges.pop(kind, None)
        self._records.pop(kind, None)

    def _apply(self, kind: Kind, rows: Sequence[Write]) -> None:
        for row in rows:
            if row.key in self._records[kind]:
                self._records[kind][row.key] = row.stored
            for index_name, ranges in self._ranges[kind].items():
                for each in ranges:
                    each.apply(row, row.entries.get(index_name, []) if index_name else [row.key])


def _range_of(span: Span, found: Sequence[Stored]) -> _Range | None:
    """Build a cacheable range, or return None if a record's stored index entry differs from its
    index method's, as when an older release stored it.
    """
    records = {}
    for stored in found:
        record = decode(span.kind, stored)
        name = span.index_name
        entries = entries_of(record, getattr(record, name)()) if name else [record.id]
        inside = [entry for entry in entries if span.low < entry < span.high]
        if len(inside) != 1:
            return None
        records[inside[0]] = record.id, stored
    return _Range(span.low, span.high, records)


def _size(found: Sequence[Stored]) -> int:
    return sum(len(stored.body) for stored in found)


def _is_too_much(found: Sequence[Stored]) -> bool:
    return len(found) > _MOST_RECORDS or _size(found) > _MOST_BYTES
