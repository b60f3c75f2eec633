"""Reads many catalog entries by id, without holding all of them in memory in full."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from repo.domain.catalog import CatalogEntry
from repo.services.context import Repository

_ABSTRACT_LENGTH = 1_000


def each_live(repo: Repository, ids: Sequence[str]) -> Iterator[CatalogEntry]:
    return (each for each in repo.cache.get_each(CatalogEntry, ids) if each and not each.deleted)


def live(repo: Repository, ids: Sequence[str]) -> list[CatalogEntry]:
    """The live entries without their long texts: enough to list, cite and recognise them."""
    return [_summary(entry) for entry in each_live(repo, ids)]


def _summary(entry: CatalogEntry) -> CatalogEntry:
    metadata = replace(
        entry.metadata,
        abstract=entry.metadata.abstract[:_ABSTRACT_LENGTH],
        other_abstracts=[],
        references=[],
        relations=[],
    )
    return replace(entry, metadata=metadata, oai_dc=None)
