"""Jobs over all the records of a source: new settings, a new mapping, and removal."""

import gzip
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import islice

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import SYSTEM, Actor
from repo.domain.harvest.sources import (
    HarvestRun,
    SeenRecords,
    Source,
    kept_page_key,
    kept_pages_folder,
    pdf_places,
    publication_id,
)
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.review import workflow
from repo.domain.review.workflow import Decision
from repo.domain.works import revisions
from repo.domain.works.history import Route
from repo.domain.works.publication import REVISION, Publication, Status
from repo.services import activity, catalog, jobs, review
from repo.services.context import Repository
from repo.services.harvest import runs
from repo.services.works import changes, publications
from repo.storage.files import FileInfo
from repo.storage.records import Page, Query, Transaction, in_parts

APPLY = "harvest.apply"
REMAP = "harvest.remap"
REMOVE = "harvest.remove"
_BATCH = 200
# A page is stored just before the records that refer to it, so a new one may look unused.
_SAFELY_UNUSED = timedelta(hours=1)


def enqueue(transaction: Transaction, now: datetime, actor: Actor, kind: str, source: str) -> None:
    jobs.enqueue(transaction, now, kind, {"source": source}, key=f"{kind}:{source}", actor=actor)


def unfinished(repo: Repository, actor: Actor, source_id: str) -> list[Job]:
    policy.require(policy.is_admin(actor))
    found = repo.store.get_many(Job, [f"{kind}:{source_id}" for kind in (APPLY, REMAP)])
    return [job for job in found if job and (job.active or job.error)]


def shapes_records(source: Source) -> tuple[object, ...]:
    """Return the source's settings that the `APPLY` job must propagate to its records."""
    return source.name, source.base_url, source.reexposed, source.trusted, source.fetch_pdfs


def map_again(repo: Repository, actor: Actor, source_id: str) -> None:
    """Queue a job that remaps the stored XML with the current mapping, without harvesting."""
    policy.require(policy.is_admin(actor))

    def work(transaction: Transaction) -> None:
        source, now = runs.load(transaction, source_id), repo.now()
        what = message("Mapped the records of %(source)s again", source=source.name)
        transaction.put(activity.entry(actor, now, "transfer", what))
        enqueue(transaction, now, actor, REMAP, source_id)

    repo.store.transaction(work)
    repo.wake_jobs()


def remove_record(repo: Repository, actor: Actor, record_id: str, note: str) -> None:
    """Withdraw a harvested record like any other. Later harvests do not bring it back."""
    review.decide(repo, actor, record_id, Decision(Status.REJECTED, note))


def restore_record(repo: Repository, actor: Actor, record_id: str) -> None:
    if publications.load(repo.store, actor, record_id).status is Status.REJECTED:
        review.decide(repo, actor, record_id, Decision(Status.NEW))
    review.decide(repo, actor, record_id, Decision(Status.APPROVED))


def removed_records(
    repo: Repository, actor: Actor, source_id: str, after: str = ""
) -> Page[Publication]:
    policy.require(policy.is_admin(actor))
    removed = Query(Publication, Publication.by_removal, (source_id,), descending=True)
    return repo.store.query(removed, limit=25, after=after)


def _next_records(
    repo: Repository, job: Job, work: Callable[[catalog.Change, Source, list[Publication]], None]
) -> bool:
    """Run `work` on the source's next batch of records. Return True if it was the last."""
    source_id = job.params["source"]
    held = Query(Publication, Publication.by_source, (source_id,))
    page = repo.store.query(held, limit=_BATCH, after=job.checkpoint.get("after", ""))

    def write(change: catalog.Change, ids: Sequence[str]) -> None:
        if source := change.transaction.get(Source, source_id):
            found = change.transaction.get_many(Publication, ids)
            work(change, source, [each for each in found if each])

    if ids := [each.id for each in page.items]:
        in_parts(ids, lambda some: catalog.write(repo, lambda change: write(change, some)))
    job.checkpoint["after"] = page.last
    job.done += len(page.items)
    return not page.more


@jobs.handler(APPLY, N_("Applying a source's settings to its records"))
def _apply(repo: Repository, job: Job) -> bool:
    def work(change: catalog.Change, source: Source, found: list[Publication]) -> None:
        change.save(*(each for each in found if _bring_in_line(change, each, source)))

    return _next_records(repo, job, work)


def _bring_in_line(change: catalog.Change, publication: Publication, source: Source) -> bool:
    origin, copy, now = publication.origin, publication.copy, change.now
    if origin is None or copy is None or source.removing:
        return False
    publication.origin = replace(
        origin, source_name=source.name, base_url=source.base_url, reexposed=source.reexposed
    )
    wants_pdf = (
        source.fetch_pdfs and pdf_places(publication.metadata) and not (origin.text or copy.closed)
    )
    publication.copy = replace(copy, pdf_due=(copy.pdf_due or now) if wants_pdf else None)
    from_source = publication.stage == REVISION and policy.revised_alone(SYSTEM, publication)
    waiting = source.trusted and (publication.status is Status.NEW or from_source)
    if waiting and from_source:
        edit = changes.Edit(publication.content, revisions.accepted(publication, {}), Route.HARVEST)
        publication.revision = None
        changes.apply(change, SYSTEM, publication, edit)
    if waiting:
        workflow.set_status(publication, Status.APPROVED, now)
        workflow.touch(publication, now)
    return waiting or (origin, copy) != (publication.origin, publication.copy)


@jobs.handler(REMOVE, N_("Removing a source"))
def _remove(repo: Repository, job: Job) -> bool:
    from repo.services.harvest.harvested_records import retire

    source_id = job.params["source"]
    source = repo.store.get(Source, source_id)
    if source is None or not source.removing:
        return True
    if not _next_records(repo, job, lambda change, _, found: retire(change, found)):
        return False
    if kept := list(islice(repo.files.list(kept_pages_folder(source_id)), 50)):
        for file in kept:
            repo.files.delete(file.key)
        return False
    logs = repo.store.query(Query(HarvestRun, HarvestRun.by_source, (source_id,)), limit=50)
    seen = repo.store.query(Query(SeenRecords, SeenRecords.by_source, (source_id,)), limit=200)
    repo.store.delete(HarvestRun, *(each.id for each in logs.items))
    repo.store.delete(SeenRecords, *(each.id for each in seen.items))
    if not (logs.more or seen.more):
        repo.store.delete(Source, source_id)
    return not (logs.more or seen.more)


@jobs.handler(REMAP, N_("Mapping harvested records again"))
def _remap(repo: Repository, job: Job) -> bool:
    folder = kept_pages_folder(job.params["source"])
    files = list(islice(repo.files.list(folder, job.checkpoint.get("after", "")), 5))
    for file in files:
        job.done += _remap_page(repo, job.params["source"], file)
        job.checkpoint["after"] = file.key
    return not files


def _remap_page(repo: Repository, source_id: str, file: FileInfo) -> int:
    """Remap the records whose current version is in this stored page, or delete it if unused."""
    from repo.oai.client.replies import read_reply
    from repo.services.harvest import harvested_records

    packed = repo.files.read_bytes(file.key)
    records = read_reply(gzip.decompress(packed)).records() if packed else []
    live = {publication_id(source_id, each.identifier): each for each in records if each.fields}
    arrivals = []
    source = repo.store.get(Source, source_id)
    for stored in repo.store.get_each(Publication, list(live)):
        if stored and stored.copy and kept_page_key(source_id, stored.copy.page) == file.key:
            arrivals.append(harvested_records.Arrival(stored.id, live[stored.id], stored.copy.page))
            harvested_records.prepare(
                arrivals[-1], stored, source.thesis_sets if source else {}, again=True
            )

    def write(change: catalog.Change, some: Sequence[harvested_records.Arrival]) -> None:
        source = change.transaction.get(Source, source_id)
        if source and not source.removing:
            harvested_records.replace_mapping(change, source, some)

    if arrivals:
        in_parts(arrivals, lambda some: catalog.write(repo, lambda change: write(change, some)))
    elif file.modified < repo.now() - _SAFELY_UNUSED:
        repo.files.delete(file.key)
    return len(arrivals)
