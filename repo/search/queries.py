"""Criteria as Tantivy queries. They are built from terms, never parsed from what was typed."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from tantivy import FieldType, Occur, Query

from repo.domain.names import parse_name
from repo.search.analysis import term, words
from repo.search.criteria import Criteria, read_typed
from repo.search.documents import NAME_FIELDS, schema, title_key

EXACT_TITLE = 100_000.0
"""Added to the score of a work whose title is just what was typed."""
# A word in the form in which it was typed counts for more than another form of it.
_WRITTEN_FORM = 0.5
_FULL_TEXT = 0.3


class Built(NamedTuple):
    matching: Query
    """Quicker than `scoring`, for counting and for other orders."""
    scoring: Query


def build(criteria: Criteria, *, every_word: bool = False, phrases: bool = True) -> Built:
    """Any of the plain words finds a work, unless `every_word`. All else narrows the result."""
    typed = read_typed(criteria.text)
    required = [has_key(f"{facet}:{key}") for facet, key in criteria.filters] + _years(criteria)
    ranked = list(typed.words)
    for field, text in criteria.fields.items():
        in_field = read_typed(text)
        ranked += in_field.words
        required += _in_field(field, text) or [Query.empty_query()]
        required += map(_phrase, in_field.phrases)
    for phrase in typed.phrases if not typed.is_sentence else []:
        required.append(_phrase(phrase) if phrases else _in_full_text(phrase))
    telling = list(dict.fromkeys(_telling(typed.words)))
    if telling:
        choices = [_anywhere(word) for word in telling]
        required.append(_joined(Occur.Must if every_word else Occur.Should, choices))
    elif criteria.text.strip():
        required.append(Query.empty_query())
    matching = _joined(Occur.Must, required) if required else Query.all_query()
    if not ranked:
        return Built(matching, matching)
    scoring = _scoring(ranked, words(criteria.text), typed.phrases)
    if len(required) == 1 and telling and not every_word:
        return Built(matching, scoring)
    gate = Query.const_score_query(matching, 0.0)
    return Built(matching, Query.boolean_query([(Occur.Must, gate), (Occur.Should, scoring)]))


def has_key(key: str) -> Query:
    return _term("keys", key)


def alike(stems: Iterable[str], but_not: str) -> Query:
    others = [(Occur.Should, _term("stems", stem, "freq")) for stem in stems]
    return Query.boolean_query([*others, (Occur.MustNot, _term("id", but_not))])


def _scoring(ranked: list[str], whole: list[str], phrases: list[list[str]]) -> Query:
    weights: dict[tuple[str, str], float] = defaultdict(float)
    for word in _telling(ranked):
        for field, text, weight in [
            ("words", word, _WRITTEN_FORM),
            ("stems", term(word), 1.0),
            ("text", term(word), _FULL_TEXT),
        ]:
            weights[field, text] += weight
    clauses = [
        Query.boost_query(_term(field, text, "freq"), weight)
        for (field, text), weight in weights.items()
        if text
    ]
    clauses += [Query.boost_query(_phrase(phrase), _WRITTEN_FORM) for phrase in phrases]
    if whole:
        clauses.append(Query.const_score_query(has_key(title_key(whole)), EXACT_TITLE))
    return _joined(Occur.Should, clauses)


def _telling(typed: list[str]) -> list[str]:
    """Stop words count only where there is nothing else."""
    return list(filter(term, typed)) or typed


def _in_field(field: str, text: str) -> list[Query]:
    if field in NAME_FIELDS:
        # Records differ in whether they give degrees, and a name or its initial.
        typed = read_typed(parse_name(text[:200]).natural).words
        wanted = [word for word in typed if len(word) > 1] or typed
    else:
        wanted = [term(word) or word for word in _telling(read_typed(text).words)]
    return [_term(f"in_{field}", each) for each in set(wanted)]


def _anywhere(word: str) -> Query:
    if stem := term(word):
        return _joined(Occur.Should, [_term("stems", stem), _term("text", stem)])
    return _term("words", word)


def _phrase(phrase: list[str]) -> Query:
    if len(phrase) == 1:
        return _term("words", phrase[0])
    return Query.phrase_query(schema(), "words", list(phrase))


def _in_full_text(phrase: list[str]) -> Query:
    """The text of files is indexed without the order of its words."""
    return _joined(Occur.Must, [_term("text", stem) for stem in filter(None, map(term, phrase))])


def _years(criteria: Criteria) -> list[Query]:
    if criteria.first_year is None and criteria.last_year is None:
        return []
    first, last = (criteria.first_year or 1) * 10_000, (criteria.last_year or 9999) * 10_000 + 9999
    return [Query.range_query(schema(), "newest", FieldType.Integer, first, last)]


def _term(field: str, text: str, option: str = "basic") -> Query:
    return Query.term_query(schema(), field, text, option)


def _joined(occur: Occur, queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(occur, query) for query in queries])
