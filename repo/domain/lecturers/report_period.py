"""The date range that a report of works covers."""

from typing import NamedTuple

from repo.domain.dates import parse_date
from repo.domain.messages import message
from repo.domain.validation import Checker


class ReportPeriod(NamedTuple):
    """Each end is a year, a month or a day, and is included. An empty end is open."""

    start: str = ""
    end: str = ""

    def holds(self, date: str) -> bool:
        """Whether the date is in the period. A bare year is in every period that overlaps it."""
        if not date:
            return not (self.start or self.end)
        return _not_after(self.start, date) and _not_after(date, self.end)

    @property
    def years(self) -> tuple[int | None, int | None]:
        return int(self.start[:4] or 0) or None, int(self.end[:4] or 0) or None


ALL_TIME = ReportPeriod()


def read_period(start: str, end: str) -> ReportPeriod:
    check = Checker()
    period = ReportPeriod(
        check.parsed("from", start, parse_date), check.parsed("until", end, parse_date)
    )
    if not _not_after(*period):
        check.refuse("until", message("The period ends before it starts."))
    check.finish()
    return period


def _not_after(one: str, other: str) -> bool:
    """Whether `one` <= `other`, compared at the precision of the less precise date."""
    return one[: len(other)] <= other[: len(one)]
