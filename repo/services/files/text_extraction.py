"""Text extraction jobs: for a review, after OCR, and again when the memory limit is raised."""

from functools import partial
from itertools import islice

from repo.documents import sandbox
from repo.domain.catalog import CatalogEntry
from repo.domain.files import Access, Attachment
from repo.domain.files.text_extraction import FileReading, Stage, limit_key
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.works.publication import ALL_UNITS, REVISION, Publication, Status
from repo.services import catalog, jobs
from repo.services.context import Repository
from repo.services.files import derived, originals
from repo.storage.records import Query

AWAITING_REVIEW = (Status.NEW.value, REVISION)
_BATCH = 50


def at_stage(stage: Stage) -> Query[FileReading]:
    return Query(FileReading, FileReading.by_stage, (stage.value,))


def for_review(repo: Repository, files: list[Attachment]) -> list[tuple[Attachment, FileReading]]:
    """Return each document among these files with its `FileReading`, queueing any not yet read."""
    documents = [file for file in files if derived.has_readable_type(file)]
    known = repo.store.get_many(FileReading, [file.sha256 for file in documents])
    found = []
    for file, reading in zip(documents, known, strict=True):
        searched = file.access is not Access.STAFF
        if reading is None or not reading.for_review or searched > reading.searched:
            reading = derived.note(repo, file, searched=searched, for_review=True)
        found.append((file, reading))
    return found


def holders(sha256: str) -> Query[Publication]:
    return Query(Publication, Publication.by_file, (sha256,))


def _submitted(stage: str) -> Query[Publication]:
    return Query(Publication, Publication.by_stage, (ALL_UNITS, stage))


def _any_submitted(repo: Repository, last: Job | None) -> bool:
    seen = last.checkpoint if last else {}
    return any(repo.store.first(_submitted(s), after=seen.get(s, "")) for s in AWAITING_REVIEW)


@jobs.handler(
    "files.submitted",
    N_("Listing the files of works that await review"),
    due=_any_submitted,
    keeps_checkpoint=True,
)
def _note_submitted(repo: Repository, job: Job) -> bool:
    """Queue submitted files, so that review hints are ready. The review page queues any missed."""
    more = False
    for stage in AWAITING_REVIEW:
        page = repo.store.query(
            _submitted(stage), limit=_BATCH, after=job.checkpoint.get(stage, "")
        )
        for_review(repo, [file for each in page.items for file in each.latest.files])
        job.checkpoint[stage], more = page.last, more or page.more
        job.done += len(page.items)
    return not more


@jobs.handler(
    "files.read",
    N_("Reading files"),
    due=lambda repo, _: repo.store.first(at_stage(Stage.WAITING)) is not None,
)
def _read_next(repo: Repository, job: Job) -> bool:
    reading = repo.store.first(at_stage(Stage.WAITING))
    if reading is None:
        return True
    before = derived.text_size(repo, reading.id)
    text = derived.read(repo, reading).text
    # The indexer reads new files itself, but must be told about one it has already seen or skipped.
    passed_over = before is not None or originals.is_too_large_to_copy(repo, reading.size)
    if passed_over and len(text.encode()) > (before or 0):
        _announce_text(repo, reading.id)
    job.done += 1
    return False


def _announce_text(repo: Repository, sha256: str) -> None:
    """Restamp the file's catalog entries, so that the search index and citations get its text."""
    for work in _published_in(repo, sha256):
        catalog.write(repo, partial(_restamp, work))


def _restamp(work: str, change: catalog.Change) -> None:
    if publication := change.transaction.get(Publication, work):
        change.mirror(publication, restamp=True)


def _published_in(repo: Repository, sha256: str) -> dict[str, Attachment]:
    """The public works that have the file."""
    works = [each.id for each in repo.store.iterate(holders(sha256))]
    entries = filter(None, repo.store.get_each(CatalogEntry, works))
    return {entry.id: file for entry in entries for file in entry.files if file.sha256 == sha256}


def _limits_changed(repo: Repository, last: Job | None) -> bool:
    return last is None or last.checkpoint.get("memory_mb") != sandbox.MEMORY_MB


@jobs.handler(
    "files.catch_up",
    N_("Looking for files to read again"),
    due=_limits_changed,
    keeps_checkpoint=True,
)
def _catch_up(repo: Repository, job: Job) -> bool:
    """Backfill `FileReading` records for older files, once. After that, requeue the files that hit
    a limit whenever the memory limit is raised.
    """
    if not job.checkpoint.get("listed"):
        listing = repo.files.list("originals/", job.checkpoint.get("after", ""))
        files = list(islice(listing, _BATCH))
        for stored in files:
            _note_earlier(repo, stored.key.rpartition("/")[2], stored.size)
            job.checkpoint["after"] = stored.key
        job.checkpoint["listed"] = len(files) < _BATCH
        job.done += len(files)
        return False
    if retry_limited(repo, below_mb=sandbox.MEMORY_MB) == _BATCH:
        return False
    job.checkpoint["memory_mb"] = sandbox.MEMORY_MB
    return True


def _note_earlier(repo: Repository, sha256: str, size: int) -> None:
    seen = originals.is_too_large_to_copy(repo, size) or derived.text_size(repo, sha256) is not None
    if seen and not repo.store.get(FileReading, sha256):
        file = next(iter(_published_in(repo, sha256).values()), None)
        if file and derived.has_readable_type(file) and file.access is not Access.STAFF:
            derived.note(repo, file, searched=True)


def retry_limited(repo: Repository, *, below_mb: int, most: int = _BATCH) -> int:
    """Requeue some of the files that hit a limit with less than `below_mb`. Return how many."""

    def queue(reading: FileReading) -> None:
        reading.waiting, reading.limited_at_mb, reading.too_large = True, 0, []

    limited = Query(FileReading, FileReading.by_limit, end=limit_key(below_mb - 1))
    readings = repo.store.query(limited, limit=most).items
    for reading in readings:
        derived.update(repo, reading.id, queue)
    return len(readings)
