"""A programme's accreditation table, counted from its public works."""

from dataclasses import dataclass

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.duplicates.match_keys import work_keys
from repo.domain.errors import Invalid, NotFound
from repo.domain.lecturers.accreditation import (
    MAX_LAYOUT_CHARACTERS,
    AccreditationLayout,
    Layout,
    read_layout,
    usual_layout,
)
from repo.domain.lecturers.report_period import ReportPeriod
from repo.domain.lecturers.venue_ranking import VenueStanding
from repo.domain.messages import message
from repo.domain.people import Person
from repo.domain.site.units import Unit
from repo.domain.validation import Checker
from repo.domain.works.vocabulary import TYPES
from repo.services import activity, erasure_traces, stale_forms
from repo.services.context import Repository
from repo.services.lecturers import listing, venues
from repo.storage.records import Query, Reader, Transaction

MAX_LECTURERS = 500
_IN_A_VENUE = ("article", "conference_paper")

erasure_traces.none_in(AccreditationLayout)


@dataclass(frozen=True)
class Counted:
    entry: CatalogEntry
    standing: VenueStanding
    row: int | None
    """The index of its table row, or None for an article or conference paper that fits no row."""
    year: int


@dataclass(frozen=True)
class Table:
    unit: Unit
    layout: Layout
    years: list[int]
    works: list[Counted]
    lecturers: int
    cut: bool
    """Whether there were too many works or lecturers to count them all."""

    def cell(self, row: int | None, year: int | None = None) -> list[Counted]:
        return [each for each in self.works if each.row == row and year in (None, each.year)]

    def total(self, year: int | None = None) -> list[Counted]:
        return [each for each in self.works if each.row is not None and year in (None, each.year)]


def table(
    repo: Repository,
    unit_id: str,
    last_year: int | None = None,
    *,
    students: bool = False,
    by_lecturers: bool = False,
) -> Table:
    """Build the table from the works filed under the unit or written by its lecturers.

    `students` keeps only works with a student among the authors. `by_lecturers` keeps only the
    lecturers' works.
    """
    unit = repo.units().units.get(unit_id)
    if unit is None:
        raise NotFound
    layout = read_layout(stored_layout(repo.store).text or usual_layout())
    last = last_year or layout.last_full_year(repo.today())
    years = list(range(last - layout.years + 1, last + 1))
    lecturers = repo.store.query(Query(Person, Person.by_unit, (unit.id,)), limit=MAX_LECTURERS)
    keys = [f"author:{key}" for each in lecturers.items for key in each.ids]
    keys += [] if by_lecturers else [f"unit:{unit.id}"]
    first = f"{years[0] - 1}-{layout.first_month:02}" if layout.first_month > 1 else str(years[0])
    # Most of a unit's works are theses, which would use up the limit and count in no row.
    types = {kind for row in layout.rows for kind in row.types or TYPES}.union(_IN_A_VENUE)
    found = listing.find(
        repo, keys, ReportPeriod(first, str(last)), types=types, limit=listing.MAX_WORKS
    )
    found.require_complete()
    entries = [
        entry
        for entry in found.entries
        if layout.year_of(entry.metadata.date) in years
        and (not students or any(each.student or each.nim for each in entry.metadata.creators))
    ]
    works = []
    standings = venues.standings(repo.store, [entry.metadata for entry in entries])
    for entry, standing in zip(entries, standings, strict=True):
        row = layout.row_of(entry.metadata.type or "other", standing)
        if row is not None or entry.metadata.type in _IN_A_VENUE:
            works.append(Counted(entry, standing, row, layout.year_of(entry.metadata.date)))
    cut = found.cut or lecturers.more
    return Table(unit, layout, years, _once_each(works), len(lecturers.items), cut)


def _once_each(works: list[Counted]) -> list[Counted]:
    """Deduplicate works that several co-authors deposited, preferring a copy that fits a row."""
    seen: set[str] = set()
    kept = []
    for work in sorted(works, key=lambda each: each.row is None):
        keys = work_keys(work.entry.metadata)
        if seen.isdisjoint(keys):
            kept.append(work)
        seen.update(keys)
    return kept


def stored_layout(reader: Reader) -> AccreditationLayout:
    return reader.get(AccreditationLayout, "accreditation") or AccreditationLayout()


def save_layout(repo: Repository, actor: Actor, text: str, version: int | None = None) -> None:
    """Validate and save the table's layout. An empty text restores the default."""
    policy.require(policy.is_admin(actor))
    check = Checker()
    text = check.lines("text", text, most=MAX_LAYOUT_CHARACTERS)
    check.finish()
    try:
        read_layout(text or usual_layout())
    except Invalid as error:
        check.refuse("text", error.reason)
    check.finish()
    what = message("Changed the layout of the accreditation table")
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = stored_layout(transaction)
            stale_forms.advance(stored, version)
            stored.text = text
            transaction.put(stored)

    repo.store.transaction(work)
