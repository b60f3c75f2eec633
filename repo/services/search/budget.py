"""How large the index may grow. On App Engine it lies in memory, and full text gives way first."""

from enum import StrEnum

from repo.domain.catalog import CatalogEntry
from repo.domain.search_index import BUILDING, LIVE, PublishedIndex
from repo.services.context import Repository

# Full text stops short of the limit, so that new records have room for a while.
SHARE_WITH_TEXT = 0.8


class Strain(StrEnum):
    NONE = ""
    TEXT_LEFT_OUT = "text"
    RECORDS_LEFT_OUT = "records"


def has_room(repo: Repository, size: int) -> bool:
    return size < repo.config.index_bytes


def room_for_text(repo: Repository, index: PublishedIndex) -> bool:
    capped = index.most_with_text is not None and index.with_text >= index.most_with_text
    if capped and index.budget >= repo.config.index_bytes:
        return False
    return index.size < SHARE_WITH_TEXT * repo.config.index_bytes


def bytes_for(entry: CatalogEntry) -> int:
    """A guess, until the index is written and can be measured."""
    metadata = entry.metadata
    return 500 + len(metadata.abstract) + sum(len(each.text) for each in metadata.other_abstracts)


def bytes_for_text(text: str) -> int:
    return len(text) // 4


def can_load(repo: Repository, index: PublishedIndex) -> bool:
    """Not if it was built for a larger instance."""
    return min(index.size, index.budget) <= repo.config.index_bytes


def must_shrink(repo: Repository, index: PublishedIndex) -> bool:
    """Tantivy frees no space on demand, so shedding text takes a rebuild."""
    return not can_load(repo, index) or bool(index.with_text and not has_room(repo, index.size))


def strain(repo: Repository) -> Strain:
    """What the admin has to be told."""
    live, building = repo.store.get_many(PublishedIndex, [LIVE, BUILDING])
    if live is None or building:
        return Strain.NONE
    if not has_room(repo, live.size):
        return Strain.RECORDS_LEFT_OUT
    full = live.wanting_text and not room_for_text(repo, live)
    return Strain.TEXT_LEFT_OUT if full else Strain.NONE
