"""Which files in the file store make up the search index."""

from repo.domain.record import Record

LIVE = "live"
BUILDING = "building"
"""A rebuild under way. It replaces the live index once it has caught up with the catalog."""


class PublishedIndex(Record, kw_only=True):
    """Written after all of its files, so that a half-published index is never seen."""

    DERIVED = True

    version: int
    edition: str
    """New with every write."""
    files: dict[str, str] = {}
    """The SHA-256 of each, by name."""
    size: int = 0
    position: str = ""
    """How far into the catalog's changes it reaches."""
    citations_position: str = ""
    with_text: int = 0
    wanting_text: int = 0
    budget: int = 0
    """The limit on its size when it was written."""
    most_with_text: int | None = None
    """Set by a rebuild that had to shed text, so that the next one sheds more."""
