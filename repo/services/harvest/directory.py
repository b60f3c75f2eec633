"""The public directory of harvested sources: their journals, issues and records.

A source with no public record looks like one that does not exist.
"""

from collections.abc import Sequence

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import NotFound
from repo.domain.harvest.directory import Placement, Shelf
from repo.domain.harvest.sources import Source
from repo.domain.text import fold
from repo.services.context import Repository
from repo.storage.records import Page, Query

PAGE = 30


def counts(repo: Repository, sources: Sequence[Source]) -> dict[str, int]:
    """How many public records each source has, for those that have any."""
    shelves = repo.store.get_many(Shelf, [each.id for each in sources if not each.removing])
    return {shelf.id: shelf.count for shelf in shelves if shelf}


def sources(repo: Repository, after: str = "") -> tuple[Page[Source], dict[str, int]]:
    page = repo.store.query(Query(Source, Source.by_name), limit=PAGE, after=after)
    held = counts(repo, page.items)
    return Page([each for each in page.items if each.id in held], page.last, page.more), held


def journals(
    repo: Repository, start: str = "", after: str = ""
) -> tuple[Page[Shelf], dict[str, Source]]:
    """The journals that sources publish, by title from `start` on, with those sources."""
    by_title = Query(Shelf, Shelf.by_title, start=fold(start)[:60])
    page = repo.store.query(by_title, limit=PAGE, after=after)
    found = repo.store.get_many(Source, list({each.source for each in page.items}))
    known = {each.id: each for each in found if each and not each.removing}
    return Page([each for each in page.items if each.source in known], page.last, page.more), known


def source(repo: Repository, source_id: str) -> tuple[Source, int]:
    found = repo.store.get(Source, source_id)
    held = counts(repo, [found]) if found else {}
    if not (found and held):
        raise NotFound
    return found, held[source_id]


def shelf(repo: Repository, source_id: str, shelf_id: str) -> Shelf:
    found = repo.store.get(Shelf, shelf_id)
    if found is None or found.source != source_id or not found.parent:
        raise NotFound
    return found


def journals_of(repo: Repository, source_id: str, after: str = "") -> Page[Shelf]:
    return repo.store.query(Query(Shelf, Shelf.by_parent, (source_id,)), limit=PAGE, after=after)


def issues_of(repo: Repository, journal: Shelf, after: str = "") -> Page[Shelf]:
    newest = Query(Shelf, Shelf.by_parent, (journal.id,), descending=True)
    return repo.store.query(newest, limit=PAGE, after=after)


def contents(repo: Repository, issue: Shelf, after: str = "") -> Page[CatalogEntry]:
    """List all of an issue's records in page order, including those hidden as duplicates."""
    inside = Query(Placement, Placement.by_issue, (issue.id,))
    page = repo.store.joined(inside, CatalogEntry, limit=50, after=after)
    return Page([entry for entry in page.items if not entry.deleted], page.last, page.more)
