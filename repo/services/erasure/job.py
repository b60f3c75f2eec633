"""The job that removes the traces of what was erased. One run handles all pending erasures."""

import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

import msgspec

from repo.domain.dates import sortable
from repo.domain.erasure import Erased, Erasure, Subject
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.works.history import HistoryEntry
from repo.services import erasure_traces, jobs
from repo.services.context import Repository
from repo.services.erasure import erasing, transfer_traces, work_traces
from repo.services.files import file_versions
from repo.storage.records import Query, Transaction

KIND = "erasure"
# By then, every request and job step that had read the work before it was erased has ended.
SECOND_LOOK = timedelta(hours=1)
STEP_SECONDS = 4.0
_AT_ONCE = 50
LONGEST_WAIT_FOR_FOLLOWERS = timedelta(minutes=5)


class _Progress(msgspec.Struct):
    erasures: list[str] = []
    files: list[str] = []
    done: list[str] = []
    stage: str = ""
    after: str = ""


def _due(repo: Repository) -> Query[Erasure]:
    return Query(Erasure, Erasure.by_due, end=sortable(repo.now()))


@jobs.handler(KIND, N_("Erasing"), due=lambda repo, _: repo.store.first(_due(repo)) is not None)
def _step(repo: Repository, job: Job) -> bool:
    progress = msgspec.convert(job.checkpoint, _Progress)
    if not progress.erasures:
        progress = _gather(repo)
    erasures = [each for each in repo.store.get_many(Erasure, progress.erasures) if each]
    if not erasures:
        return True
    stages = _stages(repo, Erased(erasures, set(progress.files)))
    deadline = time.monotonic() + STEP_SECONDS
    while left := [name for name in stages if name not in progress.done]:
        if progress.stage != left[0]:
            progress.stage, progress.after = left[0], ""
        progress.after = stages[progress.stage](progress.after)
        if not progress.after:
            progress.done.append(progress.stage)
        if progress.after == erasure_traces.WAIT or time.monotonic() > deadline:
            job.checkpoint = msgspec.to_builtins(progress)
            job.done, job.total = len(progress.done), len(stages)
            job.run_at = repo.now() + timedelta(seconds=progress.after == erasure_traces.WAIT)
            return False
    for erasure in erasures:
        erasure.due = None if erasure.finished else repo.now() + SECOND_LOOK
        erasure.finished = erasure.finished or repo.now()
    repo.store.put(*erasures)
    job.checkpoint, job.done, job.total = {}, len(stages), len(stages)
    return True


def _stages(repo: Repository, erased: Erased) -> dict[str, Callable[[str], str]]:
    """Return the stages by name. Each maps a cursor to the next, like `erasure_traces.Step`."""
    new = Erased([each for each in erased.erasures if not each.finished], erased.files)
    stages: dict[str, Callable[[str], str]] = {}
    if new.erasures:
        # What is under way could write the words again behind the job's back.
        stages["transfers"] = lambda _: (
            erasure_traces.WAIT if transfer_traces.under_way(repo, new) else ""
        )
    for name, trace in erasure_traces.load().items():
        if trace.concerns(concerned := new if trace.scans else erased):
            stages[name] = partial(trace.remove, repo, concerned)
    if new.erasures:
        stages["followers"] = lambda _: erasure_traces.WAIT if _followers_lag(repo, new) else ""
        stages["compaction"] = lambda _: _compact(repo)
    return stages


def _gather(repo: Repository) -> _Progress:
    erasures = repo.store.query(_due(repo), limit=_AT_ONCE).items
    erasures = [_take_history(repo, e) if e.subject is Subject.WORK else e for e in erasures]
    # On the second pass, a file that exists again was uploaded again, so it is kept.
    unheld = [
        sha256
        for erasure in erasures
        for sha256 in erasure.digests
        if not file_versions.holders(repo, sha256)
        if not (erasure.finished and work_traces.is_stored(repo, sha256))
    ]
    return _Progress([each.id for each in erasures], unheld)


def _take_history(repo: Repository, erasure: Erasure) -> Erasure:
    """Delete the work's history, noting the files that it had and who changed them."""

    def take(entries: list[HistoryEntry], transaction: Transaction) -> None:
        for entry in entries:
            difference = entry.difference
            erasing.note_files(erasure, difference.before.files + difference.after.files)
        erasure.editors = sorted({*erasure.editors, *(entry.user for entry in entries)})
        transaction.delete(HistoryEntry, *(entry.id for entry in entries))
        transaction.put(erasure)

    query = work_traces.numbered(HistoryEntry, erasure.target)
    while entries := repo.store.query(query, limit=200).items:
        repo.store.transaction(partial(take, entries))
    return erasure


def _followers_lag(repo: Repository, erased: Erased) -> bool:
    """Whether to wait for the catalog followers, whose deletions must precede compaction."""
    if repo.now() > erased.at + LONGEST_WAIT_FOR_FOLLOWERS:
        return False
    followers = [each for each in jobs.standing() if each.keeps_checkpoint]
    last_runs = repo.store.get_many(Job, [each.kind for each in followers])
    return any(
        follower.due and follower.due(repo, last) and not (last and last.error)
        for follower, last in zip(followers, last_runs, strict=True)
    )


def _compact(repo: Repository) -> str:
    repo.store.compact()
    return ""
