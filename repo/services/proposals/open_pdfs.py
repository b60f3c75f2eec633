"""Downloads a proposal's openly licensed PDF: in the request if that is quick, else in a job."""

import io
from datetime import timedelta
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Refusal
from repo.domain.files import FULL_TEXT, Attachment
from repo.domain.identifiers import derived_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, Message, message
from repo.domain.proposals import Found
from repo.domain.text import slug
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Publication, Status
from repo.services import deposit, jobs, transfers
from repo.services.context import Repository
from repo.services.deposit_rules import settings as rule_settings
from repo.services.files import uploads

# The "harvest." prefix puts it on the harvest thread, so that a slow site cannot block indexing.
KIND = "harvest.proposed_pdf"
SECONDS_AT_ONCE = 4
SECONDS_LATER = 60
TRIES = 4


class Tried(NamedTuple):
    files: list[Attachment]
    remarks: list[Message]
    later: bool = False
    """True if the site was slow or down, so `fetch_later` may still succeed."""


def try_now(repo: Repository, actor: Actor, work: Found) -> Tried:
    from repo.oai.client.guarded_http import PassingError

    if not work.pdf:
        unknown = message("No PDF with an open licence is known. Attach one if you may share it.")
        return Tried([], [unknown])
    try:
        files = _fetch(repo, actor, work.metadata, work.pdf, SECONDS_AT_ONCE)
    except PassingError:
        slow = message(
            "The PDF's site is slow or down. It is attached if it comes before the review."
        )
        return Tried([], [slow], later=True)
    except Refusal:
        files = []
    missed = message("The PDF could not be fetched, so only its link is kept. You can attach it.")
    return Tried(files, [] if files else [missed])


def fetch_later(repo: Repository, actor: Actor, work: str, link: str) -> None:
    """Queue the download, storing only a hash of the link, which may quote a title later erased."""
    params = {"work": work, "link": derived_id(link)}
    jobs.start(repo, KIND, params, key=f"{KIND}:{work}", actor=actor)


@jobs.handler(KIND, N_("Fetching a proposed work's PDF"))
def _attach(repo: Repository, job: Job) -> bool:
    from repo.oai.client.guarded_http import PassingError

    work = repo.store.get(Publication, job.params["work"])
    link = work and _awaited(work, job.params["link"])
    if not (work and link):
        return True
    try:
        actor = transfers.requester(repo, job)
        if files := _fetch(repo, actor, work.metadata, link, SECONDS_LATER):
            others = [each for each in work.metadata.file_urls if each != link]
            wanted = Content(replace(work.metadata, file_urls=others), files)
            # The version keeps the file out of a work that was approved or edited meanwhile.
            deposit.edit(repo, actor, work.id, wanted, version=work.version)
    except (PassingError, Conflict):
        job.checkpoint["tries"] = tries = job.checkpoint.get("tries", 0) + 1
        job.run_at = repo.now() + timedelta(minutes=5**tries)
        return bool(tries >= TRIES)
    except Refusal:
        pass  # The link stays, as it does for any PDF that cannot be had.
    return True


def _awaited(work: Publication, digest: str) -> str:
    """Return the link with this hash, if the work still has it and has no file or decision yet."""
    if work.files or work.status is not Status.NEW or work.review_count:
        return ""
    return next((each for each in work.metadata.file_urls if derived_id(each) == digest), "")


def _fetch(
    repo: Repository, actor: Actor, metadata: Metadata, link: str, seconds: int
) -> list[Attachment]:
    from repo.services.harvest.pdf_fetching import Crawl

    content = Crawl(repo, seconds).pdf(Metadata(file_urls=[link]))
    if not content:
        return []
    name = f"{slug(metadata.title, 60) or 'full-text'}.pdf"
    file = uploads.receive(repo, actor, name, io.BytesIO(content))
    access = rule_settings.read(repo.store).usual_access(metadata.type, FULL_TEXT)
    return [replace(file, label=FULL_TEXT, access=access)]
