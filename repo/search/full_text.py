"""Chooses the full-text terms to index for a work: all, or the most distinctive within a quota.

A text over its quota keeps its topic words and the rarest words of each passage, so that every page
can still be found. A rare word takes more space than one that the index already has, so a passage
keeps either a few rare words or many commoner ones: enough to tell it apart.
"""

import heapq
import math
import re
import zlib
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain
from typing import NamedTuple

from repo.domain.files import Access, Attachment
from repo.domain.identifiers import derived_id
from repo.search.analysis import STOP_WORDS, term, words
from repo.search.languages import languages_in

WHOLE = 20_000_000
"""A quota that no text reaches. Quotas and costs are in bytes, roughly."""

_PASSAGE = re.compile(r".{1,900}\S{0,100}", re.DOTALL)
_SHARE_FOR_TOPICS = 0.15
_MOST_REPEATS = 4
_SLOTS = 2**21
_MOST_COUNTED = 2**16 - 1
# A word's cost in bytes, by document frequency: a posting, and its share of a dictionary entry in
# each of a few segments.
_COSTS = [2 + 40 // max(4, texts) for texts in range(42)]
# Tables are full of rare numbers that nobody looks for.
_NUMBER_PENALTY = 1_000


class Audience(NamedTuple):
    """Who may read a file. The terms of each audience are kept apart by a prefix."""

    access: Access
    units: tuple[str, ...] = ()

    @classmethod
    def of(cls, file: Attachment) -> "Audience":
        return cls(file.access, tuple(sorted(file.units)) if file.access is Access.UNITS else ())

    @classmethod
    def read(cls, written: str) -> "Audience":
        access, *units = written.split("\t")
        return cls(Access(access), tuple(units))

    @property
    def written(self) -> str:
        return "\t".join([self.access.value, *self.units])

    @property
    def prefix(self) -> str:
        return f"{derived_id(self.written)}/"


EVERYONE = Audience(Access.PUBLIC)


class Kept(NamedTuple):
    """The full-text terms that are indexed for a work, and their estimated size."""

    terms: Mapping[Audience, Sequence[str]]
    """The terms for each audience, repeated to give their frequency."""
    languages: Mapping[Audience, Collection[str]]
    cost: int
    whole_cost: int
    quota: int = WHOLE
    judged_among: int = 0
    """How many texts had been counted when the terms were chosen."""
    due: date | None = None
    """The day on which the next embargo on a restricted file ends."""


class Rarity:
    """Approximate document frequencies, in a fixed table of hashed counters. No word is stored."""

    def __init__(self, saved: bytes | None = None) -> None:
        self._counts = array("H")
        try:
            self._counts.frombytes(zlib.decompress(saved or b""))
        except (zlib.error, ValueError):
            self._counts = array("H")
        if len(self._counts) != _SLOTS + 2:
            self._counts = array("H", [0]) * (_SLOTS + 2)

    @property
    def texts(self) -> int:
        return self._counts[-2] << 16 | self._counts[-1]

    def saved(self) -> bytes:
        return zlib.compress(self._counts, 1)

    def of(self, text: Collection[str], *, is_new: bool = False) -> dict[str, int]:
        """Return the document frequency of each distinct word of a text. `is_new` counts it in."""
        counts = self._counts
        slots = [code % _SLOTS for code in map(zlib.crc32, map(str.encode, text))]
        found = list(map(counts.__getitem__, slots))
        if is_new and text:
            found = [count + (count < _MOST_COUNTED) for count in found]
            for slot, count in zip(slots, found, strict=True):
                counts[slot] = count
            counts[-2], counts[-1] = divmod(self.texts + 1, 2**16)
        return dict(zip(text, found, strict=True))


def keep(
    texts: Mapping[Audience, str],
    quota: int = WHOLE,
    rarity: Rarity | None = None,
    *,
    is_new: bool = False,
) -> Kept:
    """Choose the terms to index. The quota is split among audiences by the size of their text."""
    rarity, parts = rarity or Rarity(), {}
    for audience, text in texts.items():
        parts[audience] = _Text(text, rarity, is_new)
    whole = sum(part.cost for part in parts.values())
    languages = {audience: part.languages() for audience, part in parts.items()}
    if whole <= quota:
        return Kept({each: part.terms() for each, part in parts.items()}, languages, whole, whole)
    terms, cost = {}, 0
    for audience, part in parts.items():
        terms[audience], spent = part.telling(quota * part.cost // whole, rarity.texts)
        cost += spent
    return Kept(terms, languages, cost, whole, quota, rarity.texts)


class _Text:
    """One audience's text. Words are chosen before stemming, so most are never stemmed."""

    def __init__(self, text: str, rarity: Rarity, is_new: bool) -> None:
        self._passages = list(map(_words, _PASSAGE.findall(text)))
        self._times = Counter(chain(*self._passages))
        for word in STOP_WORDS:
            self._times.pop(word, None)
        self._spread = rarity.of(self._times, is_new=is_new)
        self.cost = sum(_cost(texts) * n for texts, n in Counter(self._spread.values()).items())

    def languages(self) -> set[str]:
        return languages_in(self._passages[:: len(self._passages) // 4 + 1])

    def terms(self) -> list[str]:
        return [stem for word, n in self._times.items() if (stem := term(word)) for _ in range(n)]

    def telling(self, quota: int, texts: int) -> tuple[list[str], int]:
        """Return the most distinctive terms that fit in the quota, and their cost."""
        chosen, spent = {}, 0
        topics = (self._topics(quota, texts), quota * _SHARE_FOR_TOPICS)
        for offered, most in [topics, (self._rarest_in_turn(quota), quota)]:
            for word in offered:
                cost = 0 if word in chosen else _cost(self._spread[word])
                if spent + cost > most:
                    break
                chosen[word], spent = min(self._times[word], _MOST_REPEATS), spent + cost
        return [stem for word, n in chosen.items() if (stem := term(word)) for _ in range(n)], spent

    def _topics(self, quota: int, texts: int) -> list[str]:
        weights = {
            word: math.log(times) * math.log((texts + 2) / (self._spread[word] + 1))
            for word, times in self._times.items()
            if times > 2
        }
        return heapq.nlargest(quota // 10, weights, key=weights.__getitem__)

    def _rarest_in_turn(self, quota: int) -> Iterator[str]:
        """Yield each passage's rarest words, always next from the passage that has used least."""
        order = self._spread | {
            number: self._spread[number] + _NUMBER_PENALTY
            for number in filter(str.isdecimal, self._spread)
        }
        enough, turns = 3 * quota // max(1, len(self._passages)), []
        for passage in self._passages:
            had = 0
            for word in sorted(
                filter(order.__contains__, dict.fromkeys(passage)), key=order.__getitem__
            ):
                turns.append((had, order[word], word))
                if (had := had + _cost(self._spread[word])) > enough:
                    break
        return (word for _, _, word in sorted(turns))


def _words(passage: str) -> list[str]:
    """Return the words, and hyphenated ones also joined, as full text has no phrase search."""
    found = words(passage)
    for parts in (words(word) for word in passage.split() if "-" in word) if "-" in passage else ():
        if 1 < len(set(parts)) <= 3 and not all(map(str.isdecimal, parts)):
            found.append("".join(parts))
    return found


def _cost(texts: int) -> int:
    return _COSTS[min(texts, len(_COSTS) - 1)]
