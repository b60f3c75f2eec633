"""A record in the form that is stored: its key, its JSON body and its index entries."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple, TypeVar

import msgspec

from repo.domain.errors import TooLarge
from repo.domain.messages import message
from repo.domain.record import IndexRows, Record
from repo.storage.queries import entries_of

R = TypeVar("R", bound=Record)

MAX_KEY_BYTES = 400
MAX_BODY_BYTES = 1_000_000


class NewerFormat(Exception):
    """The data was written by a later release."""


class Stored(NamedTuple):
    format: int
    body: bytes


S = TypeVar("S", bound=Stored | None)


class Write(NamedTuple):
    """A record as a backend writes it; `stored` is None to delete it."""

    kind: type[Record]
    key: str
    stored: Stored | None
    entries: dict[str, list[str]]


def is_key(key: str) -> bool:
    """Whether this is a valid key. Keys also come from URLs; an invalid one is just not found."""
    return key.isprintable() and 0 < len(key.encode()) <= MAX_KEY_BYTES and not key.startswith("__")


def within(max_bytes: int, found: Iterable[S]) -> list[S]:
    """Take records up to and including the one that reaches `max_bytes`."""
    taken = []
    for stored in found:
        taken.append(stored)
        max_bytes -= len(stored.body) if isinstance(stored, Stored) else 0
        if max_bytes <= 0:
            break
    return taken


@cache
def index_names(kind: type[Record]) -> tuple[str, ...]:
    return tuple(name for name in dir(kind) if name.startswith("by_"))


def encode(record: Record) -> Write:
    kind = type(record)
    if not is_key(record.id):
        raise ValueError(f"{record.id!r} cannot be the id of a {kind.__name__}.")
    body = checked_body(msgspec.json.encode(record))
    entries = {}
    for name, index in _indexes(kind):
        if rows := index(record):
            entries[name] = entries_of(record, rows)
    return Write(kind, record.id, Stored(kind.FORMAT, body), entries)


def decode(kind: type[R], stored: Stored) -> R:
    if stored.format == kind.FORMAT:
        record: R = _decoder(kind).decode(stored.body)
        return record
    if stored.format > kind.FORMAT:
        raise NewerFormat(
            f"A {kind.__name__} is stored in format {stored.format}, and this release reads up to "
            f"{kind.FORMAT}. Upgrade Lumbung."
        )
    body = msgspec.json.decode(stored.body)
    for step in range(stored.format, kind.FORMAT):
        body = kind.upgrade(step, body)
    return msgspec.convert(body, kind)


@cache
def _indexes(kind: type[Record]) -> list[tuple[str, Callable[[Record], IndexRows]]]:
    return [(name, getattr(kind, name)) for name in index_names(kind)]


@cache
def _decoder(kind: type[Record]) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(kind)


def checked_body(body: bytes) -> bytes:
    if len(body) > MAX_BODY_BYTES:
        raise TooLarge(
            message("The record is larger than %(limit)s kB.", limit=MAX_BODY_BYTES // 1000)
        )
    return body


def size_of(found: Iterable[Stored | None]) -> int:
    return sum(len(stored.body) for stored in found if stored)


def weight(rows: Iterable[Write]) -> int:
    return sum(map(_weight, rows))


def _weight(row: Write) -> int:
    """About how many bytes the row takes in a commit."""
    size = 200 + (len(row.stored.body) if row.stored else 0)
    for entries in row.entries.values():
        for entry in entries:
            size += len(entry) + 8
    return size
