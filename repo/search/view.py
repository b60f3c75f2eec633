"""Questions to the index as it stood at one moment."""

import difflib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import tantivy
from tantivy import DocAddress, Query

from repo.domain.metadata import Metadata
from repo.search import queries, ranking
from repo.search.analysis import term, terms
from repo.search.criteria import OTHER_LETTERS
from repo.search.documents import schema
from repo.search.ranking import Candidate

# A value that is not among these in some segment is counted too low.
_PER_SEGMENT = 300
_TELLING_TERMS = 12
_ALIKE_ENOUGH = 0.75


class Hit(NamedTuple):
    id: str
    cited_by: int
    open_files: int
    """See `documents.sources_mark`."""


class Bucket(NamedTuple):
    key: str
    label: str
    works: int


class View:
    def __init__(self, searcher: tantivy.Searcher) -> None:
        self._searcher = searcher

    def best(self, query: Query, offset: int, limit: int, citation_weight: float) -> list[Hit]:
        found = self._searcher.search(query, max(ranking.RERANKED, offset + limit), False).hits
        addresses = [address for _, address in found]
        leading = self._candidates(found[: ranking.RERANKED])
        places = ranking.order(leading, citation_weight)
        addresses[: len(places)] = [addresses[at] for at in places]
        return self._hits(addresses[offset : offset + limit])

    def ordered(self, query: Query, sort: str, offset: int, limit: int) -> list[Hit]:
        found = self._searcher.search(query, limit, False, sort, offset).hits
        return self._hits([address for _, address in found])

    def count(self, query: Query) -> int:
        return int(self._searcher.search(query, 1, True).count)  # type: ignore[attr-defined]

    def facets(self, query: Query, sizes: dict[str, int]) -> dict[str, list[Bucket]]:
        """The most frequent values of each facet among the matches."""
        wanted = {
            name: {"terms": {"field": f"{name}_code", "size": size, "segment_size": _PER_SEGMENT}}
            for name, size in sizes.items()
        }
        answers: dict[str, Any] = self._searcher.aggregate(query, wanted)
        return {
            name: sorted(map(self._bucket, answer["buckets"]), key=lambda each: (-each.works, each))
            for name, answer in answers.items()
        }

    def values(self, facet: str, prefix: str) -> list[Bucket]:
        """Every value of a facet whose key starts so, by key."""
        found = self._searcher.terms_with_prefix(facet, prefix, Query.all_query())
        return sorted(_merged((key.lstrip(OTHER_LETTERS), works) for key, works in found if works))

    def alike(self, work_id: str, metadata: Metadata, limit: int) -> list[Hit]:
        """Works that share the words that are frequent in this one and rare elsewhere."""
        text = " ".join([*[metadata.title] * 3, *metadata.keywords * 2, metadata.abstract[:3_000]])
        weights = {
            stem: times / frequency**0.25
            for stem, times in Counter(terms(text)).items()
            if (frequency := self._searcher.doc_freq("stems", stem)) > 1
        }
        telling = sorted(weights, key=weights.__getitem__, reverse=True)[:_TELLING_TERMS]
        found = self._searcher.search(queries.alike(telling, work_id), limit, False).hits
        return self._hits([address for _, address in found])

    def knows(self, word: str) -> bool:
        stem = term(word)
        return not stem or any(self._searcher.doc_freq(field, stem) for field in ("stems", "text"))

    def nearest(self, word: str) -> str:
        """The word of some work's metadata that was most likely meant, or nothing."""
        near = Query.fuzzy_term_query(schema(), "words", word, 1 if len(word) < 6 else 2)
        found = dict(self._searcher.terms_with_prefix("words", word[0], near, 2_000))
        alike = difflib.get_close_matches(word, found, 5, _ALIKE_ENOUGH)
        return max(alike, default="", key=lambda each: (_likeness(word, each), found[each]))

    def with_key(self, key: str, limit: int) -> list[str]:
        """The ids of the newest works that have it."""
        return [hit.id for hit in self.ordered(queries.has_key(key), "newest", 0, limit)]

    def stamps(self, ids: Sequence[str]) -> dict[str, int]:
        """The datestamps that these works had when they were indexed."""
        query = Query.term_set_query(schema(), "id", ids)
        found = self._searcher.search(query, 2 * len(ids) + 1, False, "stamp").hits
        return {self._id(address): stamp for stamp, address in found}

    def _bucket(self, counted: dict[str, Any]) -> Bucket:
        code = f"{int(counted['key']):012x}"
        spellings = self._searcher.terms_with_prefix("facet_values", code)
        named = _merged((value.removeprefix(code), works) for value, works in spellings)[0]
        return Bucket(named.key, named.label, counted["doc_count"])

    def _candidates(self, found: Sequence[tuple[float, DocAddress]]) -> list[Candidate]:
        cited = self._searcher.fast_field_values("citation", [address for _, address in found])
        candidates = []
        for (score, address), citation in zip(found, cited, strict=True):
            exact = score >= queries.EXACT_TITLE
            candidate = Candidate(score - exact * queries.EXACT_TITLE, exact)
            if citation:  # only a work with links has a score
                stored = self._searcher.doc(address)
                cites = frozenset(stored["cites"][0].decode().split())
                candidate = Candidate(candidate.text_score, exact, stored["id"][0], citation, cites)
            candidates.append(candidate)
        return candidates

    def _hits(self, addresses: list[DocAddress]) -> list[Hit]:
        numbers = [
            self._searcher.fast_field_values(name, addresses) for name in ("cited", "open_files")
        ]
        return [
            Hit(self._id(address), int(cited or 0), int(open_files or 0))
            for address, cited, open_files in zip(addresses, *numbers, strict=True)
        ]

    def _id(self, address: DocAddress) -> str:
        return str(self._searcher.doc(address)["id"][0])


def _likeness(one: str, other: str) -> float:
    return round(difflib.SequenceMatcher(None, one, other).ratio(), 1)


def _merged(counted: Iterable[tuple[str, int]]) -> list[Bucket]:
    """Most frequent first, each under its most frequent spelling."""
    buckets: dict[str, Bucket] = {}
    for value, count in sorted(counted, key=lambda pair: (-pair[1], pair[0])):
        key, _, label = value.partition("\t")
        first = buckets.get(key) or Bucket(key, label or key, 0)
        buckets[key] = Bucket(key, first.label, first.works + count)
    return sorted(buckets.values(), key=lambda bucket: -bucket.works)
