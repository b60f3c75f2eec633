"""The admin's changes to what a search also looks for."""

from repo.domain.record import Record

MAX_ENTRIES = 2_000
MAX_CHARACTERS = 80
MAX_SYNONYMS = 10


class SearchVocabulary(Record, kw_only=True):
    CACHED = True

    id: str = "vocabulary"
    pairs: list[list[str]] = []
    """An Indonesian word or phrase, and its English."""
    synonyms: list[list[str]] = []
    """Groups whose members all find one another."""
    removed: list[list[str]] = []
    """Pairs that no longer find each other, whatever joined them."""
