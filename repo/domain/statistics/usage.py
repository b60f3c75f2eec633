"""Views and downloads: what is counted, and how the counts are kept."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import islice

from msgspec import Struct

from repo.domain.record import IndexRows, Record
from repo.domain.works.publication import ALL_UNITS

# Keeps a work's record well inside the store's limit. Visits past it are not counted.
MOST_VISITS_A_DAY = 20_000


class Counts(Struct, frozen=True, array_like=True):
    views: int = 0
    downloads: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.views + other.views, self.downloads + other.downloads)

    @property
    def rank(self) -> tuple[int, int]:
        return self.downloads, self.views


Months = dict[str, Counts]
"""Counts keyed by `YYYY-MM`."""


class Visit(Struct, frozen=True, array_like=True):
    work: str
    day: date
    download: bool
    mark: str
    """A short keyed hash that is equal for a repeat: one visitor, day, and page or file."""
    units: tuple[str, ...] | None = None
    """The work's unit and those above it; None if they have to be looked up."""

    @property
    def counted_for(self) -> list[str]:
        return [ALL_UNITS, *(self.units or ())]


class VisitBatch(Record, kw_only=True):
    """Visits buffered by one process until a job counts them. The id starts with a timestamp."""

    DERIVED = True

    visits: list[Visit]


class WorkUsage(Record, kw_only=True):
    """The counts of the publication with the same id, except those pending in its `UsageBlock`."""

    months: Months = {}
    units: list[str] = []
    """The units that it was last counted for, including `ALL_UNITS`."""
    marks: dict[date, set[str]] = {}
    """The `Visit.mark` of each visit counted on the last two days, for deduplication."""

    @property
    def total(self) -> Counts:
        return total_of(self.months)

    def count(self, visit: Visit) -> Months:
        """Count a visit unless it is a repeat or too old to deduplicate. Return what was added."""
        oldest = max([visit.day, *self.marks]) - timedelta(days=1)
        if visit.day < oldest:
            return {}
        self.marks = {day: marks for day, marks in self.marks.items() if day >= oldest}
        marks = self.marks.setdefault(visit.day, set())
        if visit.mark in marks or len(marks) >= MOST_VISITS_A_DAY:
            return {}
        marks.add(visit.mark)
        added = {month_of(visit.day): Counts(0, 1) if visit.download else Counts(1, 0)}
        self.months = added_up([self.months, added])
        return added

    def add(self, later: "WorkUsage") -> None:
        self.months = added_up([self.months, later.months])
        self.units = later.units or self.units
        self.add_marks(later.marks)

    def add_marks(self, more: dict[date, set[str]]) -> None:
        days = sorted({*self.marks, *more})[-2:]
        self.marks = {
            day: set(islice({*self.marks.get(day, ()), *more.get(day, ())}, MOST_VISITS_A_DAY))
            for day in days
        }

    def by_use(self) -> IndexRows:
        total = self.total
        return [(unit, f"{total.downloads:010}{total.views:010}") for unit in self.units]


class UnitUsage(Record, kw_only=True):
    """The counts of the works in and below a unit, or of all works."""

    months: Months = {}

    @staticmethod
    def key(unit: str) -> str:
        return f"unit:{unit}"


def month_of(day: date) -> str:
    return day.isoformat()[:7]


def months_until(day: date, count: int) -> list[str]:
    last = day.year * 12 + day.month - 1
    return [f"{at // 12:04}-{at % 12 + 1:02}" for at in range(last - count + 1, last + 1)]


def added_up(several: Iterable[Months]) -> Months:
    sums: Months = {}
    for months in several:
        for month, counts in months.items():
            sums[month] = sums[month] + counts if month in sums else counts
    return sums


def total_of(months: Months, year: str = "") -> Counts:
    return sum((counts for month, counts in months.items() if month.startswith(year)), Counts())
