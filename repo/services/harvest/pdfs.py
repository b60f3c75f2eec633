"""Fetching the open PDFs of harvested records, for their text and references.

Only the text is kept. One job serves all sources, a file at a time.
"""

import hashlib
import logging
import tempfile
from datetime import timedelta
from pathlib import Path

from msgspec.structs import replace

from repo.documents.extraction import extract_references
from repo.documents.pdf_text import read_text
from repo.domain.accounts import SYSTEM
from repo.domain.dates import sortable
from repo.domain.files import fetched_text_key
from repo.domain.harvest.sources import pdf_places
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.review import workflow
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.history import Route
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Publication
from repo.services import catalog, jobs
from repo.services.context import Repository
from repo.services.harvest import remote
from repo.services.works import changes
from repo.storage.records import Query

log = logging.getLogger(__name__)

MAX_TRIES = 4
PAUSE_SECONDS = 1
_MAX_REFERENCES_SIZE = 80_000


def _next_due(repo: Repository) -> Publication | None:
    return repo.store.first(Query(Publication, Publication.by_pdf_due, end=sortable(repo.now())))


@jobs.handler(
    "harvest.pdfs",
    N_("Reading the PDFs of harvested records"),
    due=lambda repo, _: _next_due(repo) is not None,
)
def _read_next(repo: Repository, job: Job) -> bool:
    from repo.oai.client.guarded_http import PassingError
    from repo.services.harvest.pdf_fetching import Crawl

    publication = _next_due(repo)
    if publication is None:
        return True
    # Count the attempt first, so that a file that kills the process cannot block the others.
    _note(repo, publication, retry=True)
    crawl, asked = Crawl(repo), 0.0
    try:
        text, references = _read(crawl.pdf(publication.metadata))
    except PassingError as error:
        log.info("The PDF of %s will be tried later: %s", publication.id, error)
        asked = error.retry_after or 0
    else:
        digest = hashlib.sha256(text).hexdigest() if text else ""
        if text:
            repo.files.put_bytes(fetched_text_key(digest), text, "text/plain; charset=utf-8")
        _note(repo, publication, text=digest, references=references)
    pause = timedelta(seconds=min(max(PAUSE_SECONDS, asked, crawl.delay), remote.MAX_WAIT_SECONDS))
    job.done, job.run_at = job.done + 1, repo.now() + pause
    return _next_due(repo) is None


def _read(pdf: bytes) -> tuple[bytes, list[str]]:
    if not pdf:
        return b"", []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fetched.pdf")
        path.write_bytes(pdf)
        text = read_text(path).text
        found = extract_references(path) if text else []
    while sum(len(each.encode()) for each in found) > _MAX_REFERENCES_SIZE:
        found = found[: len(found) * 3 // 4]
    return text.encode(), clean_metadata(Metadata(references=found))[0].references


def _note(
    repo: Repository,
    read: Publication,
    *,
    retry: bool = False,
    text: str = "",
    references: list[str] | None = None,
) -> None:
    def work(change: catalog.Change) -> None:
        stored = change.transaction.get(Publication, read.id)
        if not (stored and stored.origin and stored.copy and read.copy):
            return
        if pdf_places(stored.metadata) != pdf_places(read.metadata):
            return
        tries = read.copy.pdf_tries + 1
        due = change.now + timedelta(hours=6**tries // 6) if retry and tries < MAX_TRIES else None
        stored.copy = replace(stored.copy, pdf_due=due, pdf_tries=tries)
        stored.origin.text = text
        if references and not stored.metadata.references:
            wanted = Content(replace(stored.metadata, references=references), stored.files)
            changes.apply(
                change, SYSTEM, stored, changes.Edit(stored.content, wanted, Route.HARVEST)
            )
            workflow.touch(stored, change.now)
        change.save(stored)

    catalog.write(repo, work)
