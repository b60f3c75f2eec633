"""Matches a row that has no id or `local_id` to the work that an earlier import made from it.

An unchanged row is found by its fingerprint. A changed row is compared, field by field, with the
earlier rows that are no longer in the file: an earlier row that is still there is another work.
"""

import hashlib
import re
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

import msgspec

from repo.domain.imports import RowKey, Seen
from repo.domain.text import fold
from repo.formats.reading.rows import Row
from repo.storage.records import Transaction

Traits = dict[str, str]

# A value shared by more rows than this is too common to identify any of them.
_MAX_SHARING = 10
_TELLING = ("doi", "url", "clue", "abstract", "files")
_LOOKED_UP = ("title", "author_year", "doi", "url", "clue")
_TITLE_LENGTH = 200


def is_keyless(row: Row) -> bool:
    return not (row.error or row.id or row.local_id)


def identity(row: Row) -> str:
    """Return the row's deduplication key: its id or `local_id`, or else a hash of its content."""
    if not is_keyless(row):
        return f"id:{row.id}" if row.id else f"local:{row.local_id}"
    said = (row.metadata, row.clue, row.unit_names, [file.name for file in row.files])
    # The title's hash is the prefix, so that both `RowKey` records are stored side by side.
    return _hashed("title", _title(row)) + _hashed("row", msgspec.json.encode(said).decode())


class Memory:
    """Loads, searches and updates the `RowKey` records for the keyless rows of one batch."""

    def __init__(self, transaction: Transaction, rows: Sequence[Row]) -> None:
        self._transaction = transaction
        self._keys: dict[str, RowKey] = {}
        self._changed: set[str] = set()
        self._load([row.identity for row in rows])
        self._traits = {
            row.identity: _traits(row) for row in rows if not self._keys[row.identity].rows
        }
        self._load([key for traits in self._traits.values() for key in _lookups(traits)])

    def find(self, row: Row, related: set[str], is_free: Callable[[Seen], bool]) -> Seen | None:
        if exact := self._keys[row.identity].rows:
            return exact[0]
        traits = self._traits[row.identity]
        earlier = {
            seen.fingerprint: seen for key in _lookups(traits) for seen in self._keys[key].rows
        }
        rated = [
            (_likeness(traits, seen.traits, related=not related.isdisjoint(seen.file_names)), seen)
            for seen in earlier.values()
            if is_free(seen)
        ]
        likeness, best = max(rated, key=lambda pair: pair[0], default=(0, None))
        return best if likeness else None

    def remember(self, row: Row, publication: str, file_name: str, before: Seen | None) -> None:
        if before and (before.fingerprint, before.publication) == (row.identity, publication):
            return
        if before:
            outdated = [before.fingerprint, *_lookups(before.traits)]
            self._load(outdated)
            for key in map(self._keys.__getitem__, outdated):
                key.rows = [seen for seen in key.rows if seen.fingerprint != before.fingerprint]
            self._changed.update(outdated)
        traits = self._traits.get(row.identity) or _traits(row)
        names = list(dict.fromkeys([file_name, *(before.file_names if before else [])]))[:3]
        seen, keys = Seen(publication, names, row.identity, traits), _lookups(traits)
        self._load(keys)
        for key in map(self._keys.__getitem__, [row.identity, *keys]):
            if len(key.rows) < _MAX_SHARING:
                key.rows.append(seen)
                self._changed.add(key.id)

    def save(self) -> None:
        changed = [self._keys[key] for key in self._changed]
        self._transaction.put(*(key for key in changed if key.rows))
        self._transaction.delete(RowKey, *(key.id for key in changed if not key.rows))

    def _load(self, keys: Sequence[str]) -> None:
        if new := [key for key in dict.fromkeys(keys) if key not in self._keys]:
            for key, stored in zip(new, self._transaction.get_many(RowKey, new), strict=True):
                self._keys[key] = stored or RowKey(id=key)


def _traits(row: Row) -> Traits:
    metadata = row.metadata
    title = _title(row)
    authors = " ".join(sorted(fold(" ".join(each.name for each in metadata.creators)).split()))
    written = {
        "title": title,
        "authors": authors,
        "year": metadata.year,
        "author_year": authors and f"{authors}|{metadata.year}",
        "doi": metadata.doi.lower(),
        "url": metadata.url,
        "clue": row.clue,
        "abstract": metadata.abstract if len(metadata.abstract) > 100 else "",
        "files": "|".join(sorted(file.name for file in row.files)),
        "volume": metadata.volume,
        "issue": metadata.issue,
        "edition": metadata.edition,
        "type": metadata.type,
    }
    traits = {name: _hashed(name, text) for name, text in written.items() if text}
    return traits | {"words": title[:_TITLE_LENGTH]}


def _title(row: Row) -> str:
    return fold(row.metadata.title) or row.metadata.title


def _hashed(name: str, text: str) -> str:
    return hashlib.blake2b(f"{name} {text}".encode(), digest_size=8).hexdigest()


def _lookups(traits: Traits) -> list[str]:
    return [traits[name] for name in _LOOKED_UP if name in traits]


def _likeness(new: Traits, old: Traits, *, related: bool) -> int:
    """Return the number of matching traits, or zero if the rows are different works."""
    same = {name for name in new if new[name] == old.get(name)}
    different = (new.keys() & old.keys()) - same
    telling = len(same.intersection(_TELLING))
    if not related:
        # Another file may well list another edition, or the next year's report.
        sure = telling or {"authors", "year"} <= same
        allowed = {"clue", "files", "url"} | ({"year", "author_year"} if telling > 1 else set())
        one_work = "title" in same and sure and different <= allowed | {"abstract"}
    elif "title" in same:
        # Theses and editorials share titles, so two differing traits outweigh a matching year.
        another = len(different & {"authors", "clue", "doi", "url", "issue"}) > 1
        one_work = bool(telling or (not another and ("year" in same or "authors" not in different)))
    else:
        support = telling + ("authors" in same)
        corrected = support > 0 and _is_correction(new["words"], old["words"])
        one_work = corrected or (support > 1 and bool(same & {"doi", "url", "abstract", "files"}))
        one_work |= {"clue", "authors", "year"} <= same
    return len(same) if one_work else 0


def _is_correction(new: str, old: str) -> bool:
    """Whether `new` is a corrected `old` title. Titles whose numbers differ are a series."""
    numbers = re.compile(r"\b(?:\d+|[ivx]{1,4})\b")
    if numbers.findall(new) != numbers.findall(old):
        return False
    return new.startswith(old) or SequenceMatcher(None, new, old, autojunk=False).ratio() > 0.85
