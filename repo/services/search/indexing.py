"""The one job that writes the search index: metadata first, then citations, then full text."""

import logging
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta

from msgspec.structs import replace

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Unavailable
from repo.domain.files import fetched_text_key
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.search_index import BUILDING, LIVE, PublishedIndex
from repo.search import queries
from repo.search.documents import HAS_TEXT, WANTS_TEXT, Work
from repo.search.index import BrokenIndex, Index
from repo.services import catalog
from repo.services.background import jobs
from repo.services.citations import reading
from repo.services.context import Repository
from repo.services.files import derived
from repo.services.search import budget
from repo.services.search.shelf import Shelf, blank, condemn, index_errors, published

log = logging.getLogger(__name__)

INDEX = "search.index"
MAX_TEXT_CHARACTERS = 1_000_000
_STEP_SECONDS = 4.0
_BATCH = 250


def _due(repo: Repository, _last: Job | None) -> bool:
    live, building = published(repo.store)
    index = building or live
    if index is None:
        return catalog.has_changes(repo, "")
    return bool(building) or budget.must_shrink(repo, index) or _has_work(repo, index)


def _has_work(repo: Repository, index: PublishedIndex) -> bool:
    if index.wanting_text and budget.room_for_text(repo, index):
        return True
    return budget.has_room(repo, index.size) and (
        catalog.has_changes(repo, index.position)
        or reading.has_changes(repo, index.citations_position)
    )


@jobs.handler(INDEX, N_("Updating the search index"), due=_due, keeps_checkpoint=True)
def _step(repo: Repository, job: Job) -> bool:
    """Without a checkpoint, as after `jobs.rewind`, it starts a new index beside the live one."""
    live, building = published(repo.store)
    before = building or live or blank()
    if not job.checkpoint:
        if building:
            condemn(repo, building)
        before = blank()
    elif before is live and budget.must_shrink(repo, before):
        before = replace(blank(), most_with_text=before.with_text * 2 // 3)
    job.checkpoint["begun"] = True
    shelf = repo.shared(Shelf)
    try:
        after = _advance(repo, shelf, before, job)
    except BrokenIndex as error:
        log.warning("The search index is broken and will be rebuilt: %s", error)
        shelf.forget()
        if not before.files:
            raise Unavailable(message("The search index cannot be written.")) from error
        condemn(repo, before)
        return False
    finished = after.id == LIVE and not _has_work(repo, after)
    if not finished and _progress(after) == _progress(before):
        job.run_at = repo.now() + timedelta(seconds=1)  # an earlier write is under way
    return finished


def _progress(index: PublishedIndex) -> tuple[object, ...]:
    return index.id, index.position, index.citations_position, index.wanting_text


def _advance(repo: Repository, shelf: Shelf, before: PublishedIndex, job: Job) -> PublishedIndex:
    index = shelf.check_out(before)
    try:
        with index_errors():
            step = _Step(repo, replace(before), index)
            index.write(step.changed_works())
            if wanted := index.view().with_key(WANTS_TEXT, _BATCH):
                index.write(step.works_with_text(wanted))
            after, view = step.state, index.view()
            after.with_text, after.wanting_text = (
                view.count(queries.has_key(key)) for key in (HAS_TEXT, WANTS_TEXT)
            )
        if before.id == BUILDING and (step.caught_up or not budget.has_room(repo, index.size())):
            after.id = LIVE
        if after != before:
            shelf.publish(index, before, after)
        job.done += step.count
        return after
    finally:
        shelf.put_away(index)


class _Step:
    """A few seconds' worth of works to write, noting in `state` how far they reach."""

    def __init__(self, repo: Repository, state: PublishedIndex, index: Index) -> None:
        if 0 < state.budget < repo.config.index_bytes:
            state.most_with_text = None
        state.budget = repo.config.index_bytes
        self.state = state
        self.count = 0
        self.caught_up = False
        self._repo = repo
        self._index = index
        self._deadline = time.monotonic() + _STEP_SECONDS

    def changed_works(self) -> Iterator[list[Work]]:
        repo, state, size = self._repo, self.state, self.state.size
        while not self.caught_up and budget.has_room(repo, size):
            page = catalog.settled_changes(repo, state.position, _BATCH)
            yield self._works(page.items)
            state.position, self.caught_up = page.last, not page.more
            size += sum(map(budget.bytes_for, page.items))
            if time.monotonic() > self._deadline:
                return
        while self.caught_up and time.monotonic() < self._deadline:
            links = reading.changes(repo, state.citations_position, _BATCH)
            yield self._works(catalog.live_entries(repo, [each.id for each in links.items]))
            state.citations_position = links.last
            if not links.more:
                return

    def works_with_text(self, ids: list[str]) -> Iterator[list[Work]]:
        repo, expected = self._repo, replace(self.state, size=self._index.size())
        if not (self.caught_up and budget.room_for_text(repo, expected)):
            return
        for at in range(0, len(ids), 10):
            entries = repo.store.get_many(CatalogEntry, ids[at : at + 10])
            for work in self._works([entry for entry in entries if entry]):
                text = _text_of(repo, work.entry)
                yield [work._replace(text=text)]
                expected.size += budget.bytes_for_text(text)
                expected.with_text += bool(text)
                if time.monotonic() > self._deadline or not budget.room_for_text(repo, expected):
                    return

    def _works(self, entries: Sequence[CatalogEntry]) -> list[Work]:
        self.count += len(entries)
        return works_of(self._repo, entries)


def works_of(repo: Repository, entries: Sequence[CatalogEntry]) -> list[Work]:
    return list(map(Work, entries, reading.of_works(repo, [entry.id for entry in entries])))


def fetched_text(repo: Repository, entry: CatalogEntry) -> str:
    if not (entry.origin and entry.origin.text):
        return ""
    return (repo.files.read_bytes(fetched_text_key(entry.origin.text)) or b"").decode()


def _text_of(repo: Repository, entry: CatalogEntry) -> str:
    text = fetched_text(repo, entry)
    for file in entry.open_files(entry.as_of):
        if len(text) < MAX_TEXT_CHARACTERS:
            text += "\n" + derived.text(repo, file)
    return text[:MAX_TEXT_CHARACTERS].strip()
