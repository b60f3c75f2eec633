"""Queries, and the index entries that answer them.

A query's equality values, ordering value and the record's id are joined into one index entry.
Every query is then a range over one property, which pages by key and needs no composite index.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from repo.domain.record import IndexRows, Record

R = TypeVar("R", bound=Record)

BY_KEY = ""

# The separator sorts before every character of cleaned text, and the space right after it.
_SEPARATOR = "\x1f"
_PAST_SEPARATOR = " "
_LAST = "\U0010ffff"
_MAX_VALUE_BYTES = 240
_MAX_ROW_VALUES = 4
_MAX_INDEX_ROWS = 15_000


class Span(NamedTuple):
    """Entries strictly between `low` and `high` in one index, or keys if it is `BY_KEY`.

    `low` is empty where there is no lower bound.
    """

    kind: type[Record]
    index_name: str
    low: str
    high: str
    descending: bool


@dataclass(frozen=True)
class Query(Generic[R]):
    """Records whose index row starts with `equal`, ordered by the next value and then by id.

    `start` and `end` bound that next value, both inclusively. With no index, ids are the order.
    """

    kind: type[R]
    index: Callable[[R], IndexRows] | None = None
    equal: tuple[str, ...] = ()
    start: str = ""
    end: str = ""
    descending: bool = False


@dataclass(frozen=True)
class Page(Generic[R]):
    items: list[R]
    last: str
    """The cursor of the last item. Pass it as `after` to continue; it never expires."""
    more: bool

    @property
    def next(self) -> str:
        return self.last if self.more else ""


def position(value: str, key: str) -> str:
    """Return the cursor of a record with this ordering value, in the format of `Page.last`."""
    return _prefix((value,)) + key


def entries_of(record: Record, rows: IndexRows) -> list[str]:
    if len(rows) > _MAX_INDEX_ROWS or (rows and len(rows[0]) > _MAX_ROW_VALUES):
        raise ValueError(f"An index of {type(record).__name__} is past Datastore's limits.")
    if len(rows) == 1:
        return [_prefix(rows[0]) + record.id]
    return [_prefix(row) + record.id for row in dict.fromkeys(rows)]


def parts_of(entry: str) -> list[str]:
    """Split an index entry into its values and the record's id. Long values are truncated."""
    return entry.split(_SEPARATOR)


@lru_cache(maxsize=256)  # The records of a batch share most of their index rows.
def _prefix(values: tuple[str, ...]) -> str:
    together = "".join(values)
    if len(together) > 60 or not together.isprintable():
        values = tuple(map(_indexable, values))
    return _SEPARATOR.join((*values, ""))


def _indexable(value: str) -> str:
    """Shorten a long or unprintable value to its start (for order) and a hash (for equality)."""
    if value.isprintable() and (len(value) <= 60 or len(value.encode()) <= _MAX_VALUE_BYTES):
        return value
    digest = hashlib.sha256(value.encode("utf-8", "replace")).hexdigest()[:24]
    return "".join(filter(str.isprintable, value[:50])) + digest


def span_of(query: Query[R], after: str) -> Span:
    prefix = _prefix(query.equal)
    low = prefix + _just_before(query.start, by_key=query.index is None)
    high = prefix + _LAST
    if query.end:
        high = prefix + _indexable(query.end) + _PAST_SEPARATOR
    if after and len(after) < 1_000:
        # Cursors come back from outside; one that was tampered with cannot leave the range.
        position = prefix + after.encode("utf-8", "replace")[:1_000].decode("utf-8", "ignore")
        low, high = (low, min(high, position)) if query.descending else (max(low, position), high)
    name = query.index.__name__ if query.index else BY_KEY
    return Span(query.kind, name, low, high, query.descending)


def span_starting(kind: type[Record], index_name: str, value: str) -> Span:
    """Return the span of the index rows whose first value is `value`."""
    prefix = _indexable(value) + _SEPARATOR
    return Span(kind, index_name, prefix, prefix + _LAST, False)


def _just_before(start: str, *, by_key: bool) -> str:
    """Return an exclusive lower bound that includes `start`. An index entry needs no adjustment, as
    it is always longer than its value.
    """
    start = _indexable(start)
    return start[:-1] + chr(ord(start[-1]) - 1) + _LAST if by_key and start else start


def position_of(query: Query[R], span: Span, record: R) -> str:
    if query.index is None:
        return record.id
    inside = [e for e in entries_of(record, query.index(record)) if span.low < e < span.high]
    entry = max(inside) if query.descending else min(inside)
    return entry.removeprefix(_prefix(query.equal))
