"""The staff explorer: browsing works as a tree of unit, year and type, or by a filter."""

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.dates import sortable
from repo.domain.errors import NotFound
from repo.domain.site.units import Unit, UnitTree
from repo.domain.works.publication import ALL_UNITS, Publication
from repo.domain.works.vocabulary import TYPES
from repo.domain.works.work_filter import WorkFilter
from repo.services.context import Repository
from repo.storage.records import Page, Query, position

PAGE_SIZE = 50
COUNT_LIMIT = 1_000
SEARCHED_AT_ONCE = 3_000
_READ_AT_ONCE = 250
_MAX_YEARS = 150


class Folder(Struct, frozen=True):
    """The works directly in a unit. A year or type of None means any; "" means not stated."""

    unit: str = ALL_UNITS
    year: str | None = None
    type: str | None = None

    def query(self, start: str = "") -> Query[Publication]:
        equal: tuple[str, ...] = (self.unit,)
        if self.year is not None:
            equal += (self.year,) if self.type is None else (self.year, self.type)
        return Query(Publication, Publication.by_holding, equal, start)


class Listing(Struct):
    path: list[Unit]
    """The folder's unit and those above it that the actor may open."""
    units: list[Unit]
    folders: list[Folder]
    """The subfolders: a unit's years, newest first, or a year's types."""
    page: Page[Publication] | None
    """None in the root folder, if the actor is staff of only some units."""
    size: int
    """The number of works, counted up to `COUNT_LIMIT`."""


def may_open(actor: Actor, tree: UnitTree, unit: str) -> bool:
    return policy.works_in(actor, tree.path_ids(unit))


def open_folder(repo: Repository, actor: Actor, folder: Folder, after: str = "") -> Listing:
    policy.require(policy.is_staff(actor))
    tree = repo.units()
    if folder.unit and folder.unit not in tree.units:
        raise NotFound
    if not may_open(actor, tree, folder.unit):
        policy.require(folder == Folder())
        own = [tree.units[unit] for unit in policy.staff_units(actor) if unit in tree.units]
        return Listing([], own, [], None, 0)
    return Listing(
        path=[unit for unit in tree.path(folder.unit) if may_open(actor, tree, unit.id)],
        units=tree.children(folder.unit) if folder.year is None else [],
        folders=_subfolders(repo, folder),
        page=repo.store.query(folder.query(), limit=PAGE_SIZE, after=after),
        size=repo.store.count(folder.query(), limit=COUNT_LIMIT),
    )


def find(repo: Repository, actor: Actor, wanted: WorkFilter, after: str = "") -> Page[Publication]:
    """Filter the next `SEARCHED_AT_ONCE` works. The page may be short or empty before the end."""
    policy.require(policy.is_staff(actor))
    found: list[Publication] = []
    for _ in range(SEARCHED_AT_ONCE // _READ_AT_ONCE):
        page = repo.store.query(candidates(wanted), limit=_READ_AT_ONCE, after=after)
        found += [each for each in page.items if is_chosen(actor, wanted, each)]
        after = page.last
        if len(found) >= PAGE_SIZE or not page.more:
            break
    if len(found) > PAGE_SIZE:
        last = found[PAGE_SIZE - 1]
        place = position(sortable(last.waiting_since), last.id) if wanted.stage else last.id
        return Page(found[:PAGE_SIZE], place, True)
    return Page(found, after, page.more)


def candidates(wanted: WorkFilter) -> Query[Publication]:
    if wanted.stage:
        return Query(Publication, Publication.by_stage, (wanted.unit, wanted.stage))
    return Query(Publication)


def is_chosen(actor: Actor, wanted: WorkFilter, publication: Publication) -> bool:
    return policy.works_in(actor, publication.unit_path) and wanted.admits(publication)


def _subfolders(repo: Repository, folder: Folder) -> list[Folder]:
    if folder.year is None:
        return [Folder(folder.unit, year) for year in reversed(_years(repo, folder))]
    if folder.type is None:
        candidates = [Folder(folder.unit, folder.year, kind) for kind in [*TYPES, ""]]
        return [each for each in candidates if repo.store.count(each.query(), limit=1)]
    return []


def _years(repo: Repository, folder: Folder) -> list[str]:
    """List the folder's years with one query per year, so the cost does not grow with the works."""
    years: list[str] = []
    start = ""
    while len(years) < _MAX_YEARS and (found := repo.store.first(folder.query(start))):
        years.append(found.metadata.year)
        start = f"{int(years[-1] or 0) + 1:04}"
    return years
