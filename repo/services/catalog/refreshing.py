"""Catalog maintenance jobs: changed units and settings, ended embargoes, and old job records."""

from collections.abc import Sequence
from datetime import timedelta

import msgspec

from repo.domain.catalog import CatalogEntry, PendingChange, ServedMapping, current_mapping
from repo.domain.dates import sortable
from repo.domain.jobs import Job, JobState
from repo.domain.messages import N_
from repo.domain.works.publication import Publication
from repo.domain.write_marks import WriteMark
from repo.services import catalog, erasure_traces, jobs
from repo.services.context import SITE_CACHE_SECONDS, Repository, read_site, system_clock
from repo.storage.records import Query, in_parts

REFRESH = "catalog.refresh"
BATCH = 50
_KEEP_FINISHED_JOBS = timedelta(days=30)
# Write marks must outlive every process's queue cache (`watching.MAX_AGE_SECONDS`).
_KEEP_MARKS = timedelta(days=1)

erasure_traces.none_in(WriteMark)


def refresh(repo: Repository, ids: list[str], *, restamp: bool = False) -> None:
    """Recompute these publications' unit paths and entries, writing only what differs."""

    def work(change: catalog.Change, some: Sequence[str]) -> None:
        found = [each for each in change.transaction.get_many(Publication, some) if each]
        for publication in found:
            if publication.unit_path != change.units.path_ids(publication.metadata.unit):
                change.save(publication)
        change.mirror(*found, restamp=restamp)

    if ids:
        in_parts(ids, lambda some: catalog.write(repo, lambda change: work(change, some)))


@jobs.handler(REFRESH, N_("Updating the catalog"))
def _refresh_all(repo: Repository, job: Job) -> bool:
    """Refresh every entry. Enqueue it with `REFRESH` as key after a unit is renamed or moved."""
    return _refresh_page(repo, job, restamp=False)


def _refresh_page(repo: Repository, job: Job, *, restamp: bool) -> bool:
    page = repo.store.query(Query(Publication), limit=BATCH, after=job.checkpoint.get("after", ""))
    refresh(repo, [publication.id for publication in page.items], restamp=restamp)
    job.checkpoint["after"] = page.last
    job.done += len(page.items)
    return not page.more


def _mapping_changed(repo: Repository, _last: Job | None) -> bool:
    served = repo.store.get(ServedMapping, "mapping")

    def differs() -> bool:
        return served not in (None, current_mapping(repo.site(), repo.config.base_url, served))

    if not differs():
        return False
    repo.forget_site()  # This process's copy of the settings may be older than the mapping.
    return differs()


@jobs.handler("catalog.restamp", N_("Telling harvesters of changed settings"), due=_mapping_changed)
def _restamp_all(repo: Repository, job: Job) -> bool:
    if "mapping" not in job.checkpoint:
        served = repo.store.get(ServedMapping, "mapping")
        mapping = current_mapping(read_site(repo.store), repo.config.base_url, served)
        job.checkpoint["mapping"] = msgspec.to_builtins(mapping)
        if mapping == served:
            repo.forget_site()
            return True
        # Until every process has read the new settings, some still serve the old metadata.
        job.run_at = repo.now() + timedelta(seconds=SITE_CACHE_SECONDS)
        return False
    finished = _refresh_page(repo, job, restamp=True)
    if finished:
        repo.store.put(msgspec.convert(job.checkpoint["mapping"], ServedMapping))
    return finished


def _ended_embargoes(repo: Repository) -> Query[CatalogEntry]:
    return Query(CatalogEntry, CatalogEntry.by_embargo, end=repo.today().isoformat())


@jobs.handler(
    "catalog.embargoes",
    N_("Ending embargoes"),
    due=lambda repo, _: repo.store.first(_ended_embargoes(repo)) is not None,
)
def _end_embargoes(repo: Repository, job: Job) -> bool:
    page = repo.store.query(_ended_embargoes(repo), limit=BATCH)
    refresh(repo, [entry.id for entry in page.items])
    job.done += len(page.items)
    return not page.more


@jobs.handler("tidy", N_("Removing old job records"), every=timedelta(days=1))
def _tidy(repo: Repository, job: Job) -> bool:
    old = sortable(repo.now() - _KEEP_FINISHED_JOBS)
    finished = Query(Job, Job.by_state, (JobState.DONE.value,), end=old)
    page = repo.store.query(finished, limit=200, after=job.checkpoint.get("after", ""))
    # A standing job's record holds its checkpoint and the time of its last run, so it stays.
    repo.store.delete(Job, *(each.id for each in page.items if each.id != each.kind))
    abandoned = repo.store.query(Query(PendingChange, PendingChange.by_start, end=old), limit=200)
    repo.store.delete(PendingChange, *(each.id for each in abandoned.items))
    unused = Query(WriteMark, WriteMark.by_time, end=sortable(system_clock() - _KEEP_MARKS))
    marks = repo.store.query(unused, limit=200)
    repo.store.delete(WriteMark, *(each.id for each in marks.items))
    job.checkpoint["after"] = page.last
    return not (page.more or marks.more)
