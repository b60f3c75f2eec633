"""Builds Tantivy queries from criteria. User input never reaches Tantivy's query parser."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tantivy import FieldType, Query

from repo.domain.names import parse_name
from repo.search import identifiers, initials
from repo.search.alternatives import WRITTEN_FORM, Alternative, Scope
from repo.search.analysis import term, words
from repo.search.basic_queries import (
    all_of,
    any_of,
    has_phrase,
    has_term,
    scored_by,
    scored_term,
    without,
)
from repo.search.criteria import Criteria, Typed, read_typed
from repo.search.documents import NAME_FIELDS, schema, title_key

EXACT_TITLE = 100_000.0
"""The score bonus for a work whose title equals the query, or whose DOI is in the query."""
_UNSPACED_PAIR = 2.0


class Built(NamedTuple):
    matching: Query
    """Matches the same works as `scoring` but faster, for counts and for other sort orders."""
    scoring: Query


def build(
    criteria: Criteria,
    *,
    every_word: bool = False,
    phrases: bool = True,
    scope: Scope | None = None,
    alternatives: Sequence[Alternative] = (),
) -> Built:
    """Build the queries. Plain words are ORed, unless `every_word`; all else is required."""
    typed, scope = read_typed(criteria.text), scope or Scope()
    required, ranked = _narrowing(criteria, scope, alternatives), list(typed.words)
    for text in criteria.fields.values():
        ranked += read_typed(text).words
    for phrase in typed.phrases if not typed.is_sentence else []:
        required.append(has_phrase(phrase) if phrases else scope.in_text(phrase))
    telling = list(dict.fromkeys(_telling(typed.words)))
    choices = [
        any_of([scope.anywhere(word), *map(scope.finding, _for(word, alternatives))])
        for word in telling
    ]
    if every_word:
        choices += [
            any_of([has_phrase(pair), scope.in_text(pair)]) for pair in typed.unspaced if pair
        ]
    if criteria.text.strip():
        required.append(all_of(choices) if every_word and choices else any_of(choices))
    matching = all_of(required) if required else Query.all_query()
    if not ranked:
        return Built(matching, matching)
    clauses = [
        clause
        for word, times in Counter(_telling(ranked)).items()
        for clause in scope.scoring(word, _for(word, alternatives), times)
    ]
    scoring = any_of(clauses + _bonuses(criteria.text, typed))
    if len(required) == 1 and telling and not every_word:
        return Built(matching, scoring)
    return Built(matching, scored_by(matching, scoring))


def identified(criteria: Criteria, scope: Scope) -> Built:
    """Build the queries for an identifier. A book ranks above chapters that share its ISBN."""
    matching = all_of([has_key(identifiers.key(criteria.text)), *_narrowing(criteria, scope, ())])
    book = Query.const_score_query(has_key("type:book"), 1.0)
    return Built(matching, scored_by(matching, book))


def has_key(key: str) -> Query:
    return has_term("keys", key)


def alike(stems: Iterable[str], but_not: str) -> Query:
    others = any_of(scored_term("stems", stem, 1.0) for stem in stems)
    return without(others, has_term("id", but_not))


def _narrowing(criteria: Criteria, scope: Scope, others: Sequence[Alternative]) -> list[Query]:
    required = [has_key(f"{facet}:{key}") for facet, key in criteria.filters] + _years(criteria)
    for field, text in criteria.fields.items():
        if field in NAME_FIELDS:
            required.append(_name_in(f"in_{field}", text, others))
        else:
            required.append(_words_in(f"in_{field}", text, scope, others))
        required += map(has_phrase, read_typed(text).phrases)
    return required


def _bonuses(text: str, typed: Typed) -> list[Query]:
    found = [Query.boost_query(has_phrase(each), WRITTEN_FORM) for each in typed.phrases]
    found += [
        Query.boost_query(has_phrase(pair), _UNSPACED_PAIR) for pair in typed.unspaced if pair
    ]
    if whole := words(text):
        keys = [title_key(whole), *identifiers.dois_in(text)]
        found.append(Query.const_score_query(any_of(map(has_key, keys)), EXACT_TITLE))
    return found


def _telling(typed: list[str]) -> list[str]:
    """Drop the stop words, unless there are no other words."""
    return list(filter(term, typed)) or typed


def _for(word: str, alternatives: Sequence[Alternative]) -> list[Alternative]:
    return [each for each in alternatives if word in each.typed]


def _words_in(field: str, text: str, scope: Scope, others: Sequence[Alternative]) -> Query:
    found = all_of(
        any_of(
            [
                has_term(field, term(word) or word),
                *(scope.finding(each, field) for each in _for(word, others)),
            ]
        )
        for word in set(_telling(read_typed(text).words))
    )
    by_number = [has_key(identifiers.key(text))] * (field == "in_published_in")
    return any_of([found, *by_number])


def _name_in(field: str, text: str, others: Sequence[Alternative]) -> Query:
    """Return a query for a name that ignores degrees, and matches names with their initials."""
    typed = read_typed(parse_name(text[:200]).natural).words
    names = [typed] + [
        [other.text if (word,) == other.typed else word for word in typed]
        for other in others
        if not other.language and len(other.typed) == len(other.words) == 1
    ]
    ways = {tuple(way) for name in names for way in initials.ways_to_match(name)}
    return any_of(all_of(has_term(field, each) for each in way) for way in ways)


def _years(criteria: Criteria) -> list[Query]:
    if criteria.first_year is None and criteria.last_year is None:
        return []
    first, last = (criteria.first_year or 1) * 10_000, (criteria.last_year or 9999) * 10_000 + 9999
    return [Query.range_query(schema(), "newest", FieldType.Integer, first, last)]
