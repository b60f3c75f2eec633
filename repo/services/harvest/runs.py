"""Starting, stopping and monitoring harvest runs, manually or on a schedule."""

from collections.abc import Callable
from datetime import datetime, timedelta

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import SYSTEM, Actor
from repo.domain.dates import sortable
from repo.domain.errors import NotFound, Refusal
from repo.domain.harvest.sources import Cursor, HarvestRun, Scope, SeenRecords, Source, mark_key
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.services import activity, jobs
from repo.services.context import Repository
from repo.services.jobs import job_runner
from repo.storage.records import Page, Query, Reader, Transaction

HARVEST = "harvest.run"
RUNS_KEPT = 100
# A source without persistent deletion records gets a full harvest this often.
COMPARE_EVERY = timedelta(days=30)


def job_key(source_id: str) -> str:
    return f"{HARVEST}:{source_id}"


def load(reader: Reader, source_id: str) -> Source:
    source = reader.get(Source, source_id)
    if source is None or source.removing:
        raise NotFound
    return source


def start(
    repo: Repository,
    actor: Actor,
    source_id: str,
    scope: Scope | None = None,
    *,
    full: bool = False,
) -> HarvestRun:
    """Start a run with this scope or the source's own, or return the run in progress."""
    policy.require(policy.is_admin(actor))
    run_id = new_id()

    def work(transaction: Transaction) -> HarvestRun:
        source = load(transaction, source_id)
        return begin(transaction, repo.now(), actor, source, run_id, scope, full=full)

    run = repo.store.transaction(work)
    repo.wake_jobs()
    return run


def begin(
    transaction: Transaction,
    now: datetime,
    actor: Actor,
    source: Source,
    run_id: str,
    scope: Scope | None = None,
    *,
    full: bool = False,
) -> HarvestRun:
    """Like `start`, but within the caller's transaction. It also stores the source."""
    last = latest(transaction, source)
    source.next_due = now + timedelta(days=source.every_days) if source.every_days else None
    if last and not last.finished:
        transaction.put(source)
        return last
    stale = source.compared is not None and source.compared + COMPARE_EVERY < now
    full = full or (scope is None and stale and source.identity.deletions != "persistent")
    run = HarvestRun(
        id=run_id,
        source=source.id,
        scope=scope or source.scope,
        incremental=not full and not (scope and scope.since),
        compares=full,
        started=now,
        started_by=actor.name,
    )
    run.lists = [Cursor(spec) for spec in run.scope.sets or [""]]
    if last:
        transaction.put(last)
        _take_over(run, last)
    source.run = run.id
    what = message("Started harvesting %(source)s", source=source.name)
    transaction.put(source, run, activity.entry(actor, now, "transfer", what))
    jobs.enqueue(
        transaction, now, HARVEST, {"source": source.id}, key=job_key(source.id), actor=actor
    )
    return run


def _take_over(run: HarvestRun, last: HarvestRun) -> None:
    """Resume the last run's interrupted list, then catch up with the changes since it began."""
    broken = last.lists[0] if last.resumable and last.lists else None
    if broken and broken.token and last.scope == run.scope and not run.compares:
        catches_up = run.incremental and mark_key(run.scope, broken.spec)
        rest = run.lists if catches_up else last.lists[1:]
        run.lists = [replace(broken, offset=0, restarts=0), *rest]


def latest(reader: Reader, source: Source) -> HarvestRun | None:
    """Return the source's latest run. One whose job has died is reported as failed."""
    run = reader.get(HarvestRun, source.run)
    if run and not run.finished:
        job = reader.get(Job, job_key(source.id))
        if job is None or not job.active:
            run.finished, run.resumable = job.updated if job else run.started, True
            run.error = (job and job.error) or message("The run was cut short.")
    return run


def stop(repo: Repository, actor: Actor, source_id: str) -> None:
    """Stop the run. The records harvested so far stay, and the next run resumes from there."""
    policy.require(policy.is_admin(actor))
    repo.store.transaction(lambda t: halt(t, repo.now(), actor, load(t, source_id)))


def halt(transaction: Transaction, now: datetime, actor: Actor, source: Source) -> None:
    run = transaction.get(HarvestRun, source.run)
    if run and not run.finished:
        run.finished, run.resumable, run.waiting = now, True, None
        run.error = message("Stopped by %(name)s.", name=actor.name)
        transaction.put(run)


def history(repo: Repository, actor: Actor, source: Source, after: str = "") -> Page[HarvestRun]:
    policy.require(policy.is_admin(actor))
    page = repo.store.query(_runs_of(source.id), limit=10, after=after)
    for at, run in enumerate(page.items):
        if run.id == source.run:
            page.items[at] = latest(repo.store, source) or run
    return page


def one(repo: Repository, actor: Actor, source: Source, run_id: str) -> HarvestRun:
    policy.require(policy.is_admin(actor))
    store = repo.store
    run = latest(store, source) if run_id == source.run else store.get(HarvestRun, run_id)
    if run is None or run.source != source.id:
        raise NotFound
    return run


def run_to_end(
    repo: Repository,
    actor: Actor,
    source_id: str,
    scope: Scope | None = None,
    *,
    full: bool = False,
    on_progress: Callable[[HarvestRun], None] = lambda run: None,
) -> list[HarvestRun]:
    """Harvest in the foreground. A run that was under way, or killed, is finished first."""
    policy.require(policy.is_admin(actor))

    def finish(run: HarvestRun) -> HarvestRun:
        def read() -> HarvestRun:
            return one(repo, actor, load(repo.store, source_id), run.id)

        job_runner.run_to_end(repo, job_key(source_id), lambda _: on_progress(read()))
        return read()

    last = latest(repo.store, load(repo.store, source_id))
    earlier = [finish(last)] if last and not last.finished else []
    return [*earlier, finish(start(repo, actor, source_id, scope, full=full))]


@jobs.handler(HARVEST, N_("Harvesting a source"))
def _step(repo: Repository, job: Job) -> bool:
    from repo.services.harvest.reading import Step
    from repo.services.harvest.writing import Superseded

    source = repo.store.get(Source, job.params["source"])
    run = repo.store.get(HarvestRun, source.run) if source and not source.removing else None
    if source is None or run is None:
        return True
    if not run.finished:
        step = Step(repo, source, run)
        try:
            step.work()
        except Superseded:
            return True
        run, job.run_at = step.run, repo.now() + step.pause
        job.done, job.total = run.received, run.expected
        if run.error:
            raise Refusal(run.error)
    return run.finished is not None and _tidy(repo, source.id)


def _tidy(repo: Repository, source_id: str) -> bool:
    seen = repo.store.query(Query(SeenRecords, SeenRecords.by_source, (source_id,)), limit=200)
    repo.store.delete(SeenRecords, *(each.id for each in seen.items))
    if repo.store.count(_runs_of(source_id), limit=RUNS_KEPT + 10) == RUNS_KEPT + 10:
        oldest = repo.store.query(Query(HarvestRun, HarvestRun.by_source, (source_id,)), limit=10)
        repo.store.delete(HarvestRun, *(each.id for each in oldest.items))
    return not seen.more


def _runs_of(source_id: str) -> Query[HarvestRun]:
    return Query(HarvestRun, HarvestRun.by_source, (source_id,), descending=True)


def _next_due(repo: Repository) -> Source | None:
    return repo.store.first(Query(Source, Source.by_due, end=sortable(repo.now())))


@jobs.handler(
    "harvest.schedule",
    N_("Starting scheduled harvests"),
    due=lambda repo, _: _next_due(repo) is not None,
)
def _start_due(repo: Repository, job: Job) -> bool:
    if source := _next_due(repo):
        start(repo, SYSTEM, source.id)
        job.done += 1
    return source is None
