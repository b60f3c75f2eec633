"""Basic Tantivy query builders: term, phrase and boolean queries."""

from collections.abc import Iterable, Sequence

from tantivy import Occur, Query

from repo.search.documents import schema


def has_term(field: str, text: str) -> Query:
    return Query.term_query(schema(), field, text, "basic")


def scored_term(field: str, text: str, weight: float) -> Query:
    return Query.boost_query(Query.term_query(schema(), field, text, "freq"), weight)


def has_phrase(phrase: Sequence[str]) -> Query:
    if len(phrase) == 1:
        return Query.term_query(schema(), "words", phrase[0], "freq")
    return Query.phrase_query(schema(), "words", list(phrase))


def all_of(queries: Iterable[Query]) -> Query:
    return _joined(Occur.Must, list(queries))


def any_of(queries: Iterable[Query]) -> Query:
    return _joined(Occur.Should, list(queries))


def within(gate: Query, scoring: Query) -> Query:
    """Match both queries, and score by `scoring` alone."""
    return all_of([Query.const_score_query(gate, 0.0), scoring])


def scored_by(query: Query, scoring: Query) -> Query:
    """Match everything that `query` does, and score by `scoring` where that matches too."""
    gate = Query.const_score_query(query, 0.0)
    return Query.boolean_query([(Occur.Must, gate), (Occur.Should, scoring)])


def without(query: Query, excluded: Query) -> Query:
    return Query.boolean_query([(Occur.Must, query), (Occur.MustNot, excluded)])


def _joined(occur: Occur, queries: list[Query]) -> Query:
    return queries[0] if len(queries) == 1 else Query.boolean_query([(occur, q) for q in queries])
