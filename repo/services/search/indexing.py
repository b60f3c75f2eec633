"""The only job that writes the search index. `updating` implements each step."""

import logging
from contextlib import nullcontext
from datetime import timedelta

from msgspec.structs import replace

from repo.documents import sandbox
from repo.domain.errors import Unavailable
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.search.index import LIVE, PublishedIndex
from repo.search.index import BrokenIndex
from repo.services import catalog, jobs
from repo.services.citations import reading
from repo.services.context import Repository
from repo.services.search import budget, purging
from repo.services.search.index_files import IndexFiles, blank, condemn, index_errors, published
from repo.services.search.texts import MAX_TEXT_CHARACTERS, fetched_text
from repo.services.search.updating import Update, has_room_again, works_of

__all__ = ["INDEX", "MAX_TEXT_CHARACTERS", "fetched_text", "works_of"]

log = logging.getLogger(__name__)

INDEX = "search.index"


def _due(repo: Repository, _last: Job | None) -> bool:
    live, building = published(repo.store)
    return bool(building) or _has_work(repo, live or blank())


def _has_work(repo: Repository, index: PublishedIndex) -> bool:
    return bool(
        index.wanting_text
        or index.stale_texts
        or index.walk is not None
        or has_room_again(repo, index)
        or (index.edition and index.budget != repo.config.index_bytes)
        or (index.text_due and index.text_due <= repo.today())
        or catalog.has_changes(repo, index.position)
        or (index.edition and reading.has_changes(repo, index.citations_position))
        or purging.pending(repo.store)
    )


@jobs.handler(INDEX, N_("Updating the search index"), due=_due, keeps_checkpoint=True)
def _step(repo: Repository, job: Job) -> bool:
    """Run one indexing step. With no checkpoint, as after `jobs.rewind`, reindex every work."""
    live, building = published(repo.store)
    before = building or live or blank()
    if not budget.can_load(repo, before):
        condemn(repo, before)
        before = blank()
    index_files = repo.shared(IndexFiles)
    try:
        after = _advance(repo, index_files, before, job)
    except BrokenIndex as error:
        log.warning("The search index is broken and will be rebuilt: %s", error)
        index_files.forget()
        if not before.files:
            raise Unavailable(message("The search index cannot be written.")) from error
        condemn(repo, before)
        return False
    job.checkpoint["begun"] = True
    finished = after.id == LIVE and not _has_work(repo, after)
    if not finished and after.edition == before.edition:
        job.run_at = repo.now() + timedelta(seconds=1)  # an earlier write is under way
    return finished


def _advance(
    repo: Repository, index_files: IndexFiles, before: PublishedIndex, job: Job
) -> PublishedIndex:
    index = index_files.check_out(before)
    try:
        update = Update(repo, replace(before), index)
        after = update.state
        with index_errors():
            update.write(anew=bool(before.edition) and not job.checkpoint)
        # A segment merge needs memory, so on App Engine it must not overlap document parsing.
        with sandbox.turn() if repo.config.on_app_engine else nullcontext():
            with index_errors():
                update.merge()
            changed = after != before or update.count
            if changed and not index_files.publish(index, before, after):
                return before
    finally:
        index_files.put_away(index)
    if purged := update.purged:
        index_files.sweep(after)
        repo.store.transaction(lambda transaction: purging.close(transaction, purged))
    job.done += update.count
    return after
