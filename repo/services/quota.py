"""Today's use of the free quota, summed over all processes, and the robots' allowance."""

import atexit
import logging
import math
import re
import threading
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain import policy, quota
from repo.domain.accounts import Actor
from repo.domain.errors import Unavailable
from repo.domain.identifiers import new_id
from repo.domain.messages import message
from repo.domain.quota import Operations, QuotaDay
from repo.domain.site import Site
from repo.domain.validation import Checker
from repo.services import stale_forms
from repo.services.context import Repository, read_site
from repo.services.site import settings
from repo.storage.quota import caused_by
from repo.storage.records import Transaction

log = logging.getLogger(__name__)

MOST_ALLOWED = 1_000_000_000
DAYS_SHOWN = 8
# Each report is a read and a write.
INTERVALS = {"local": timedelta(minutes=1), "google": timedelta(minutes=10)}
_THOUSANDS = re.compile(r"[., ](?=\d{3}(?:[., ]|$))")
_REFUSING_UNCHECKED = timedelta(minutes=1)
_LAST_REPORT_BEFORE_MIDNIGHT = timedelta(seconds=2)


class _Report(NamedTuple):
    id: str
    day: str
    used: Operations


class Ledger:
    """Adds this process's counts to the day's `QuotaDay`. Get it with `repo.shared(Ledger)`."""

    def __init__(self, repo: Repository) -> None:
        self._repo, self._meter = repo, repo.store.meter
        self._interval = INTERVALS[repo.config.backend]
        self._reporting = threading.Lock()
        self._unsent: _Report | None = None
        self._stored_reads = 0
        self._known_until: datetime | None = None
        self._refusing_until: datetime | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._report_regularly, name="quota", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def robots_wait(self) -> int:
        """Return the seconds until robots are served again, or 0. A refusal is cached briefly."""
        now = self._repo.now()
        if self._refusing_until is None or now >= self._refusing_until:
            allowance = self._repo.site().quota_allowance
            if not allowance or self._reads(now) < allowance:
                return 0
            self._refusing_until = min(now + _REFUSING_UNCHECKED, quota.end_of_day(now))
        return math.ceil((quota.end_of_day(now) - now).total_seconds())

    def reconsider(self) -> None:
        self._refusing_until = None

    def report(self) -> None:
        """Store the counts so far. If the store is unavailable, the next call retries."""
        with self._reporting, caused_by(quota.METERING):
            try:
                if self._unsent:
                    self._send(self._unsent)
                # Ignore a report's own operations, or an idle site would report forever.
                if any(cause != quota.METERING for cause, _ in self._meter.peek()):
                    day = quota.day_of(self._repo.now()).isoformat()
                    self._send(_Report(new_id(), day, self._meter.take()))
            except Unavailable:
                log.warning("The use of the quota could not be stored yet.")

    def close(self) -> None:
        atexit.unregister(self.close)
        self._closed.set()
        self._thread.join()
        self.report()

    def _reads(self, now: datetime) -> int:
        if self._known_until is None or now >= self._known_until:
            with caused_by(quota.METERING):
                self._learn(self._repo.store.get(QuotaDay, quota.day_of(now).isoformat()))
        unsent = self._meter.peek().items()
        return self._stored_reads + sum(n for (_, what), n in unsent if what == quota.READS)

    def _learn(self, stored: QuotaDay | None) -> None:
        now = self._repo.now()
        self._stored_reads = stored.total[quota.READS] if stored else 0
        self._known_until = min(now + self._interval, quota.end_of_day(now))

    def _send(self, report: _Report) -> None:
        def add(transaction: Transaction) -> QuotaDay:
            day = transaction.get(QuotaDay, report.day) or QuotaDay(id=report.day)
            day.add(report.id, report.used)
            transaction.put(day)
            return day

        self._unsent = report
        stored = self._repo.store.transaction(add)
        self._unsent = None
        if stored.id == quota.day_of(self._repo.now()).isoformat():
            self._learn(stored)

    def _report_regularly(self) -> None:
        while not self._closed.wait(self._until_next_report().total_seconds()):
            self.report()

    def _until_next_report(self) -> timedelta:
        now = self._repo.now()
        last = quota.end_of_day(now) - _LAST_REPORT_BEFORE_MIDNIGHT - now
        return last if timedelta() < last < self._interval else self._interval


@dataclass(frozen=True)
class Overview:
    today: QuotaDay
    earlier: list[QuotaDay]
    """Newest first."""
    ends: datetime
    allowance: int
    version: int

    @property
    def robots_wait(self) -> bool:
        return 0 < self.allowance <= self.today.total[quota.READS]


def overview(repo: Repository, actor: Actor) -> Overview:
    policy.require(policy.is_admin(actor))
    repo.shared(Ledger).report()
    now, site = repo.now(), read_site(repo.store)
    days = [(quota.day_of(now) - timedelta(days=back)).isoformat() for back in range(DAYS_SHOWN)]
    today, *earlier = repo.store.get_many(QuotaDay, days)
    return Overview(
        today or QuotaDay(id=days[0]),
        list(filter(None, earlier)),
        quota.end_of_day(now),
        site.quota_allowance,
        site.version,
    )


def set_allowance(repo: Repository, actor: Actor, written: str, version: int) -> None:
    """Set the daily reads after which robots are refused. An empty value means no limit."""
    policy.require(policy.is_admin(actor))
    check, digits = Checker(), _THOUSANDS.sub("", written.strip())
    allowance = check.number("allowance", digits, 1, MOST_ALLOWED) if digits else 0
    check.finish()

    def alter(stored: Site) -> Site:
        site = replace(stored, quota_allowance=allowance)
        stale_forms.advance(site, version)
        return site

    settings.change(repo, actor, message("Changed the daily allowance of reads"), alter)
    repo.shared(Ledger).reconsider()
