"""Running jobs: a step at a time, in any number of processes."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from itertools import islice

from repo.domain import quota
from repo.domain.dates import sortable
from repo.domain.errors import NotFound, Refusal, Unavailable
from repo.domain.jobs import Job, JobState
from repo.domain.messages import message
from repo.services import jobs
from repo.services.context import Repository
from repo.services.jobs import leases, standing_jobs
from repo.services.jobs.job_table import READ_REMEMBERED_QUEUES
from repo.services.jobs.leases import process_exists as process_exists
from repo.services.jobs.standing_jobs import Start
from repo.storage import watching
from repo.storage.quota import caused_by
from repo.storage.records import Query, Transaction

log = logging.getLogger(__name__)

HOLD = leases.DURATION
MAX_FAILURES = 6
_SHORT_PAUSE = timedelta(seconds=3)
_POLL_SECONDS = 1.0
# Polling costs reads, so while a job runs, the runner polls for others only this often.
_QUEUE_SECONDS, _STANDING_SECONDS = 1.0, 5.0
_ROUND = 50
_HARVESTS = "harvest."
# Users wait for these and they need little memory, so they may run alongside any other job.
_URGENT = ("mail.", "notices.", "uploads.check")


def run_pending(
    repo: Repository,
    *,
    seconds: float | None = None,
    stop: threading.Event | None = None,
    harvests: bool = True,
    urgent_only: bool = False,
) -> list[Job]:
    """Run the due jobs round-robin, a step at a time, until none is due or the time is up.

    Returns the jobs that ran, in their latest state.
    """
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    ran: dict[str, Job] = {}
    unfinished: list[Job] = []
    queue_seen = standing_seen = -math.inf
    watching.recheck(repo.store)
    while True:
        moment, looked_everywhere = time.monotonic(), not unfinished
        if looked_everywhere or moment > queue_seen + _QUEUE_SECONDS:
            unfinished, queue_seen = _waiting(repo, harvests, urgent_only), moment
        turns: list[tuple[str, Start | None]] = [(job.id, None) for job in unfinished]
        if not urgent_only and (looked_everywhere or moment > standing_seen + _STANDING_SECONDS):
            turns += [(start.handler.kind, start) for start in _starts(repo, harvests)]
            standing_seen = moment
        unfinished, idle = [], True
        for at, (job_id, start) in enumerate(turns):
            if (stop and stop.is_set()) or time.monotonic() > deadline:
                for waiting in filter(None, (start for _, start in turns[at:])):
                    waiting.queue(repo)
                return list(ran.values())
            if job := _run_step(repo, job_id, start):
                if start and job.id in ran and not (job.done or job.active):
                    watching.forget(repo.store)  # The cached queue was stale.
                ran[job.id] = job
                unfinished += [job] if job.active and job.run_at <= repo.now() else []
            # A start that ran no job was based on a stale record, so check again.
            idle = idle and not (job or start)
        if idle and looked_everywhere:
            return list(ran.values())


def _waiting(repo: Repository, harvests: bool, urgent_only: bool) -> list[Job]:
    due = _urgent(repo) if urgent_only else _due(repo)
    wanted = (job for job in due if harvests or not job.kind.startswith(_HARVESTS))
    return [job for job in islice(wanted, _ROUND) if not leases.is_held(job, repo.now())]


def _starts(repo: Repository, harvests: bool) -> Iterator[Start]:
    for start in standing_jobs.due(repo, jobs.standing()):
        if harvests or not start.handler.kind.startswith(_HARVESTS):
            yield start
        else:
            start.queue(repo)


def run_until_idle(repo: Repository) -> list[Job]:
    """Like `run_pending`, also waiting for steps in other processes and for short pauses."""
    ran: dict[str, Job] = {}
    while True:
        ran.update((job.id, job) for job in run_pending(repo))
        soon = Query(Job, Job.by_due, end=sortable(repo.now() + _SHORT_PAUSE))
        if all(job.error for job in repo.store.query(soon, limit=50).items):
            return list(ran.values())
        time.sleep(0.1)


def run_to_end(
    repo: Repository, job_id: str, on_progress: Callable[[Job], None] = lambda job: None
) -> Job:
    """Run one job in the foreground, or watch it while another process does."""
    while True:
        job = _run_step(repo, job_id)
        if job is None:
            job = repo.store.get(Job, job_id)
            if job is None:
                raise NotFound
            time.sleep(0.2 if job.active else 0)
        on_progress(job)
        if not job.active:
            return job


def next_due(repo: Repository) -> datetime | None:
    """Return when the next job is due, ignoring standing jobs that have not started."""
    waiting = repo.store.query(Query(Job, Job.by_due), limit=20).items
    return min((job.held_until or job.run_at for job in waiting), default=None)


def urgent_work_waits(repo: Repository) -> bool:
    return any(not leases.is_held(job, repo.now()) for job in _urgent(repo))


def _due(repo: Repository) -> Iterator[Job]:
    return repo.store.iterate(Query(Job, Job.by_due, end=sortable(repo.now())), batch=_ROUND)


def _urgent(repo: Repository) -> Iterator[Job]:
    return (job for job in _due(repo) if job.kind.startswith(_URGENT))


class Worker:
    """Three threads that run jobs alongside a server on one machine.

    The first runs any job. The second skips harvests, so that a slow source cannot block indexing.
    The third runs only urgent jobs, so that mail is sent even during both a backup and a harvest.
    """

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        lanes = [(True, False), (False, False), (False, True)]
        self._woken = [threading.Event() for _ in lanes]
        self._stopped = threading.Event()
        self._threads = [
            threading.Thread(target=self._work, args=[woken, *lane], name="jobs", daemon=True)
            for woken, lane in zip(self._woken, lanes, strict=True)
        ]
        repo.wake_jobs = self._wake
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._stopped.set()
        self._wake()
        for thread in self._threads:
            thread.join(timeout=15)

    def _wake(self) -> None:
        for woken in self._woken:
            woken.set()

    def _work(self, woken: threading.Event, harvests: bool, urgent_only: bool) -> None:
        while not self._stopped.is_set():
            woken.clear()
            try:
                run_pending(
                    self._repo, stop=self._stopped, harvests=harvests, urgent_only=urgent_only
                )
            except Exception:
                log.exception("The job runner failed and will try again.")
            # Commands in other processes cannot wake this thread, so it also polls.
            woken.wait(_POLL_SECONDS)


def _run_step(repo: Repository, job_id: str, start: Start | None = None) -> Job | None:
    """Run the job's next step; None if it is not due or another runner has it."""

    def claim(transaction: Transaction) -> Job | None:
        now = repo.now()
        if start:
            start.apply(transaction, now)
        return _claim(transaction, job_id, lease.holder, now)

    with leases.Lease(repo, job_id) as lease:
        job = watching.update(repo.store, Job, job_id, claim)
        if job is None or not job.active:
            return job
        with lease.kept(job.held_until), watching.remembering(job.kind in READ_REMEMBERED_QUEUES):
            _attempt(repo, job)
        return watching.update(
            repo.store, Job, job_id, lambda transaction: _release(transaction, job, lease.holder)
        )


def _claim(transaction: Transaction, job_id: str, holder: str, now: datetime) -> Job | None:
    job = transaction.get(Job, job_id)
    if job is None or job.holder == holder:
        return job
    if not job.active or job.run_at > now or leases.is_held(job, now):
        return None
    # A step that keeps killing its process must not be tried for ever.
    job.failures += job.state is JobState.RUNNING
    if job.failures >= MAX_FAILURES:
        job.state, job.holder, job.held_until, job.updated = JobState.FAILED, "", None, now
        job.error = message("The server stopped each time that it ran this job.")
    else:
        job.state, job.holder, job.held_until = JobState.RUNNING, holder, now + HOLD
        job.run_at = now  # move to the back of the queue, even if this step never ends
    job.again = False
    transaction.put(job)
    return job


def _attempt(repo: Repository, job: Job) -> None:
    try:
        handler = jobs.handler_of(job.kind)
        if handler is None:
            raise LookupError(f"No job is named {job.kind}.")
        with caused_by(quota.JOB + job.kind):
            finished = handler.step(repo, job)
    except leases.LeaseLost:
        log.warning("The job %s (%s) was taken over by another runner.", job.id, job.kind)
    except Exception as error:
        final = isinstance(error, Refusal) and not isinstance(error, Unavailable)
        log.warning("The job %s (%s) failed: %s", job.id, job.kind, error, exc_info=not final)
        job.failures += 1
        job.error = (
            error.reason
            if isinstance(error, Refusal)
            else message("Unexpected error: %(error)s", error=ascii(error)[:500])
        )
        job.state = JobState.FAILED if final or job.failures >= MAX_FAILURES else JobState.PENDING
        job.run_at = repo.now() + timedelta(seconds=4**job.failures / 2)
    else:
        job.state = JobState.DONE if finished else JobState.PENDING
        job.failures, job.error = 0, None
    job.holder, job.held_until, job.updated = "", None, repo.now()


def _release(transaction: Transaction, job: Job, holder: str) -> Job:
    stored = transaction.get(Job, job.id)
    if stored is None or stored.holder != holder:
        return stored or job
    if stored.again:
        stored.state, stored.again = JobState.PENDING, False
        stored.holder, stored.held_until = "", None
        job = stored
    elif job.state is JobState.FAILED or job.failures:
        # Discard a failed step's checkpoint, which may be inconsistent.
        job.checkpoint, job.done = stored.checkpoint, stored.done
    transaction.put(job)
    return job
