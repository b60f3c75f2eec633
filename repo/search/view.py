"""A read-only snapshot of the search index: searches, counts, facets and suggestions."""

import difflib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import tantivy
from tantivy import DocAddress, Order, Query

from repo.domain.names import parse_name
from repo.domain.works.metadata import Metadata
from repo.search import facet_terms, glossary, loanwords, queries, ranking, stale_queries
from repo.search.alternatives import Scope
from repo.search.analysis import each_term, term, terms, words
from repo.search.basic_queries import all_of, has_phrase, has_term
from repo.search.documents import HAS_TEXT, schema
from repo.search.full_text import Audience
from repo.search.learning import LEAST_WORKS
from repo.search.memo import Memo
from repo.search.ranking import Candidate

T = TypeVar("T")

# Facet values counted per segment. A value that is not among a segment's top ones is undercounted.
_PER_SEGMENT = 300
_TELLING_TERMS = 12
_ALIKE_ENOUGH = 0.75
_COST_STEP = 100
_REMEMBERED = 10_000
_NAME_WORDS = 6
_AUTHORS_COUNTED = 1_000


class Hit(NamedTuple):
    id: str
    cited_by: int
    open_files: int
    """See `documents.sources_mark`."""
    closed_files: int = 0
    bytes: int = 0
    """The size of the work's catalog entry, in bytes."""


class Bucket(NamedTuple):
    key: str
    label: str
    works: int


class View:
    def __init__(
        self, searcher: tantivy.Searcher, learnt: Sequence[tuple[str, str]] = (), documents: int = 0
    ) -> None:
        """`documents` includes the deleted ones, as Tantivy's scores do."""
        self._searcher = searcher
        self._documents = documents or searcher.num_docs
        self.learnt = learnt
        """Pairs of an Indonesian and an English word, from the works that are in both."""
        self._answers: dict[Hashable, Any] = {}
        self._names: Memo[int, tuple[str, str]] = Memo(partial(_name_of, searcher), _REMEMBERED)

    @cached_property
    def learnt_tables(self) -> dict[str, glossary.Table]:
        return glossary.translations(self.learnt)

    def scope(self, audiences: Sequence[Audience] = ()) -> Scope:
        """Return a new `Scope`, which caches document frequencies for one query."""
        frequency = lru_cache(maxsize=None)(self._searcher.doc_freq)
        return Scope(audiences, frequency, self._documents)

    def audiences(self) -> list[Audience]:
        """Return the restricted audiences that have text in the index."""
        return [
            Audience.read(each) for each, _ in self._searcher.terms_with_prefix("audiences", "")
        ]

    def counterparts(self, word: str) -> list[str]:
        """Return the indexed metadata words that may be this loanword in the other language."""

        def starting(prefix: str) -> list[str]:
            def joined() -> str:
                return " ".join(
                    [each for each, _ in self._searcher.terms_with_prefix("words", prefix)]
                )

            return self.remembered(("starting", prefix), joined).split()

        return self.remembered(
            ("counterparts", word), lambda: loanwords.counterparts(word, starting)
        )

    def attests(self, one: Sequence[str], other: Sequence[str]) -> bool:
        """Whether a learnt pair still has enough public works behind it."""
        both = all_of(has_term("stems", stem) for stem in each_term([*one, *other]))
        return self.count(both) >= LEAST_WORKS and self.has_phrase(other)

    def remembered(self, key: Hashable, find: Callable[[], T]) -> T:
        """Cache a small result that different queries share, for the lifetime of this view."""
        if (found := self._answers.get(key)) is None:
            if len(self._answers) >= _REMEMBERED:
                self._answers.clear()
            found = self._answers[key] = find()
        answer: T = found
        return answer

    def has_phrase(self, phrase: Sequence[str]) -> bool:
        known = all(self._searcher.doc_freq("words", word) for word in phrase)
        return known and self.count(has_phrase(phrase)) > 0

    def authors(self, text: str, limit: int) -> list[Bucket]:
        """Return the authors with the most works whose names match the typed word prefixes."""
        starts = words(parse_name(text[:200]).natural)[:_NAME_WORDS]
        if not starts:
            return []
        works = all_of(Query.regex_query(schema(), "in_by", f"{start}.*") for start in starts)
        counted = self.facets(works, {"author": _AUTHORS_COUNTED})["author"]
        spelt = ((bucket, " ".join(["", *words(bucket.label)])) for bucket in counted)
        named = [bucket for bucket, name in spelt if all(f" {start}" in name for start in starts)]
        return sorted(named[:limit])

    def best(self, query: Query, offset: int, limit: int, citation_weight: float) -> list[Hit]:
        found = self._searcher.search(query, max(ranking.RERANKED, offset + limit), False).hits
        addresses = [address for _, address in found]
        cited = self._searcher.fast_field_values("citation", addresses[: ranking.RERANKED])
        if any(cited):
            places = ranking.order(self._candidates(found, cited), citation_weight)
            addresses[: len(places)] = [addresses[at] for at in places]
        return self._hits(addresses[offset : offset + limit])

    def ordered(self, query: Query, sort: str, offset: int, limit: int) -> list[Hit]:
        order = Order.Asc if sort == "title" else Order.Desc
        found = self._searcher.search(query, limit, False, sort, offset, order).hits
        return self._hits([address for _, address in found])

    def count(self, query: Query) -> int:
        return int(self._searcher.search(query, 1, True).count)  # type: ignore[attr-defined]

    def segments(self, query: Query) -> list[int]:
        """Return the ordinals of the segments that hold a match."""
        found = (
            self._searcher.search(query, count, False).hits if (count := self.count(query)) else []
        )
        return sorted({address.segment_ord for _, address in found})

    def facets(self, query: Query, sizes: dict[str, int]) -> dict[str, list[Bucket]]:
        """The most frequent values of each facet among the matches."""
        wanted = {
            name: {
                "terms": {
                    "field": f"{name}_code",
                    "size": size,
                    "segment_size": max(size, _PER_SEGMENT),
                }
            }
            for name, size in sizes.items()
        }
        answers: dict[str, Any] = self._searcher.aggregate(query, wanted)
        return {
            name: sorted(map(self._bucket, answer["buckets"]), key=lambda each: (-each.works, each))
            for name, answer in answers.items()
        }

    def values(self, facet: str, prefix: str) -> list[Bucket]:
        """Return every value of a facet whose key starts with `prefix`, sorted by key."""
        return list(self.values_after(facet, prefix, ""))

    def values_after(self, facet: str, prefix: str, after: str) -> Iterator[Bucket]:
        """Like `values`, but starts after the key `after` and reads a few hundred at a time."""
        terms, start = self._searcher.terms_with_prefix, facet_terms.key_term(after)
        most = facet_terms.AT_ONCE + 1

        def count(begun: str) -> int:
            return len(terms(facet, begun, None, most))

        for begun in facet_terms.small_prefixes(count, facet_terms.key_term(prefix), start):
            found = terms(facet, begun, Query.all_query(), most)
            buckets = _merged((facet_terms.value_of(each), works) for each, works in found if works)
            by_term = {facet_terms.key_term(bucket.key): bucket for bucket in buckets}
            yield from (by_term[each] for each in sorted(by_term) if each > start)

    def alike(self, work_id: str, metadata: Metadata, limit: int) -> list[Hit]:
        """Find related works, by the words that are frequent in this one and rare elsewhere."""
        text = " ".join([*[metadata.title] * 3, *metadata.keywords * 2, metadata.abstract[:3_000]])
        weights = {
            stem: times / frequency**0.25
            for stem, times in Counter(terms(text)).items()
            if (frequency := self._searcher.doc_freq("stems", stem)) > 1
        }
        telling = sorted(weights, key=weights.__getitem__, reverse=True)[:_TELLING_TERMS]
        found = self._searcher.search(queries.alike(telling, work_id), limit, False).hits
        return self._hits([address for _, address in found])

    def knows(self, word: str, scope: Scope | None = None) -> bool:
        return not term(word) or self.count((scope or Scope()).anywhere(word)) > 0

    def nearest(self, word: str) -> str:
        """Return the likeliest spelling correction among the metadata's words, or ""."""
        near = Query.fuzzy_term_query(schema(), "words", word, 1 if len(word) < 6 else 2)
        found = dict(self._searcher.terms_with_prefix("words", word[0], near, 2_000))
        alike = difflib.get_close_matches(word, found, 5, _ALIKE_ENOUGH)
        return max(alike, default="", key=lambda each: (_likeness(word, each), found[each]))

    def with_key(self, key: str, limit: int) -> list[str]:
        """Return the ids of the newest works that have this key."""
        return [hit.id for hit in self.ordered(queries.has_key(key), "newest", 0, limit)]

    def first(self, query: Query, limit: int) -> list[str]:
        """Return matching ids in index order, so that reindexing empties one segment at a time."""
        found = self._searcher.search(Query.const_score_query(query, 1.0), limit, False).hits
        return [self._id(address) for _, address in found]

    def stamps(self, ids: Sequence[str], rebuild: int = 0) -> dict[str, int]:
        """Return these works' indexed datestamps, leaving out any indexed before `rebuild`."""
        query = all_of(
            [stale_queries.with_ids(ids), *[stale_queries.since_rebuild(rebuild)] * bool(rebuild)]
        )
        found = self._searcher.search(query, 2 * len(ids) + 1, False, "stamp").hits
        return {self._id(address): stamp for stamp, address in found}

    def whole_costs(self) -> dict[int, int]:
        """Return a histogram of the texts' unpruned costs: the number of texts by upper bound."""
        wanted = {"field": "text_whole_cost", "interval": _COST_STEP, "min_doc_count": 1}
        buckets = self._of_texts({"histogram": wanted})["buckets"]
        return {int(each["key"]) + _COST_STEP: each["doc_count"] for each in buckets}

    def text_cost(self) -> int:
        """Return the total estimated cost of the indexed full-text terms."""
        return int(self._of_texts({"sum": {"field": "text_cost"}})["value"] or 0)

    def text_due(self) -> date | None:
        first = self._searcher.aggregate(Query.all_query(), {"of": {"min": {"field": "text_due"}}})
        return date.fromordinal(int(first["of"]["value"])) if first["of"]["value"] else None

    def _of_texts(self, aggregation: dict[str, Any]) -> dict[str, Any]:
        answers = self._searcher.aggregate(queries.has_key(HAS_TEXT), {"of": aggregation})
        return dict(answers["of"])

    def _bucket(self, counted: dict[str, Any]) -> Bucket:
        return Bucket(*self._names[int(counted["key"])], counted["doc_count"])

    def _candidates(
        self, found: Sequence[tuple[float, DocAddress]], cited: Sequence[float | None]
    ) -> list[Candidate]:
        candidates = []
        for (score, address), citation in zip(found, cited, strict=False):
            exact = score >= queries.EXACT_TITLE
            candidate = Candidate(score - exact * queries.EXACT_TITLE, exact)
            if citation:  # only a work with citation links has a score
                stored = self._searcher.doc(address)
                cites = frozenset(stored["cites"][0].decode().split())
                candidate = Candidate(candidate.text_score, exact, stored["id"][0], citation, cites)
            candidates.append(candidate)
        return candidates

    def _hits(self, addresses: list[DocAddress]) -> list[Hit]:
        names = ("cited", "open_files", "closed_files", "bytes")
        columns = [self._searcher.fast_field_values(name, addresses) for name in names]
        return [
            Hit(self._id(address), *(int(number or 0) for number in numbers))
            for address, *numbers in zip(addresses, *columns, strict=True)
        ]

    def _id(self, address: DocAddress) -> str:
        return str(self._searcher.doc(address)["id"][0])


def _name_of(searcher: tantivy.Searcher, code: int) -> tuple[str, str]:
    """The key and label of a facet's value."""
    prefix = f"{code:012x}"
    spellings = searcher.terms_with_prefix("facet_values", prefix)
    return _merged((value.removeprefix(prefix), works) for value, works in spellings)[0][:2]


def _likeness(one: str, other: str) -> float:
    return round(difflib.SequenceMatcher(None, one, other).ratio(), 1)


def _merged(counted: Iterable[tuple[str, int]]) -> list[Bucket]:
    """Merge values by key, most frequent first, each labelled with its commonest spelling."""
    buckets: dict[str, Bucket] = {}
    for value, count in sorted(counted, key=lambda pair: (-pair[1], pair[0])):
        key, _, label = value.partition("\t")
        first = buckets.get(key) or Bucket(key, label or key, 0)
        buckets[key] = Bucket(key, first.label, first.works + count)
    return sorted(buckets.values(), key=lambda bucket: -bucket.works)
