"""Declaring and requesting jobs. `job_table` lists them, and `job_runner` runs them."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from repo.domain.accounts import SYSTEM, Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job, JobState
from repo.services import catalog
from repo.services.context import Repository
from repo.services.jobs.job_table import JOBS, Starts
from repo.storage.records import Transaction

Step = Callable[[Repository, Job], bool]
"""Does a few seconds of work, saves its progress on the job, and returns True when finished.

After a crash it runs again from the last saved checkpoint, so it must be idempotent. A `Refusal`
fails the job at once; `Unavailable` and other errors are retried with exponential backoff.
"""
Trigger = Callable[[Repository, Job | None], bool]
Follow = Callable[[Repository, list[CatalogEntry]], None]


@dataclass(frozen=True)
class Handler:
    kind: str
    label: str
    step: Step
    due: Trigger | None
    """Set for a standing job, which starts automatically and has one record with its kind as id."""
    keeps_checkpoint: bool = False
    every: timedelta | None = None


_HANDLERS: dict[str, Handler] = {}


def handler(
    kind: str,
    label: str,
    *,
    every: timedelta | None = None,
    due: Trigger | None = None,
    keeps_checkpoint: bool = False,
) -> Callable[[Step], Step]:
    """Register a job's step function. The job also needs a line in `job_table`.

    With `every` or `due` the job starts by itself. `due` is called often, so it should read only
    what `storage/watching.py` lists.
    """

    def on_schedule(repo: Repository, last: Job | None) -> bool:
        return every is not None and (last is None or last.run_at + every <= repo.now())

    def register(step: Step) -> Step:
        _HANDLERS[kind] = Handler(
            kind, label, step, on_schedule if every else due, keeps_checkpoint, every
        )
        return step

    return register


def follower(
    kind: str, label: str, *, batch: int = 200, when: Callable[[Repository], bool] | None = None
) -> Callable[[Follow], Follow]:
    """Register a consumer of catalog changes, which keeps derived data up to date.

    It receives every changed entry or tombstone, oldest first, at least once; `rewind` replays them
    all. While `when` returns false it does not start, and it catches up afterwards.
    """

    def register(follow: Follow) -> Follow:
        def step(repo: Repository, job: Job) -> bool:
            page = catalog.settled_changes(repo, job.checkpoint.get("after", ""), batch)
            if page.items:
                follow(repo, page.items)
            job.checkpoint["after"] = page.last
            job.done += len(page.items)
            if not page.items and catalog.has_changes(repo, page.last):
                job.run_at = repo.now() + timedelta(seconds=1)  # an earlier write is under way
                return False
            return not page.more

        def due(repo: Repository, last: Job | None) -> bool:
            if when and not when(repo):
                return False
            return catalog.has_changes(repo, last.checkpoint.get("after", "") if last else "")

        _HANDLERS[kind] = Handler(kind, label, step, due, keeps_checkpoint=True)
        return follow

    return register


def handlers() -> dict[str, Handler]:
    """Return every handler. Unlike `handler_of` and `standing`, this imports all job modules."""
    for kind in JOBS:
        handler_of(kind)
    return _HANDLERS


def handler_of(kind: str) -> Handler | None:
    """Return a job's handler, importing its module if needed, or None for an unknown job."""
    if kind not in _HANDLERS and kind in JOBS:
        importlib.import_module(JOBS[kind].module)
    return _HANDLERS.get(kind)


def standing() -> list[Handler]:
    """Return the handlers of the jobs that start by themselves, in the order of `job_table`."""
    listed = [kind for kind, each in JOBS.items() if each.starts is not Starts.ON_REQUEST]
    found = [*map(handler_of, listed), *(h for h in list(_HANDLERS.values()) if h.kind not in JOBS)]
    return [each for each in found if each and each.due]


def enqueue(
    transaction: Transaction,
    now: datetime,
    kind: str,
    params: dict[str, Any] | None = None,
    *,
    key: str = "",
    run_at: datetime | None = None,
    actor: Actor = SYSTEM,
) -> Job:
    """Enqueue a job in the caller's transaction. Call `repo.wake_jobs()` after the commit.

    Requests with the same `key` share a job: it starts over with the latest `params`, and if it is
    running it first finishes its current step.
    """
    job = Job(
        id=key or new_id(),
        kind=kind,
        params=params or {},
        run_at=run_at or now,
        created_by=actor.id,
        created=now,
        updated=now,
    )
    running = transaction.get(Job, key) if key else None
    if running and running.state is JobState.RUNNING:
        job.state, job.again = JobState.RUNNING, True
        job.holder, job.held_until = running.holder, running.held_until
    transaction.put(job)
    return job


def start(
    repo: Repository,
    kind: str,
    params: dict[str, Any] | None = None,
    *,
    key: str = "",
    actor: Actor = SYSTEM,
) -> Job:
    """`enqueue` in a transaction of its own."""
    key = key or new_id()
    job = repo.store.transaction(
        lambda transaction: enqueue(transaction, repo.now(), kind, params, key=key, actor=actor)
    )
    repo.wake_jobs()
    return job


def rewind_followers(repo: Repository) -> None:
    """Have everything that derives from the catalog worked out again."""
    for each in standing():
        if each.keeps_checkpoint:
            rewind(repo, each.kind)


def rewind(repo: Repository, kind: str) -> Job:
    """Reset a follower's checkpoint to the start of the catalog, or start a standing job now."""
    return start(repo, kind, key=kind)
