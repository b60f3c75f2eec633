"""The browsable directory of harvested records: by source, then journal, then issue."""

import re
from functools import lru_cache

from repo.domain.catalog import CatalogEntry
from repo.domain.identifiers import derived_id
from repo.domain.record import IndexRows, Record
from repo.domain.text import fold

_NUMBER = re.compile(r"[0-9]{1,6}")


class Shelf(Record, kw_only=True):
    """A node of the directory: a source (keyed by the source's id), a journal or an issue."""

    DERIVED = True

    source: str
    parent: str = ""
    journal: str = ""
    volume: str = ""
    issue: str = ""
    year: str = ""
    issns: list[str] = []
    hosted: bool = False
    """Whether the source publishes this journal, rather than just holding some of its articles."""
    count: int = 0

    @property
    def is_journal(self) -> bool:
        return self.parent == self.source

    def by_parent(self) -> IndexRows:
        if self.is_journal:
            return [(self.parent, fold(self.journal)[:60])]
        order = f"{self.year or '0000'} {_padded(self.volume)} {_padded(self.issue)}"
        return [(self.parent, order)] if self.parent else []

    def by_title(self) -> IndexRows:
        return [(fold(self.journal)[:60],)] if self.hosted and self.is_journal else []


class Placement(Record, kw_only=True):
    """The directory nodes that contain a catalog entry, the issue last. Keyed by the entry's id."""

    DERIVED = True

    shelves: list[str]
    page: str = ""

    def by_issue(self) -> IndexRows:
        return [(self.shelves[-1], self.page)] if len(self.shelves) > 1 else []


def placement_of(entry: CatalogEntry) -> Placement | None:
    if entry.deleted or entry.origin is None:
        return None
    metadata = entry.metadata
    year = _issue_year(entry)
    ids = _shelf_ids(entry.origin.source, metadata.journal, metadata.volume, metadata.issue, year)
    return Placement(id=entry.id, shelves=list(ids), page=_padded(metadata.pages))


def new_shelf(entry: CatalogEntry, placement: Placement, depth: int) -> Shelf:
    metadata, ids = entry.metadata, placement.shelves
    shelf = Shelf(id=ids[depth], source=ids[0])
    if depth > 0:
        shelf.parent, shelf.journal = ids[depth - 1], metadata.journal
        shelf.issns = [issn for issn in (metadata.issn, metadata.eissn) if issn]
        own_name = entry.origin is not None and fold(entry.origin.source_name) == fold(
            shelf.journal
        )
        shelf.hosted = own_name or "/article/" in metadata.url
    if depth > 1:
        shelf.volume, shelf.issue, shelf.year = metadata.volume, metadata.issue, _issue_year(entry)
    return shelf


def _issue_year(entry: CatalogEntry) -> str:
    return (entry.origin and entry.origin.issue_year) or entry.metadata.year


@lru_cache(maxsize=1024)
def _shelf_ids(source: str, journal: str, volume: str, issue: str, year: str) -> tuple[str, ...]:
    if not journal:
        return (source,)
    journal_id = derived_id("journal", source, fold(journal))
    # The articles of one issue may be published in different years.
    return source, journal_id, derived_id(journal_id, volume, issue, "" if volume else year)


def _padded(text: str) -> str:
    number = _NUMBER.search(text)
    return number[0].zfill(6) if number else "000000"
