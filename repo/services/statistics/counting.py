"""The job that adds visits to the usage counts. Adding the same visit again changes nothing."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial
from itertools import groupby

from msgspec.structs import replace

from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.statistics.usage import UnitUsage, Visit, VisitBatch, added_up
from repo.domain.statistics.usage_blocks import UsageBlock, UsageProgress
from repo.domain.works.publication import ALL_UNITS
from repo.services import jobs
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.duplicates import redirects
from repo.services.statistics import blocks
from repo.storage.records import Query, Transaction, in_parts

_VISITS_A_STEP = 5_000
_BATCHES_A_STEP = 60
_BLOCKS_A_TRANSACTION = 4
_SETTLED_FROM_A_BLOCK = 2
# On one machine a write costs nothing, so counts are flushed from the blocks at once.
_ROOM = {"local": 0, "google": blocks.ROOM}
# The pause between runs, just under cron's hour. Each saved batch wakes the jobs, and a run costs
# the same however few visits it counts.
_REST_ON_APP_ENGINE = timedelta(minutes=45)


def _is_due(repo: Repository, last: Job | None) -> bool:
    if repo.config.on_app_engine and last and repo.now() < last.run_at + _REST_ON_APP_ENGINE:
        return False
    return repo.store.first(Query(VisitBatch)) is not None


@jobs.handler("statistics.count", N_("Counting views and downloads"), due=_is_due)
def _count(repo: Repository, job: Job) -> bool:
    page = repo.store.query(Query(VisitBatch), limit=_BATCHES_A_STEP)
    taken: list[str] = []
    visits: list[Visit] = []
    for batch in page.items:
        if len(visits) < _VISITS_A_STEP:
            taken.append(batch.id)
            visits += batch.visits
    today, room = repo.today(), _ROOM[repo.config.backend]
    visits = sorted(_with_units(repo, visits), key=_block_of)
    for _, some in groupby(visits, key=lambda visit: _block_of(visit) // _BLOCKS_A_TRANSACTION):
        by_work = defaultdict(list)
        for visit in some:
            by_work[visit.work].append(visit)
        in_parts(list(by_work.values()), partial(_add, repo, today, room))
    latest = min(today, max((visit.day for visit in visits), default=today))
    repo.store.transaction(partial(_finish, taken, today, latest, room))
    job.done += len(visits)
    return not page.more and len(taken) == len(page.items)


def _block_of(visit: Visit) -> int:
    return int(UsageBlock.key(visit.work))


def _with_units(repo: Repository, visits: list[Visit]) -> list[Visit]:
    """Look up the units of visits that were recorded without them, at two reads a work."""
    works = list({visit.work for visit in visits if visit.units is None})
    into = redirects.survivors(repo.store, works)
    units = {
        entry.id: tuple(unit.id for unit in entry.units)
        for entry in summaries.each_live(repo, [into.get(work, work) for work in works])
    }

    def completed(visit: Visit) -> Visit:
        work = into.get(visit.work, visit.work)
        return replace(visit, work=work, units=units.get(work))

    return [completed(visit) if visit.units is None else visit for visit in visits]


def _add(repo: Repository, today: date, room: int, works: Sequence[list[Visit]]) -> None:
    def add(transaction: Transaction) -> None:
        progress, changed = _progress(transaction, today), blocks.Blocks(transaction)
        by_work = defaultdict(list)
        for visit in sorted((visit for its in works for visit in its), key=lambda it: it.day):
            if visit.day >= progress.oldest and (work := changed.destination(visit)):
                by_work[work].append(visit)
        for unit, gained in changed.count(by_work, progress.inherited).items():
            progress.units[unit] = added_up([progress.units.get(unit, {}), gained])
        changed.settle_busiest(_SETTLED_FROM_A_BLOCK)
        changed.save(progress.oldest, room)
        transaction.put(progress)

    repo.store.transaction(add)


def _finish(
    batches: list[str], today: date, latest: date, room: int, transaction: Transaction
) -> None:
    """Delete the counted batches and expire old marks together, so that a retry counts nothing."""
    progress = _progress(transaction, today)
    oldest = max(progress.oldest, latest - timedelta(days=1))
    if oldest > progress.oldest or not room:
        keys = [UnitUsage.key(unit) for unit in progress.units]
        stored = transaction.get_many(UnitUsage, keys)
        for key, own, gained in zip(keys, stored, progress.units.values(), strict=True):
            transaction.put(UnitUsage(id=key, months=added_up([own.months if own else {}, gained])))
        transaction.put(replace(progress, units={}, oldest=oldest))
    transaction.delete(VisitBatch, *batches)


def _progress(transaction: Transaction, today: date) -> UsageProgress:
    if progress := transaction.get(UsageProgress, "usage"):
        # A clock that was once ahead must not stop the counting until that day comes.
        progress.oldest = min(progress.oldest, today - timedelta(days=1))
        return progress
    counted_before = transaction.get(UnitUsage, UnitUsage.key(ALL_UNITS))
    return UsageProgress(inherited=today if counted_before else date.min)
