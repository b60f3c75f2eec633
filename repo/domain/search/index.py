"""The search index's manifest (its files and indexing progress), and purge requests."""

from datetime import date, datetime

from repo.domain.record import Record

LIVE = "live"
BUILDING = "building"
"""The id of a first or replacement index being built. It goes live once it has caught up."""


class PublishedIndex(Record, kw_only=True):
    """The index's manifest. It is written last, so that a half-published index is never seen."""

    DERIVED = True
    CACHED = True

    version: int
    edition: str
    """An id that changes with every write."""
    files: dict[str, str] = {}
    """The SHA-256 of each index file, by name."""
    size: int = 0
    position: str = ""
    """A cursor into the catalog's changes: how far they have been indexed."""
    citations_position: str = ""
    with_text: int = 0
    wanting_text: int = 0
    budget: int = 0
    """The limit on its size when it was written."""
    most_with_text: int | None = None
    """No longer used; indexes of version 1 have it."""
    text_quota: int = 0
    """About how many bytes the terms of one work's text may take."""
    text_room: int = 0
    """The bytes that were available per text when `text_quota` was last set."""
    cut_texts: int = 0
    stale_texts: int = 0
    """How many texts have to be read again."""
    texts_counted: int = 0
    """How many texts the term rarity (document frequency) statistics are based on."""
    text_due: date | None = None
    """The next day on which an embargo ends on a file for members."""
    left_out: bool = False
    """Whether a work was left out because the index was full."""
    rebuild: int = 0
    """How many rebuilds have begun."""
    walk: str | None = None
    """The catalog cursor of a rebuild, or of the scan for works that were left out."""
    purge: str = ""
    """The token of the last purge that has begun."""
    to_rewrite: list[str] = []
    """The segments that this purge has yet to rewrite."""
    learnt_from: int = 0
    """How many bilingual works there were when translation pairs were last learnt."""


class PurgeRequest(Record, kw_only=True):
    """A pending request for the indexing job to erase deleted documents from the index files."""

    DERIVED = True

    id: str = "purge"
    token: str
    made: datetime
