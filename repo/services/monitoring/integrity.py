"""Checking that files, records, catalog and index agree, while the site runs."""

from collections.abc import Callable, Iterator
from datetime import timedelta

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry, CatalogSet, public_copy
from repo.domain.files import Attachment, original_key
from repo.domain.files.file_versions import FileVersions
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.monitoring import CheckReport, Fault, UnfinishedRestore
from repo.domain.record import Record
from repo.domain.works.publication import Publication, Review, Status
from repo.services import jobs
from repo.services.catalog import refreshing
from repo.services.context import Repository, read_units
from repo.services.search import consistency
from repo.services.search.indexing import INDEX
from repo.storage.checksums import checksum
from repo.storage.files import MissingFile
from repo.storage.records import Query, Reader, RecordStore, Transaction

CHECK = "integrity.check"
_MAX_REPORTED = 200
_BATCH = 100
_BYTES_PER_STEP = 200 * 1024 * 1024


class _Progress(msgspec.Struct):
    stage: int = 0
    after: str = ""
    checked: int = 0
    fault_count: int = 0
    faults: list[Fault] = []

    def note(self, fault: Fault) -> None:
        self.fault_count += 1
        if len(self.faults) < _MAX_REPORTED:
            self.faults.append(fault)


def start(repo: Repository, actor: Actor, *, repair: bool = False) -> Job:
    """Start the check. With `repair`, also fix catalog entries, set counts and the search index."""
    policy.require(policy.is_admin(actor))
    return jobs.start(repo, CHECK, {"repair": repair}, key=CHECK, actor=actor)


def status(repo: Repository, actor: Actor) -> tuple[Job | None, CheckReport | None]:
    policy.require(policy.is_admin(actor))
    return repo.store.get(Job, CHECK), repo.store.get(CheckReport, "last")


def recount(repo: Repository, spec: str) -> None:
    """Recount an OAI set's entries. The result is discarded if the set changed meanwhile."""
    before = repo.store.get(CatalogSet, spec)
    if before is None:
        return
    counted = CatalogSet(id=spec, name=before.name)
    for entry in repo.store.iterate(Query(CatalogEntry, CatalogEntry.by_set, (spec,))):
        counted.size += 1
        counted.live += not entry.deleted_in_feed

    def save(transaction: Transaction) -> None:
        if transaction.get(CatalogSet, spec) == before:
            transaction.put(counted)

    repo.store.transaction(save)


@jobs.handler(CHECK, N_("Checking files and records"), every=timedelta(days=30))
def _step(repo: Repository, job: Job) -> bool:
    progress = msgspec.convert(job.checkpoint, _Progress)
    if not _STAGES[progress.stage](repo, progress, bool(job.params.get("repair"))):
        progress.stage, progress.after = progress.stage + 1, ""
    job.checkpoint, job.done = msgspec.to_builtins(progress), progress.checked
    if progress.stage < len(_STAGES):
        return False
    if repo.store.get(UnfinishedRestore, "restore"):
        progress.note(Fault(message("A restore was cut short. Restore the same backup again.")))
    report = CheckReport(
        finished=repo.now(),
        checked=progress.checked,
        fault_count=progress.fault_count,
        faults=progress.faults,
    )
    repo.store.put(report)
    return True


def _check_publications(repo: Repository, progress: _Progress, repair: bool) -> bool:
    page = repo.store.query(Query(Publication), limit=_BATCH, after=progress.after)
    suspects = {fault.publication for fault in _record_faults(repo.store, page.items)}
    read = 0
    for publication in page.items:
        if read > _BYTES_PER_STEP:
            return True
        if publication.id in suspects:
            _confirm(repo, progress, publication.id, repair)
        for file in {
            each.sha256: each for each in publication.files + publication.latest.files
        }.values():
            read += file.size
            if fault := _file_fault(repo, publication.id, file):
                progress.note(fault)
        progress.after = publication.id
        progress.checked += 1
    return page.more


def _confirm(repo: Repository, progress: _Progress, publication_id: str, repair: bool) -> None:
    """Recheck a suspect work in a transaction, since the first read may have raced with a write."""
    if repair:
        refreshing.refresh(repo, [publication_id])

    def look(reader: Reader) -> list[Fault]:
        publication = reader.get(Publication, publication_id)
        return list(_record_faults(reader, [publication] if publication else []))

    for fault in repo.store.transaction(look):
        progress.note(fault)


def _record_faults(reader: Reader, publications: list[Publication]) -> Iterator[Fault]:
    tree, refresh = read_units(reader), reader.get(Job, refreshing.REFRESH)
    renaming = refresh is not None and refresh.active
    entries = reader.get_many(CatalogEntry, [each.id for each in publications])
    for publication, entry in zip(publications, entries, strict=True):
        live = entry if entry and not entry.deleted else None
        if (publication.status is Status.APPROVED) != (live is not None):
            yield Fault(message("Its status and the catalog disagree."), publication.id)
        elif (
            live
            and not renaming
            and replace(live, oai_dc=None)
            != public_copy(publication, live, tree, live.datestamp, live.as_of)
        ):
            yield Fault(
                message("Its public copy differs from the approved version."), publication.id
            )
    owners = {
        Review.key(each.id, number + 1): each.id
        for each in publications
        for number in range(each.review_count)
    }
    for key in _missing(reader, Review, list(owners)):
        yield Fault(message("A decision is missing from its history."), owners[key])


def _missing(reader: Reader, kind: type[Record], keys: list[str]) -> list[str]:
    """Return the ids that have no record. One keys-only range query, a single read, finds most."""
    if keys and isinstance(reader, RecordStore):
        between = Query(kind, start=min(keys), end=max(keys))
        listed = set(reader.index_entries(between, limit=2 * len(keys)))
        keys = [key for key in keys if key not in listed]
    return [key for key, found in zip(keys, reader.get_many(kind, keys), strict=True) if not found]


def _file_fault(repo: Repository, publication_id: str, file: Attachment) -> Fault | None:
    try:
        with repo.files.open(original_key(file.sha256)) as source:
            if checksum(source) == file.sha256:
                return None
        what = message("The file “%(name)s” does not match its checksum.", name=file.name)
    except MissingFile:
        what = message("The file “%(name)s” is missing.", name=file.name)
    return Fault(what, publication_id)


def _check_earlier_files(repo: Repository, progress: _Progress, _repair: bool) -> bool:
    page, read = repo.store.query(Query(FileVersions), limit=_BATCH, after=progress.after), 0
    for versions in page.items:
        if read > _BYTES_PER_STEP:
            return True
        for file in versions.earlier_files:
            read += file.size
            if fault := _file_fault(repo, versions.id, file):
                progress.note(fault)
        progress.after = versions.id
    return page.more


def _check_entries(repo: Repository, progress: _Progress, repair: bool) -> bool:
    page = repo.store.query(Query(CatalogEntry), limit=_BATCH, after=progress.after)
    orphans = _missing(repo.store, Publication, [e.id for e in page.items if not e.deleted])
    for entry in page.items:
        if entry.id in orphans and repo.store.get(CatalogEntry, entry.id) == entry:
            progress.note(Fault(message("It is in the catalog but has no record."), entry.id))
    differing = consistency.differing_entries(repo, page.items)
    if differing and repair:
        jobs.rewind(repo, INDEX)
    for publication_id in [] if repair else differing:
        progress.note(
            Fault(message("The search index disagrees with the catalog."), publication_id)
        )
    progress.after = page.last
    return page.more


def _check_sets(repo: Repository, progress: _Progress, repair: bool) -> bool:
    page = repo.store.query(Query(CatalogSet), limit=10, after=progress.after)
    for stored in page.items:
        members = Query(CatalogEntry, CatalogEntry.by_set, (stored.id,))
        miscounted = repo.store.count(members, limit=stored.size + 1) != stored.size
        if miscounted and repair:
            recount(repo, stored.id)
        elif miscounted and repo.store.get(CatalogSet, stored.id) == stored:
            progress.note(Fault(message("The set %(spec)s is miscounted.", spec=stored.id)))
    progress.after = page.last
    return page.more


# Each stage checks one batch and returns whether more remain.
_STAGES: list[Callable[[Repository, _Progress, bool], bool]] = [
    _check_publications,
    _check_entries,
    _check_sets,
    _check_earlier_files,
]
