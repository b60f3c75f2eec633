"""The catalog follower that updates the directory's counts and which duplicates are hidden."""

from collections import Counter
from collections.abc import Sequence

from repo.domain.catalog import CatalogEntry
from repo.domain.harvest.directory import Placement, Shelf, new_shelf, placement_of
from repo.domain.harvest.sources import Source
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.services import jobs
from repo.services.context import Repository
from repo.services.harvest import duplicates
from repo.services.jobs import job_runner
from repo.storage.records import Query, Transaction

FOLLOWER = "harvest.shelves"
BATCH = 500


@jobs.follower(FOLLOWER, N_("Arranging harvested records"), batch=BATCH)
def _follow(repo: Repository, entries: list[CatalogEntry]) -> None:
    if harvested := [each for each in entries if each.origin or each.deleted]:
        repo.store.transaction(lambda transaction: _shelve(transaction, harvested))
    if repo.store.first(Query(Source)):
        duplicates.settle(repo, entries)


def catch_up(repo: Repository) -> None:
    """Run the follower now, for a command that may run without a server to do the jobs."""

    def resume(transaction: Transaction) -> None:
        last = transaction.get(Job, FOLLOWER)
        if last is None or not last.active:
            job = jobs.enqueue(transaction, repo.now(), FOLLOWER, key=FOLLOWER)
            job.checkpoint = last.checkpoint if last else {}
            transaction.put(job)

    def give_up_waiting(job: Job) -> None:
        if job.active and job.run_at > repo.now():
            raise _HeldUp(job.checkpoint.get("after", ""))

    repo.store.transaction(resume)
    try:
        job_runner.run_to_end(repo, FOLLOWER, give_up_waiting)
    except _HeldUp as held:
        _run_ahead(repo, held.args[0])


class _HeldUp(Exception):
    """The follower is blocked: a killed catalog write makes followers wait for a minute."""


def _run_ahead(repo: Repository, after: str) -> None:
    """Do the follower's work without moving its checkpoint, so it will process these again."""
    changes = Query(CatalogEntry, CatalogEntry.by_change)

    def shelve(transaction: Transaction) -> None:
        present = transaction.get_many(CatalogEntry, [each.id for each in page.items])
        _shelve(transaction, [each for each in present if each])

    while (page := repo.store.query(changes, limit=BATCH, after=after)).items:
        repo.store.transaction(shelve)
        duplicates.settle(repo, page.items)
        after = page.last


def _shelve(transaction: Transaction, entries: Sequence[CatalogEntry]) -> None:
    deltas: Counter[str] = Counter()
    fresh: dict[str, Shelf] = {}
    before = transaction.get_many(Placement, [each.id for each in entries])
    for entry, old in zip(entries, before, strict=True):
        new = placement_of(entry)
        if new == old:
            continue
        for key in old.shelves if old else ():
            deltas[key] -= 1
        if new is None:
            transaction.delete(Placement, entry.id)
            continue
        transaction.put(new)
        for depth, key in enumerate(new.shelves):
            deltas[key] += 1
            if key not in fresh:
                fresh[key] = new_shelf(entry, new, depth)
    for key, stored in zip(deltas, transaction.get_many(Shelf, list(deltas)), strict=True):
        shelf = stored or fresh.get(key)
        if shelf and shelf.count + deltas[key] > 0:
            shelf.count += deltas[key]
            transaction.put(shelf)
        else:
            transaction.delete(Shelf, key)
