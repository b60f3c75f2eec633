"""Rate limits on attempts such as sign-ins, shared by all processes."""

import math
from datetime import timedelta
from typing import NamedTuple

from repo.domain.accounts import Attempts
from repo.domain.dates import sortable
from repo.domain.errors import Throttled
from repo.domain.identifiers import derived_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.services import jobs
from repo.services.context import Repository
from repo.storage.records import Query, Transaction

WINDOW = timedelta(minutes=15)


class Limit(NamedTuple):
    subject: tuple[str, ...]
    most: int

    @property
    def key(self) -> str:
        return derived_id(*self.subject)


def spend(repo: Repository, *limits: Limit) -> None:
    """Count an attempt first, so that concurrent ones cannot slip past. Raises `Throttled`."""

    def work(transaction: Transaction) -> None:
        now = repo.now()
        stored = transaction.get_many(Attempts, [limit.key for limit in limits])
        for limit, attempts in zip(limits, stored, strict=True):
            if attempts is None or attempts.since + WINDOW <= now:
                attempts = Attempts(id=limit.key, since=now)
            if attempts.count >= limit.most:
                raise _too_many((attempts.since + WINDOW - now).total_seconds())
            attempts.count += 1
            transaction.put(attempts)

    repo.store.transaction(work)


def refund(transaction: Transaction, *limits: Limit) -> None:
    """Remove a successful attempt from the counts."""
    for attempts in transaction.get_many(Attempts, [limit.key for limit in limits]):
        if attempts and attempts.count > 0:
            attempts.count -= 1
            transaction.put(attempts)


def _too_many(seconds: float) -> Throttled:
    reason = message(
        "There were too many attempts. Try again in %(minutes)s minutes.",
        minutes=max(2, math.ceil(seconds / 60)),
    )
    return Throttled(reason, math.ceil(seconds))


@jobs.handler("throttle.tidy", N_("Forgetting old sign-in attempts"), every=timedelta(days=1))
def _tidy(repo: Repository, _job: Job) -> bool:
    lapsed = Query(Attempts, Attempts.by_start, end=sortable(repo.now() - WINDOW))
    page = repo.store.query(lapsed, limit=400)
    repo.store.delete(Attempts, *(each.id for each in page.items))
    return not page.more
