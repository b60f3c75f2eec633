"""What a reader asks for. Whatever is typed is text: only double quotes have a meaning."""

import re
from typing import NamedTuple

from msgspec import Struct

from repo.domain.messages import N_
from repo.search.analysis import term, words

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
"""The advanced form. Each of its words must be found in that field."""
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
"""Stands for the first letter of what does not start with one from a to z."""

_WORDS_BESIDE_A_PHRASE = 3
_QUOTED = re.compile(r'["“”„]([^"“”„]*)["“”]')


class Criteria(Struct, frozen=True, kw_only=True):
    text: str = ""
    fields: dict[str, str] = {}
    filters: tuple[tuple[str, str], ...] = ()
    """Pairs of a facet and a key, all of which a work must have."""
    first_year: int | None = None
    last_year: int | None = None
    sort: str = "relevance"

    @property
    def has_words(self) -> bool:
        return any(map(words, [self.text, *self.fields.values()]))


class Typed(NamedTuple):
    words: list[str]
    phrases: list[list[str]]
    is_sentence: bool
    """A pasted title or question has quotes of its own, which are no demand."""


def read_typed(text: str) -> Typed:
    """A quote that is never closed is punctuation like any other."""
    text = text[:MAX_QUERY_LENGTH]
    quoted = [words(found)[:MAX_QUERY_WORDS] for found in _QUOTED.findall(text)]
    beside = list(filter(term, words(_QUOTED.sub(" ", text))))
    return Typed(
        words(text)[:MAX_QUERY_WORDS],
        [phrase for phrase in quoted if phrase][:MAX_FILTERS],
        is_sentence=len(beside) > _WORDS_BESIDE_A_PHRASE,
    )


def label_key(label: str) -> str:
    """Names a keyword or a journal in addresses; spellings that read the same share it."""
    return "-".join(words(label))[:120]
