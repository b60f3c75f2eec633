"""A day's operations on the stores, by cause, and Google's free quota for them."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from repo.domain.record import Record

READS, WRITES, DELETES, CLASS_A, CLASS_B = "reads", "writes", "deletes", "class A", "class B"
FREE = {READS: 50_000, WRITES: 20_000, DELETES: 20_000, CLASS_A: 20_000, CLASS_B: 50_000}
"""The free daily quota of Datastore and of App Engine's default bucket."""

PAGES, SEARCHES, DOWNLOADS = "pages", "searches", "downloads"
ROBOTS, HARVESTERS, USERS = "robots", "harvesters", "users"
SCHEDULING, METERING, OTHER = "scheduling", "metering", "other"
JOB = "job:"
"""The prefix of a job's cause. The job's kind follows it."""

Operations = Mapping[tuple[str, str], int]
"""Counts of operations, keyed by cause and operation."""

_GOOGLE_TIME = ZoneInfo("America/Los_Angeles")
_REMEMBERED_REPORTS = 100


class QuotaDay(Record, kw_only=True):
    """The operations of all processes on one day. The id is the date."""

    DERIVED = True

    causes: dict[str, dict[str, int]] = {}
    reports: list[str] = []
    """The ids of the latest reports, so that a retried report is not counted twice."""

    @property
    def total(self) -> Counter[str]:
        return sum(map(Counter, self.causes.values()), Counter())

    def add(self, report: str, used: Operations) -> None:
        if report in self.reports:
            return
        self.reports = [*self.reports, report][-_REMEMBERED_REPORTS:]
        for (cause, operation), count in used.items():
            counts = self.causes.setdefault(cause, {})
            counts[operation] = counts.get(operation, 0) + count


def day_of(moment: datetime) -> date:
    """Return the quota day of a moment. Google's quotas reset at midnight, Pacific time."""
    return moment.astimezone(_GOOGLE_TIME).date()


def end_of_day(moment: datetime) -> datetime:
    midnight = datetime.combine(day_of(moment) + timedelta(days=1), time(), _GOOGLE_TIME)
    return midnight.astimezone(moment.tzinfo)
