"""One step of the indexing job: metadata first, then citations, then full text."""

import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import islice

from msgspec.structs import replace
from tantivy import Query

from repo.domain.catalog import CatalogEntry
from repo.domain.dates import sortable
from repo.domain.search.index import LIVE, PublishedIndex, PurgeRequest
from repo.search import learning, stale_queries
from repo.search.documents import (
    BILINGUAL,
    CUT_TEXT,
    HAS_TEXT,
    WANTS_TEXT,
    Work,
    closed_files,
    stamp,
    text_sources,
)
from repo.search.index import Index
from repo.search.queries import has_key
from repo.services import catalog
from repo.services.citations import reading
from repo.services.context import Repository
from repo.services.search import budget, purging, text_quota
from repo.services.search.texts import TextReader
from repo.storage.records import position

STEP_SECONDS = 8.0
# Publishing and loading an edition take longer the larger it is, so its steps are longer too.
_LARGE_INDEX_BYTES = 16 * 2**20
_LONGER = 4
_BATCH = 250
_TEXTS_A_STEP = 400
_WALKED_TEXTS = 100
_READ_TOGETHER = 12
# Texts are buffered up to this size, so the index writer never runs while a document is parsed.
_WAITING_BYTES = 2_000_000
_ROOM_AGAIN = 0.95
_WORTH_FREEING = 0.03
_WORTH_LEARNING = 0.1
_LEARNT_FROM = 2_500


def works_of(repo: Repository, entries: Sequence[CatalogEntry]) -> list[Work]:
    return list(map(Work, entries, reading.of_works(repo, [entry.id for entry in entries])))


def has_room_again(repo: Repository, state: PublishedIndex) -> bool:
    return state.left_out and state.size < _ROOM_AGAIN * repo.config.index_bytes


def _has_text(entry: CatalogEntry) -> bool:
    return bool(text_sources(entry) or closed_files(entry))


class Update:
    """One indexing step of a few seconds, which records its progress in `state`."""

    def __init__(self, repo: Repository, state: PublishedIndex, index: Index) -> None:
        self.state = state
        self.count = 0
        self.purged: PurgeRequest | None = None
        self._repo = repo
        self._index = index
        self._reader = TextReader(repo)
        self._size = state.size
        self._caught_up = False
        is_large = state.size > _LARGE_INDEX_BYTES and not repo.config.on_app_engine
        self._deadline = time.monotonic() + STEP_SECONDS * (_LONGER if is_large else 1)
        # Read before the catalog is, so that the changes made with it are seen.
        self._purge = purging.pending(repo.store)

    def write(self, *, anew: bool) -> None:
        state, index = self.state, self._index
        state.budget = self._repo.config.index_bytes
        index.writer_bytes = budget.writer_bytes(self._repo)
        if anew or (state.walk is None and has_room_again(self._repo, state)):
            state.rebuild += anew
            state.walk, state.left_out = "", False
        index.write(self._changed_works(), merge=False)
        if not self._caught_up:
            return
        state.id = LIVE
        self._count_texts()
        text_quota.adjust(self._repo, state, index)
        if self._is_crowded():
            self._read_texts(
                index.view().first(stale_queries.over_quota(state.text_quota), _TEXTS_A_STEP)
            )
        self._read_texts(index.view().with_key(WANTS_TEXT, _TEXTS_A_STEP), is_new=True)
        self._walk()
        self._read_texts(index.view().first(self._stale_texts(), _TEXTS_A_STEP))
        self._reader.save()
        if self._purge and self._purge.token != state.purge and self._has_seen(self._purge):
            state.purge, state.to_rewrite = self._purge.token, index.holding_deleted()
            self._learn()
        elif self._has_much_to_learn():
            self._learn()

    def merge(self) -> None:
        index, limit = self._index, self._repo.config.index_bytes
        # A rebuild will soon have emptied the segments that it has made wasteful.
        index.tidy(limit // 3, rewrite=self.state.walk is None or index.size() > limit // 2)
        if (size := index.size()) > limit and size - sum(
            index.live_sizes()
        ) > _WORTH_FREEING * size:
            for segment in index.holding_deleted():
                index.rewrite(segment)
        if self._purge and self._purge.token == self.state.purge:
            self._rewrite_for(self._purge)
        self._count_texts()
        text_quota.adjust(self._repo, self.state, index)
        self.state.stale_texts = index.view().count(self._stale_texts())

    def _changed_works(self) -> Iterator[list[Work]]:
        repo, state = self._repo, self.state
        while not self._caught_up:
            page = catalog.settled_changes(repo, state.position, _BATCH)
            yield self._works(self._admitted(page.items))
            state.position, self._caught_up = page.last, not page.more
            if self._out_of_time():
                return
        while True:
            links = reading.changes(repo, state.citations_position, _BATCH)
            ids = [each.id for each in links.items]
            while found := repo.store.get_within(CatalogEntry, ids):
                yield self._works(self._admitted([each for each in found if each and each.listed]))
                ids = ids[len(found) :]
            state.citations_position = links.last
            if not links.more or self._out_of_time():
                return

    def _admitted(self, entries: Sequence[CatalogEntry]) -> list[CatalogEntry]:
        """Filter the entries to index. A full index takes updates and removals, not new works."""
        held, admitted = self._index.view().stamps([entry.id for entry in entries]), []
        for entry in entries:
            if entry.listed and entry.id not in held:
                if not budget.has_room(self._repo, self._size):
                    self.state.left_out = True
                    continue
                self._size += budget.bytes_for(entry)
            admitted.append(entry)
        return admitted

    def _walk(self) -> None:
        """Scan the catalog and reindex the works that are missing or predate the rebuild.

        Each is replaced in place, so search stays available and no second index takes up memory.
        """
        state, index = self.state, self._index
        while state.walk is not None and not self._out_of_time():
            with_text: list[CatalogEntry] = []
            index.write(self._walked_works(with_text), merge=False)
            if last := self._write_whole(with_text, is_new=False):
                state.walk = position(sortable(last.datestamp), last.id)
                return
            if state.walk is None:
                index.remove(stale_queries.before_rebuild(state.rebuild))

    def _walked_works(self, with_text: list[CatalogEntry]) -> Iterator[list[Work]]:
        """Yield pages of works without full text, for one writer. The others go to `with_text`."""
        state = self.state
        while state.walk is not None:
            page = catalog.settled_changes(self._repo, state.walk, _BATCH)
            fresh = self._index.view().stamps([entry.id for entry in page.items], state.rebuild)
            due = self._admitted(
                [e for e in page.items if fresh.get(e.id) != (stamp(e) if e.listed else None)]
            )
            with_text += filter(_has_text, due)
            yield self._works([entry for entry in due if not _has_text(entry)])
            state.walk = page.last if page.more else None
            if len(with_text) >= _WALKED_TEXTS or len(page.items) < _BATCH or self._out_of_time():
                return

    def _read_texts(self, ids: list[str], *, is_new: bool = False) -> None:
        def entries() -> Iterator[CatalogEntry]:
            for at in range(0, len(ids), _READ_TOGETHER):
                some = ids[at : at + _READ_TOGETHER]
                found = self._repo.store.get_many(CatalogEntry, some)
                if lost := [key for key, entry in zip(some, found, strict=True) if not entry]:
                    self._index.remove(stale_queries.with_ids(lost))
                yield from filter(None, found)

        if ids and not (self.count and self._out_of_time()):
            is_new = is_new or self._reader.rarity.texts < self.state.with_text // 2
            self._write_whole(entries(), is_new=is_new)
            self.state.texts_counted = self._reader.rarity.texts

    def _write_whole(self, entries: Iterable[CatalogEntry], *, is_new: bool) -> CatalogEntry | None:
        """Write the works with their text. If time runs out, returns the last that was written."""
        reader, waiting, stopped_at = self._reader, [], None
        written = reader.bytes_read
        for work in self._each_work(iter(entries)):
            if _has_text(work.entry):
                kept = reader.kept(work.entry, self.state.text_quota, is_new=is_new)
                work = work._replace(kept=kept)
            waiting.append(work)
            if work.kept and self._out_of_time():
                stopped_at = work.entry
                break
            if reader.bytes_read - written > _WAITING_BYTES:
                self._index.write([waiting], merge=False)
                waiting, written = [], reader.bytes_read
        self._index.write([waiting], merge=False)
        return stopped_at

    def _each_work(self, entries: Iterator[CatalogEntry]) -> Iterator[Work]:
        while some := list(islice(entries, _READ_TOGETHER)):
            yield from self._works(some)

    def _has_seen(self, request: PurgeRequest) -> bool:
        """Whether the changes that came with the request are in the index."""
        latest = sortable(request.made + catalog.WRITE_DEADLINE + timedelta(seconds=1))
        reached = self.state.position
        return reached > latest or not catalog.has_changes(self._repo, reached)

    def _has_much_to_learn(self) -> bool:
        """Whether enough bilingual works changed to relearn word pairs. False during an import."""
        state, bilingual = self.state, self._index.view().count(has_key(BILINGUAL))
        enough = max(learning.LEAST_WORKS, _WORTH_LEARNING * state.learnt_from)
        changed = abs(bilingual - state.learnt_from) >= enough
        return changed and not catalog.has_changes(self._repo, state.position)

    def _learn(self) -> None:
        view = self._index.view()
        entries = self._repo.store.get_each(CatalogEntry, view.with_key(BILINGUAL, _LEARNT_FROM))
        self._index.set_learnt(learning.learn(e.metadata for e in entries if e and e.listed))
        self.state.learnt_from = view.count(has_key(BILINGUAL))

    def _rewrite_for(self, request: PurgeRequest) -> None:
        state = self.state
        while state.to_rewrite:
            self._index.rewrite(state.to_rewrite[0])
            state.to_rewrite = state.to_rewrite[1:]
            if self._out_of_time():
                break
        self.purged = None if state.to_rewrite else request

    def _is_crowded(self) -> bool:
        live = replace(self.state, size=sum(self._index.live_sizes()))
        return budget.must_shrink(self._repo, live)

    def _stale_texts(self) -> Query:
        return stale_queries.stale_texts(
            self.state, self._repo.today(), is_crowded=self._is_crowded()
        )

    def _count_texts(self) -> None:
        state, view = self.state, self._index.view()
        state.with_text, state.wanting_text, state.cut_texts = (
            view.count(has_key(key)) for key in (HAS_TEXT, WANTS_TEXT, CUT_TEXT)
        )
        state.text_due = view.text_due()

    def _works(self, entries: Sequence[CatalogEntry]) -> list[Work]:
        self.count += len(entries)
        return [work._replace(rebuild=self.state.rebuild) for work in works_of(self._repo, entries)]

    def _out_of_time(self) -> bool:
        return time.monotonic() > self._deadline
