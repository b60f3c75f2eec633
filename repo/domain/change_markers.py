"""Cache invalidation: logs of recent writes, which tell each process what to evict."""

from collections.abc import Iterator

from msgspec import Struct

from repo.domain.record import IndexRows, Record

MOST_NOTES = 100
MOST_KEYS = 1_000
EVERY_KEY = ""
"""Stands for all records of a kind. No record has this id."""

Name = tuple[str, str]
"""A kind's name and a record's id."""


class ChangeNote(Struct, array_like=True):
    """What one transaction wrote or deleted."""

    after: str
    """The marker's version before this note was added."""
    keys: dict[str, list[str]]
    """The ids of the changed records, by kind."""

    @property
    def size(self) -> int:
        return sum(map(len, self.keys.values()))

    def names(self) -> Iterator[Name]:
        return ((kind, key) for kind, keys in self.keys.items() for key in keys)


class ChangeMarker(Record, kw_only=True):
    """One shard of the log of recent changes. A transaction adds its note to any one shard.

    Versions are random, not counters or times, so neither a wrong clock nor a restored database can
    make a stale cache look current.
    """

    DERIVED = True

    version: str = ""
    notes: list[ChangeNote] = []
    """Oldest first."""

    def add(self, keys: dict[str, list[str]], version: str) -> None:
        note = ChangeNote(self.version, keys)
        if note.size > MOST_KEYS:
            note.keys = {kind: [EVERY_KEY] for kind in keys}
        notes = [*self.notes, note][-MOST_NOTES:]
        size = sum(each.size for each in notes)
        while size > MOST_KEYS:
            size -= notes.pop(0).size
        self.version, self.notes = version, notes

    def changed_since(self, version: str) -> set[Name] | None:
        """Return the records changed since that version, or None if the log is too short."""
        if version == self.version:
            return set()
        for at, note in enumerate(self.notes):
            if note.after == version:
                return {name for each in self.notes[at:] for name in each.names()}
        return None

    def by_version(self) -> IndexRows:
        """Index the version, so that one projection query (one billed read) returns them all."""
        return [(self.id, self.version)]
