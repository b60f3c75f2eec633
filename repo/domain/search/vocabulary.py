"""The admin's settings for query expansion: translation pairs, synonyms and exclusions."""

from repo.domain.record import Record

MAX_ENTRIES = 2_000
MAX_CHARACTERS = 80
MAX_SYNONYMS = 10


class SearchVocabulary(Record, kw_only=True):
    CACHED = True

    id: str = "vocabulary"
    pairs: list[list[str]] = []
    """Pairs of an Indonesian word or phrase and its English translation."""
    synonyms: list[list[str]] = []
    """Groups of terms that all match one another."""
    removed: list[list[str]] = []
    """Pairs of terms that must not match each other, wherever the pairing came from."""
