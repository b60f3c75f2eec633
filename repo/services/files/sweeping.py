"""Deleting abandoned uploads, and originals that no publication has any more."""

from datetime import timedelta
from itertools import islice

from repo.domain.dates import sortable
from repo.domain.files import original_key
from repo.domain.files.uploads import LooseFile, Upload
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.works.publication import Publication
from repo.services import jobs
from repo.services.context import Repository
from repo.services.files import derived, file_versions, resumable
from repo.services.files.uploads import KEEP_LOOSE_FILES
from repo.storage.files import FileInfo
from repo.storage.queries import parts_of
from repo.storage.records import MAX_PAGE, Query

_BATCH = 200


def _abandoned(repo: Repository) -> Query[Upload]:
    return Query(Upload, Upload.by_start, end=sortable(repo.now() - KEEP_LOOSE_FILES))


@jobs.handler("uploads.sweep", N_("Removing abandoned uploads"), every=timedelta(days=1))
def _sweep_uploads(repo: Repository, job: Job) -> bool:
    page = repo.store.query(_abandoned(repo), limit=50)
    for upload in page.items:
        resumable.discard(repo, upload)
    job.done += len(page.items)
    return not page.more


@jobs.handler("files.sweep", N_("Removing files that belong to no record"), every=KEEP_LOOSE_FILES)
def _sweep_originals(repo: Repository, job: Job) -> bool:
    """Delete originals that two sweeps a week apart find unreferenced. Until then, an open form may
    refer to one.
    """
    files = list(islice(repo.files.list("originals/", job.checkpoint.get("after", "")), _BATCH))
    digests = [_sha256(file) for file in files]
    doubtful = _doubtful(repo, digests) if files else []
    marks = dict(zip(doubtful, repo.store.get_many(LooseFile, doubtful), strict=True))
    for file, sha256 in zip(files, digests, strict=True):
        if sha256 in marks:
            _sweep_original(repo, file, marks[sha256])
        job.checkpoint["after"] = file.key
    job.done += len(files)
    return len(files) < _BATCH


def _doubtful(repo: Repository, digests: list[str]) -> list[str]:
    """Return the digests that may be unreferenced or have a `LooseFile`, in two reads for all."""
    first, last = min(digests), max(digests)
    holding = Query(Publication, Publication.by_file, start=first, end=last)
    held = {parts_of(entry)[0] for entry in repo.store.index_entries(holding, limit=MAX_PAGE)}
    marked = repo.store.index_entries(Query(LooseFile, start=first, end=last), limit=MAX_PAGE)
    if len(marked) == MAX_PAGE:
        return digests
    return sorted((set(digests) - held) | (set(digests) & set(marked)))


def _sweep_original(repo: Repository, file: FileInfo, mark: LooseFile | None) -> None:
    sha256 = _sha256(file)
    if file_versions.holders(repo, sha256):
        if mark:
            repo.store.delete(LooseFile, sha256)
    elif mark is None:
        repo.store.put(LooseFile(id=sha256, since=repo.now()))
    elif mark.since + KEEP_LOOSE_FILES <= repo.now() and repo.store.get(LooseFile, sha256):
        delete_original(repo, sha256)


def delete_original(repo: Repository, sha256: str) -> None:
    """Delete an original and its derived data. The caller must check that no work has it."""
    repo.files.delete(original_key(sha256))
    derived.forget(repo, sha256)
    repo.store.delete(LooseFile, sha256)


def _sha256(file: FileInfo) -> str:
    return file.key.rpartition("/")[2]
