"""The OCR job for scanned pages, and its admin controls. Originals are never changed."""

from typing import NamedTuple

from repo.documents import ocr, sandbox
from repo.documents.pdf_text import Condition
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.files.text_extraction import FileReading, OcrSettings, Stage
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.works.publication import Publication
from repo.services import activity, erasure_traces, jobs
from repo.services.context import Repository
from repo.services.files import derived, originals, text_extraction
from repo.storage.files import MissingFile
from repo.storage.records import Query

JOB = "files.ocr"
STEP_SECONDS = 5.0
"""No new page is started after this time, so that other jobs and the deposit form can run."""
MOST_COUNTED = 10_000
_LISTED = 10
_RETRIED = 100
_LIMITED = Query(FileReading, FileReading.by_limit)

erasure_traces.none_in(OcrSettings)


class Listed(NamedTuple):
    reading: FileReading
    name: str
    publication: Publication | None


class Progress(NamedTuple):
    installed: bool
    paused: bool
    files: dict[Stage, int]
    limited: int
    next_files: list[Listed]
    limited_files: list[Listed]


def is_on(repo: Repository) -> bool:
    return ocr.is_installed() and not _settings(repo).paused


def progress(repo: Repository, actor: Actor) -> Progress:
    policy.require(policy.is_admin(actor))
    stages = (Stage.WAITING, Stage.PICTURES, Stage.RECOGNISED)
    return Progress(
        installed=ocr.is_installed(),
        paused=_settings(repo).paused,
        files={
            s: repo.store.count(text_extraction.at_stage(s), limit=MOST_COUNTED) for s in stages
        },
        limited=repo.store.count(_LIMITED, limit=MOST_COUNTED),
        next_files=_listed(repo, text_extraction.at_stage(Stage.PICTURES)),
        limited_files=_listed(repo, _LIMITED),
    )


def set_paused(repo: Repository, actor: Actor, paused: bool) -> None:
    policy.require(policy.is_admin(actor))
    what = message("Paused OCR") if paused else message("Resumed OCR")
    repo.store.put(OcrSettings(paused=paused), activity.entry(actor, repo.now(), "settings", what))
    repo.wake_jobs()


def retry(repo: Repository, actor: Actor) -> int:
    """Requeue files that hit a limit: one may have timed out only because the machine was busy."""
    policy.require(policy.is_admin(actor))
    count = text_extraction.retry_limited(repo, below_mb=sandbox.MEMORY_MB + 1, most=_RETRIED)
    repo.wake_jobs()
    return count


def _settings(repo: Repository) -> OcrSettings:
    return repo.store.get(OcrSettings, "ocr") or OcrSettings()


def _listed(repo: Repository, query: Query[FileReading]) -> list[Listed]:
    listed = []
    for reading in repo.store.query(query, limit=_LISTED).items:
        work = repo.store.first(text_extraction.holders(reading.id))
        files = work.files + work.latest.files if work else []
        name = next((file.name for file in files if file.sha256 == reading.id), reading.id[:12])
        listed.append(Listed(reading, name, work))
    return listed


def _next_file(repo: Repository) -> FileReading | None:
    reading = (
        repo.store.first(text_extraction.at_stage(Stage.PICTURES)) if ocr.is_installed() else None
    )
    return reading if reading and is_on(repo) else None


@jobs.handler(
    JOB, N_("Reading scanned pages (OCR)"), due=lambda repo, _: _next_file(repo) is not None
)
def _step(repo: Repository, job: Job) -> bool:
    """Run OCR on the next pages. The `FileReading` tracks progress, so there is no checkpoint."""
    reading = _next_file(repo)
    if reading is None:
        return True
    pages = reading.due_pictures
    try:
        with originals.opened(repo, reading.id, reading.size) as file:
            scans = ocr.read_pages(file, pages, STEP_SECONDS)
            if isinstance(scans, Condition) and len(pages) > 1:
                scans = ocr.read_pages(file, pages[:1], STEP_SECONDS)
    except MissingFile:
        derived.forget(repo, reading.id)
        return False
    done = {} if isinstance(scans, Condition) else scans
    if done:
        derived.keep_scans(repo, reading.id, done)

    def record(latest: FileReading) -> None:
        latest.recognised += len(done.keys() & set(latest.pictures))
        latest.pictures = [page for page in latest.pictures if page not in done]
        if not done:
            latest.too_large = sorted({*latest.too_large, pages[0]})
            latest.limited_at_mb = sandbox.MEMORY_MB
        latest.waiting |= not latest.due_pictures

    derived.update(repo, reading.id, record)
    job.done, job.total = reading.recognised + len(done), reading.recognised + len(pages)
    return False
