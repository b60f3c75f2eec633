"""The stored bytes of records, held in memory. `cache.ReaderCache` keeps them current."""

import zlib

from repo.domain.change_markers import EVERY_KEY, Name
from repo.storage.encoding import Stored
from repo.storage.lru import Lru

MISSING = Stored(0, b"")
"""The copy of a record that is known not to exist."""
MOST_LISTED = 1_000

_LISTING = " ids"
_TOO_MANY = Stored(1, b"")


class RecordCopies:
    """Caches records as bytes, so that their size is known and no caller can modify them.

    For a `SPARSE` kind it also caches the lists of existing ids, one per first character. It is not
    thread-safe.
    """

    def __init__(self, max_bytes: int, *, compressed: bool) -> None:
        self.held: Lru[Name, Stored] = Lru(max_bytes)
        self._compressed = compressed

    def pack(self, stored: Stored | None) -> Stored:
        if stored and self._compressed:
            return Stored(stored.format, zlib.compress(stored.body))
        return stored or MISSING

    def unpack(self, copy: Stored) -> Stored | None:
        if copy is MISSING:
            return None
        return Stored(copy.format, zlib.decompress(copy.body)) if self._compressed else copy

    def put(self, name: Name, copy: Stored) -> None:
        self.held.put(name, copy, len(copy.body) + len(name[1]))

    def is_listed(self, kind: str, initial: str) -> bool:
        return self.held.get((kind + _LISTING, initial)) is not None

    def put_listing(self, kind: str, initial: str, ids: list[str]) -> None:
        listing = Stored(1, "\n".join(["", *ids, ""]).encode())
        self.put((kind + _LISTING, initial), listing if len(ids) < MOST_LISTED else _TOO_MANY)

    def may_exist(self, kind: str, key: str) -> bool:
        listing = self.held.get((kind + _LISTING, key[0]))
        return listing is None or listing is _TOO_MANY or f"\n{key}\n".encode() in listing.body

    def forget(self, changed: set[Name]) -> None:
        if kinds := {kind for kind, key in changed if key == EVERY_KEY}:
            self.held.drop_where(lambda name, _: name[0].removesuffix(_LISTING) in kinds)
        for kind, key in changed:
            self.held.drop((kind, key))
            if key != EVERY_KEY and not self.may_exist(kind, key):
                listing = self.held.get((kind + _LISTING, key[0])) or MISSING
                self.put_listing(kind, key[0], [*listing.body.decode().split("\n")[1:-1], key])
