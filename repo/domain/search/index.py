"""Which files in the file store make up the search index."""

from datetime import date, datetime

from repo.domain.record import Record

LIVE = "live"
BUILDING = "building"
"""A first index, or one in place of a lost one. It is live once it has caught up."""


class PublishedIndex(Record, kw_only=True):
    """Written after all of its files, so that a half-published index is never seen."""

    DERIVED = True
    CACHED = True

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
    """No longer used; indexes of version 1 have it."""
    text_quota: int = 0
    """About how many bytes the terms of one work's text may take."""
    text_room: int = 0
    """The bytes that there were for each text when the quota was set."""
    cut_texts: int = 0
    stale_texts: int = 0
    """How many texts have to be read again."""
    texts_counted: int = 0
    """Among how many texts the rarity of terms is known."""
    text_due: date | None = None
    """The next day on which an embargo ends on a file for members."""
    left_out: bool = False
    """Whether it has refused a work for lack of room."""
    rebuild: int = 0
    """How many rebuilds have begun."""
    walk: str | None = None
    """How far a rebuild, or the search for works that were left out, has come in the catalog."""
    purge: str = ""
    """The token of the last purge that has begun."""
    to_rewrite: list[str] = []
    """The segments that this purge has yet to rewrite."""
    learnt_from: int = 0
    """How many works were in both languages when pairs of words were last learnt."""


class PurgeRequest(Record, kw_only=True):
    """Waits for the indexing job to erase what has been removed."""

    DERIVED = True

    id: str = "purge"
    token: str
    made: datetime
