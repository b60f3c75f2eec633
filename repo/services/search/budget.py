"""The search index's size limit. On App Engine it is in memory; full text is dropped first."""

from enum import StrEnum

from repo.domain.catalog import CatalogEntry
from repo.domain.search.index import BUILDING, LIVE, PublishedIndex
from repo.services.context import Repository

# Full text stops short of the limit, so that new records and replaced ones have room for a while.
SHARE_WITH_TEXT = 0.82
_LEAST_QUOTA = 1_000
_MOST_WRITER_BYTES = 160_000_000


class Strain(StrEnum):
    NONE = ""
    TEXT_LEFT_OUT = "text"
    RECORDS_LEFT_OUT = "records"


def has_room(repo: Repository, size: int) -> bool:
    return size < repo.config.index_bytes


def writer_bytes(repo: Repository) -> int:
    """Return the size of the index writer's buffer. Only the part that is filled takes memory."""
    from repo.search.segments import LEAST_WRITER_BYTES  # Tantivy would slow every cold start

    return max(LEAST_WRITER_BYTES, min(repo.config.index_bytes // 4, _MOST_WRITER_BYTES))


def room_for_text(repo: Repository, index: PublishedIndex) -> bool:
    """Whether each text keeps enough terms for most of its pages to be found."""
    return not index.cut_texts or index.text_quota >= _LEAST_QUOTA


def bytes_for(entry: CatalogEntry) -> int:
    """Estimate an entry's size in the index, until the index is written and can be measured."""
    metadata = entry.metadata
    return 500 + len(metadata.abstract) + sum(len(each.text) for each in metadata.other_abstracts)


def bytes_for_text(text: str) -> int:
    return len(text) // 4


def can_load(repo: Repository, index: PublishedIndex) -> bool:
    """Whether this instance can load the index. False if it was built for a larger instance."""
    return min(index.size, index.budget) <= repo.config.index_bytes


def must_shrink(repo: Repository, index: PublishedIndex) -> bool:
    return bool(index.with_text) and index.size > SHARE_WITH_TEXT * repo.config.index_bytes


def strain(repo: Repository) -> Strain:
    """Report whether the size limit keeps full text or records out of the index, for the admin."""
    live, building = repo.store.get_many(PublishedIndex, [LIVE, BUILDING])
    if live is None or building:
        return Strain.NONE
    if live.left_out or not has_room(repo, live.size):
        return Strain.RECORDS_LEFT_OUT
    return Strain.NONE if room_for_text(repo, live) else Strain.TEXT_LEFT_OUT
