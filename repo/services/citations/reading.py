"""Reads the citation graph. It keeps a withdrawn work's id until the jobs have run, so every work
is looked up in the catalog before it is shown.
"""

from collections.abc import Sequence
from typing import NamedTuple

from repo.domain.catalog import CatalogEntry
from repo.domain.citations import Citations
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.storage.records import Page, Query

_CHANGES = Query(Citations, Citations.by_change)


class Linked(NamedTuple):
    """One page of the works that a work cites or is cited by, with their total."""

    entries: list[CatalogEntry]
    total: int


class Neighbours(NamedTuple):
    cites: Linked
    cited_by: Linked


class CitationCounts(NamedTuple):
    citations: int
    cited_works: int
    h_index: int


def of_works(repo: Repository, ids: Sequence[str]) -> list[Citations]:
    """One for each id, in one read; a work without links has an empty one."""
    found = repo.cache.get_many(Citations, ids)
    return [each or Citations(id=key) for key, each in zip(ids, found, strict=True)]


def changes(repo: Repository, after: str, limit: int) -> Page[Citations]:
    """Return the `Citations` records written after the cursor, oldest first, with no gaps."""
    return repo.store.query(_CHANGES, limit=limit, after=after)


def has_changes(repo: Repository, after: str) -> bool:
    return repo.store.first(_CHANGES, after=after) is not None


def tally(cited_by_counts: Sequence[int]) -> CitationCounts:
    """Compute the total citations, cited works and h-index of some works, e.g. one person's."""
    ranked = sorted(filter(None, cited_by_counts), reverse=True)
    h_index = sum(count >= rank for rank, count in enumerate(ranked, 1))
    return CitationCounts(sum(ranked), len(ranked), h_index)


def neighbours(repo: Repository, work_id: str, *, limit: int, skip: int = 0) -> Neighbours:
    """Return up to `limit` live works each way: cited ones in order, citing ones newest first."""
    links = of_works(repo, [work_id])[0]
    sides = [links.cites, links.cited_by[::-1]]
    shown = [ids[skip : skip + limit] for ids in sides]
    live = {entry.id: entry for entry in summaries.live(repo, shown[0] + shown[1])}
    linked = []
    for every, some in zip(sides, shown, strict=True):
        entries = [live[key] for key in some if key in live]
        linked.append(Linked(entries, len(every) - len(some) + len(entries)))
    return Neighbours(*linked)
