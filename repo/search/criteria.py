"""Search criteria and query parsing. Double quotes are the only query syntax."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from repo.domain.messages import N_
from repo.search.analysis import UNSPACED, term, words

MAX_QUERY_LENGTH = 2_000
MAX_QUERY_WORDS = 150
MAX_FILTERS = 20

FIELDS = {
    "title": N_("Title"),
    "by": N_("Author"),
    "subject": N_("Subject"),
    "abstract": N_("Abstract"),
    "supervised_by": N_("Thesis supervisor"),
    "published_in": N_("Journal, conference or source"),
}
"""The fields of the advanced search form. Every word typed in one must match in that field."""
FACETS = {
    "type": N_("Type"),
    "year": N_("Year"),
    "unit": N_("Unit"),
    "author": N_("Author"),
    "tag": N_("Keyword"),
    "journal": N_("Journal"),
    "source": N_("Source"),
    "language": N_("Language"),
    "access": N_("Access"),
}
BROWSED_ONLY = {"publisher": N_("Publisher"), "programme": N_("Study programme")}
"""Facets that have browse pages and filters, but are not shown beside search results."""
SORTS = {
    "relevance": N_("Best match"),
    "newest": N_("Newest"),
    "oldest": N_("Oldest"),
    "cited": N_("Most cited"),
    "title": N_("Title"),
    "added": N_("Recently added"),
}
NO_YEAR = "undated"
OTHER_LETTERS = "#"
"""The initial letter under which values that do not start with a to z are listed."""

_WORDS_BESIDE_A_PHRASE = 3
_SHORT_WORDS = 4
_QUESTION_WORD = re.compile(
    "(?:apa|bagaimana|berapa|dimana|kapan|kenapa|mana|mengapa|siapa)(?:kah)?"
    "|how|what|when|where|which|why"
)
_NEIGHBOURS = re.compile(f"({UNSPACED.pattern})(?=({UNSPACED.pattern}))")
_QUOTED = re.compile(r'["“”„]([^"“”„]*)["“”]')


class Criteria(Struct, frozen=True, kw_only=True):
    text: str = ""
    fields: dict[str, str] = {}
    filters: tuple[tuple[str, str], ...] = ()
    """Pairs of a facet and a key, all of which a work must have."""
    first_year: int | None = None
    last_year: int | None = None
    sort: str = "relevance"
    match_all: bool = False
    """Whether a work must match every word."""
    as_typed: bool = False
    """Turns off query expansion: no translations, synonyms or other spellings."""

    @property
    def has_words(self) -> bool:
        return any(map(words, [self.text, *self.fields.values()]))


class Typed(NamedTuple):
    words: list[str]
    phrases: list[list[str]]
    is_sentence: bool
    """Whether it looks like a pasted title or question, whose quotes do not require a phrase."""
    loose: Sequence[str] = ()
    """The words outside required phrases, which may be expanded."""
    unspaced: Sequence[list[str]] = ()
    """Pairs of adjacent Chinese or Japanese characters, which are likely to be one word."""
    is_short: bool = False
    """Whether it is a few keywords that all matter, unlike the words of a question or title."""


def read_typed(text: str) -> Typed:
    """Parse a query into words and phrases. An unclosed quote is treated as punctuation."""
    text = text[:MAX_QUERY_LENGTH]
    quoted = [words(found)[:MAX_QUERY_WORDS] for found in _QUOTED.findall(text)]
    every, beside = words(text)[:MAX_QUERY_WORDS], words(_QUOTED.sub(" ", text))
    is_sentence = len(list(filter(term, beside))) > _WORDS_BESIDE_A_PHRASE
    is_question = "?" in text or any(map(_QUESTION_WORD.fullmatch, every))
    return Typed(
        every,
        [phrase for phrase in quoted if phrase][:MAX_FILTERS],
        is_sentence,
        loose=every if is_sentence else beside,
        unspaced=[words(one + two) for one, two in _NEIGHBOURS.findall(text)[:MAX_QUERY_WORDS]],
        is_short=len(list(filter(term, every))) <= _SHORT_WORDS and not is_question,
    )


def label_key(label: str) -> str:
    """Return the URL slug of a keyword or journal. Case, accents and punctuation are ignored."""
    return "-".join(words(label))[:120]
