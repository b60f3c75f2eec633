"""Deletes imports, exports and the stored backup after an erasure. Any of them may hold the erased
data in a zip or workbook that cannot be searched or rewritten, so all that predate the erasure are
deleted.
"""

from collections.abc import Iterator
from functools import cache
from itertools import islice

from repo.domain.dates import sortable
from repo.domain.erasure import Erased, Subject
from repo.domain.files import original_key
from repo.domain.files.uploads import LooseFile
from repo.domain.imports import Export, Import
from repo.domain.jobs import Job
from repo.services import erasure_traces, transfers
from repo.services.backup import requests as backup_requests
from repo.services.bulk import orders, undoing
from repo.services.context import Repository
from repo.services.files import file_versions, sweeping
from repo.services.files.uploads import KEEP_LOOSE_FILES
from repo.storage.records import Query, Transaction

_AT_ONCE = 100
_KINDS = ("import", "export", orders.KIND, undoing.KIND, backup_requests.KIND)
_OWNERS: tuple[type[Import | Export | Job], ...] = (Import, Export, Job)


def under_way(repo: Repository, erased: Erased) -> bool:
    """Whether a transfer job that began before the erasure is still running, and not failing."""
    return any(job.created <= erased.at for job in _running(repo))


def _running(repo: Repository) -> Iterator[Job]:
    active = repo.store.iterate(Query(Job, Job.by_due))
    return (job for job in active if job.kind in _KINDS and not job.error)


@erasure_traces.step(*Subject, covers=[Import, Export], scans=True)
def _imports_and_exports(repo: Repository, erased: Erased, _after: str) -> str:
    until = sortable(erased.at)
    asked = repo.store.first(Query(Import, Import.by_user, ("",), end=until)) or repo.store.first(
        Query(Export, Export.by_user, ("",), end=until)
    )
    if asked is None:
        return ""
    kind, key = type(asked), asked.id

    def end_job(transaction: Transaction) -> bool:
        """Delete the preview's job so that it cannot be confirmed. Return False if it runs."""
        present = transaction.get(kind, key)
        job = transaction.get(Job, present.job) if present else None
        if job and job.active and not job.error:
            return False  # It was confirmed since the erasure.
        transaction.delete(Job, job.id if job else "")
        return True

    if not repo.store.transaction(end_job):
        return erasure_traces.WAIT
    if isinstance(asked, Import):
        _delete_large_source(repo, asked)
    repo.store.delete(kind, key)
    return key


def _delete_large_source(repo: Repository, asked: Import) -> None:
    """Delete an import's source if it was a resumable upload, stored with the originals."""
    sha256 = asked.source.rpartition("/")[2]
    if asked.source == original_key(sha256) and not file_versions.holders(repo, sha256):
        sweeping.delete_original(repo, sha256)


@erasure_traces.step(*Subject, scans=True)
def _transfer_jobs(repo: Repository, erased: Erased, after: str) -> str:
    """Delete older import and export jobs, whose reports quote rows and are kept weeks longer."""

    def unless_older(job: Job) -> Job | None:
        return None if job.kind in ("import", "export") and job.created <= erased.at else job

    return erasure_traces.rewrite(repo, Query(Job), after, unless_older)


@erasure_traces.step(*Subject, scans=True)
def _working_files(repo: Repository, _erased: Erased, after: str) -> str:
    """Delete working files whose import, export or job no longer exists. Even a backup made since
    the erasure is deleted, because the traces had not yet been removed.
    """
    if any(job.kind in (orders.KIND, backup_requests.KIND) for job in _running(repo)):
        return erasure_traces.WAIT

    @cache
    def is_owned(folder: str) -> bool:
        return folder != backup_requests.KIND and any(
            repo.store.get(kind, folder) for kind in _OWNERS
        )

    listed = repo.files.list(transfers.key_of(""), "" if after == erasure_traces.WAIT else after)
    files = list(islice(listed, _AT_ONCE))
    for file in files:
        if not is_owned(file.key.split("/")[1]):
            repo.files.delete(file.key)
    return files[-1].key if files else ""


@erasure_traces.step(*Subject, scans=True)
def _loose_files(repo: Repository, _erased: Erased, after: str) -> str:
    """Delete old unreferenced files now, such as the large source of an import no longer listed.

    This is safe because a form checks that a file of this age still exists.
    """
    page = repo.store.query(Query(LooseFile), limit=20, after=after)
    for loose in page.items:
        stored = repo.files.info(original_key(loose.id))
        old = stored is not None and stored.modified < repo.now() - KEEP_LOOSE_FILES / 2
        if old and not file_versions.holders(repo, loose.id):
            sweeping.delete_original(repo, loose.id)
    return page.next
