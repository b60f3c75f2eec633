"""Starts standing jobs: those that run automatically, on a schedule or when they have work."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from repo.domain.jobs import Job, JobState
from repo.services.context import Repository
from repo.services.jobs import Handler, enqueue
from repo.storage import watching
from repo.storage.records import Transaction

_REST_AFTER_FAILING = timedelta(minutes=15)


class Start(NamedTuple):
    """A standing job that is due, with its record as it was read when that was decided."""

    handler: Handler
    last: Job | None

    def apply(self, transaction: Transaction, now: datetime) -> None:
        """Make the job pending, unless another runner has started it since."""
        kind = self.handler.kind
        if transaction.get(Job, kind) == self.last:
            job = enqueue(transaction, now, kind, key=kind)
            if self.last and self.handler.keeps_checkpoint:
                job.checkpoint = self.last.checkpoint
                transaction.put(job)

    def queue(self, repo: Repository) -> None:
        """Queue the job for the next runner, without running it here."""
        repo.store.transaction(lambda transaction: self.apply(transaction, repo.now()))


def due(repo: Repository, standing: Sequence[Handler]) -> list[Start]:
    """Return the standing jobs that are due.

    A cached job record may be stale, since runners change it without a write mark. That can only
    make a job seem due when it is not, which `Start.apply` detects.
    """
    kinds = [each.kind for each in standing]
    with watching.remembering():
        last_runs = dict(zip(kinds, repo.store.get_many(Job, kinds), strict=True))
    active = [kind for kind, job in last_runs.items() if job and job.active]
    last_runs |= zip(active, repo.store.get_many(Job, active), strict=True)
    starts = [Start(each, last_runs[each.kind]) for each in standing]
    with watching.remembering():
        return [each for each in starts if _is_due(repo, *each)]


def _is_due(repo: Repository, handler: Handler, last: Job | None) -> bool:
    if last and last.active:
        return False
    failed = last is not None and last.state is JobState.FAILED
    if last and failed and repo.now() < last.updated + _REST_AFTER_FAILING:
        return False
    return handler.due is not None and handler.due(repo, last)
