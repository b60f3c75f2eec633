"""Queries for a word and its alternatives (spellings, translations) in the readable fields."""

import math
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import NamedTuple

from tantivy import Query

from repo.search.analysis import each_term, term
from repo.search.basic_queries import all_of, any_of, has_phrase, has_term, scored_term, within
from repo.search.documents import language_key
from repo.search.full_text import EVERYONE, Audience
from repo.search.memo import Memo

# A word in the form in which it was typed counts for more than another form of it.
WRITTEN_FORM = 0.5
_FULL_TEXT = 0.3
_COMMON_WORKS = 40
_COMMON_SHARE = 0.01
_OWN_SHARE = 0.2


class Source(StrEnum):
    SPELLING = "spelling"
    GLOSSARY = "glossary"
    LOANWORD = "loanword"
    LEARNT = "learnt"
    ADMIN = "admin"


def _stems_of(words: tuple[str, ...]) -> list[str]:
    return list(dict.fromkeys(filter(None, each_term(words))))


_stems = Memo(_stems_of, 1_000)


class Alternative(NamedTuple):
    typed: tuple[str, ...]
    words: tuple[str, ...]
    source: Source
    weight: float
    language: str = ""
    """For a translation, its language. It only matches works written in that language."""
    adjacent: bool = False
    """Whether the words must match as an exact phrase, in the field that stores positions."""
    works: int = 0

    @property
    def text(self) -> str:
        return " ".join(self.words)

    @property
    def stems(self) -> list[str]:
        """Return the words' stems. The list is cached, so callers must not modify it."""
        return _stems[self.words]

    @property
    def is_phrase(self) -> bool:
        """Whether to match as a phrase. Without its stop word, "beda hingga" matches any "beda"."""
        return self.adjacent or len(self.stems) == 1 < len(self.words)


class Place(NamedTuple):
    field: str
    prefix: str = ""
    weight: float = 1.0


_METADATA = Place("stems")
_WRITTEN = Place("words", weight=WRITTEN_FORM)


class Scope:
    """The fields that one reader may search: metadata, public text and their audiences' text."""

    def __init__(
        self,
        audiences: Sequence[Audience] = (),
        frequency: Callable[[str, str], int] = lambda field, text: 1,
        works: int = 1,
    ) -> None:
        self.audiences = [EVERYONE, *audiences]
        self._frequency = frequency
        self._works = works
        closed = [Place("closed_text", each.prefix, _FULL_TEXT) for each in audiences]
        self._texts = [Place("text", "", _FULL_TEXT), *closed]
        self._places = [_METADATA, *self._texts]
        # A query is built for some of its words and for all of them, from the same parts.
        self._findings: dict[tuple[Alternative, str], Query] = {}
        self._scorings: dict[tuple[object, ...], list[Query]] = {}

    def may_have(self, other: Alternative) -> bool:
        return any(self._has_all(place, other.stems) for place in self._places)

    def is_blurred(self, word: str) -> bool:
        """Whether a word's stem mostly matches other words, as "kegunaan" does "menggunakan"."""
        found = self._frequency(_METADATA.field, term(word))
        is_common = found > max(_COMMON_WORKS, _COMMON_SHARE * self._works)
        return is_common and self._frequency(_WRITTEN.field, word) < _OWN_SHARE * found

    def anywhere(self, word: str) -> Query:
        if stem := term(word):
            return any_of(self._all_in_each(self._places, [stem]))
        return has_term("words", word)

    def in_text(self, words: Sequence[str]) -> Query:
        """Match all the words in the full text, in any order: it is indexed without positions."""
        stems = list(filter(None, map(term, words)))
        return any_of(self._all_in(place, stems) for place in self._texts)

    def finding(self, other: Alternative, field: str = "") -> Query:
        """Anywhere, or in one field of the metadata."""
        if (key := (other, field)) not in self._findings:
            self._findings[key] = self._finding(other, field)
        return self._findings[key]

    def _finding(self, other: Alternative, field: str) -> Query:
        if field:
            return self._gated(other, self._all_in(Place(field), other.stems))
        found = self._all_in_each(self._places_of(other), other.stems)
        return self._gated(other, any_of([*found, *[has_phrase(other.words)] * other.is_phrase]))

    def scoring(self, word: str, others: Sequence[Alternative], times: int) -> list[Query]:
        """Clauses whose scores add up. A work scores by the word or by its best alternative, and
        all are weighed as one word, so that a rare translation never outweighs what was typed."""
        if (key := (word, times, *others)) not in self._scorings:
            self._scorings[key] = self._scoring(word, others, times)
        return self._scorings[key]

    def _scoring(self, word: str, others: Sequence[Alternative], times: int) -> list[Query]:
        stem, clauses = term(word), []
        rivals = [other for other in others if len(other.typed) == 1]
        for place in [_WRITTEN, *(self._places if stem else [])]:
            text = word if place is _WRITTEN else stem
            if self._frequency(place.field, place.prefix + text):
                scale = self._idf(place, text, rivals) / self._idf(place, text)
                weight = times * place.weight * scale
                clauses.append(scored_term(place.field, place.prefix + text, weight))
        if not others:
            return clauses
        scores = [self._score_of(other, stem, rivals, times) for other in others]
        return [Query.disjunction_max_query([any_of(clauses), *scores])]

    def _score_of(
        self, other: Alternative, stem: str, rivals: Sequence[Alternative], times: int
    ) -> Query:
        """Return a query that scores `other` in place of one of the typed words it replaces."""
        clauses = []
        for place in (each for each in self._places if self._has_all(each, other.stems)):
            idfs = {each: self._idf(place, each) for each in other.stems}
            worth = self._idf(place, stem, rivals if other in rivals else [other])
            if other.language and other not in rivals:
                worth = min(worth, sum(idfs.values()) / len(other.typed))
            share = times * other.weight * place.weight * worth / len(idfs)
            found = all_of(
                scored_term(place.field, place.prefix + each, share / idf)
                for each, idf in idfs.items()
            )
            if place in self._places_of(other):
                clauses.append(found)
            elif place is _METADATA:
                clauses.append(within(has_phrase(other.words), found))
        return self._gated(other, any_of(clauses))

    def _places_of(self, other: Alternative) -> list[Place]:
        """Return the fields in which an alternative's stems may match without a phrase query."""
        if other.is_phrase:
            return self._texts if len(other.stems) > 1 else []
        return self._places

    def _gated(self, other: Alternative, query: Query) -> Query:
        if not other.language:
            return query
        keys = (language_key(other.language, audience) for audience in self.audiences)
        return within(any_of(has_term("keys", key) for key in keys), query)

    def _has_all(self, place: Place, stems: Sequence[str]) -> bool:
        return 0 not in [self._frequency(place.field, place.prefix + stem) for stem in stems]

    def _all_in_each(self, places: Sequence[Place], stems: Sequence[str]) -> list[Query]:
        return [self._all_in(place, stems) for place in places if self._has_all(place, stems)]

    def _all_in(self, place: Place, stems: Sequence[str]) -> Query:
        return all_of(has_term(place.field, place.prefix + stem) for stem in stems)

    def _idf(self, place: Place, text: str, others: Sequence[Alternative] = ()) -> float:
        """Compute Tantivy's IDF for `text`, also counting the works that match any of `others`."""
        found = self._frequency(place.field, place.prefix + text)
        field = _METADATA.field if place is _WRITTEN else place.field
        for other in others:
            found += min(
                other.works, *(self._frequency(field, place.prefix + s) for s in other.stems)
            )
        found = min(found, self._works)
        return math.log(1 + (self._works - found + 0.5) / (found + 0.5))
