"""The work of a run: read pages, keep them, and store their records with the checkpoint."""

import gzip
import hashlib
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from repo.domain.errors import TooLarge
from repo.domain.messages import message
from repo.domain.publication import Publication
from repo.domain.sources import HarvestRun, SeenRecords, Source, kept_page_key, publication_id
from repo.oai.client.endpoint import Endpoint, RecordPage
from repo.oai.client.guarded_http import PassingError, RemoteError
from repo.services import catalog
from repo.services.context import Repository
from repo.services.harvesting import copies, lists, remote
from repo.services.harvesting.copies import Arrival
from repo.storage.records import Query, Transaction, in_parts

STEP_SECONDS = 3.0
BATCH = 400
_BATCH_BYTES = 4_000_000
_COMPARED_AT_ONCE = 1_000


class Superseded(Exception):
    """The run was stopped, or its source removed, while this step worked."""


class Step:
    """A few seconds of one run. `run` is ahead of the stored run only by what is not yet saved."""

    def __init__(self, repo: Repository, source: Source, run: HarvestRun) -> None:
        self._repo, self._source, self.run = repo, source, run
        self._deadline = time.monotonic() + STEP_SECONDS
        self.pause = timedelta()

    def work(self) -> None:
        """Raises `Superseded`. A failure of the server ends up on the run."""
        with remote.connect(self._repo) as http:
            endpoint = Endpoint(http, self._source.base_url)
            while not (self.run.finished or self.pause):
                pages: list[RecordPage] = []
                gone: list[Publication] = []
                failure = None
                try:
                    if self.run.lists:
                        self._read(endpoint, pages)
                    else:
                        self._compare(endpoint, gone)
                except RemoteError as error:
                    failure = error
                self._settle(failure)
                self._store(pages, gone)
                if self._is_late():
                    return

    def _is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def _read(self, endpoint: Endpoint, pages: list[RecordPage]) -> None:
        run = self.run
        run.identity = run.identity or lists.introduce(endpoint, self._source)
        while run.lists:
            page = lists.read_page(endpoint, self._source, run)
            run.tries, run.waiting = 0, None
            pages += [page] if page else []
            records, size = sum(len(p.records) for p in pages), sum(len(p.body) for p in pages)
            if records >= BATCH or size >= _BATCH_BYTES or self._is_late():
                return

    def _compare(self, endpoint: Endpoint, gone: list[Publication]) -> None:
        """Ask after each record that the lists left out. Absence alone proves nothing: a list may
        skip records while it changes."""
        store, run, mine = self._repo.store, self.run, (self._source.id,)
        held = Query(Publication, Publication.by_source, mine)
        page = store.query(held, limit=_COMPARED_AT_ONCE, after=run.compared_to)
        unseen = {each.id for each in page.items if each.copy and not each.copy.gone}
        for seen in store.iterate(Query(SeenRecords, SeenRecords.by_source, mine), batch=50):
            unseen.difference_update(seen.ids if seen.id.startswith(run.id) else ())
        for each in page.items:
            asking = each.id in unseen and not each.taken_down
            if asking and each.origin and endpoint.is_gone(each.origin.identifier):
                gone.append(each)
            run.compared_to, run.tries, run.waiting = each.id, 0, None
            if asking and (self._is_late() or len(gone) >= 100):
                return
        run.compares = page.more

    def _settle(self, failure: RemoteError | None) -> None:
        run = self.run
        if isinstance(failure, PassingError):
            run.tries += 1
            if (seconds := remote.pause_after(failure, run.tries)) is not None:
                run.waiting, self.pause = failure.reason, timedelta(seconds=seconds)
                return
        if failure:
            run.error, run.resumable = failure.reason, isinstance(failure, PassingError)
        elif not run.lists and run.unreadable and not run.readable and not self._source.harvested:
            run.error = message("None of the records could be read as oai_dc.")
        elif run.lists or (run.compares and run.readable):
            return
        run.finished, run.waiting = self._repo.now(), None

    def _store(self, pages: list[RecordPage], gone: list[Publication]) -> None:
        arrivals = self._prepare(pages)
        start = 0

        def write(some: Sequence[Arrival]) -> None:
            nonlocal start
            last = start + len(some) == len(arrivals)
            try:
                self._write(some, gone if last else [], last=last)
            except TooLarge as error:
                if len(some) != 1:
                    raise
                some[0].metadata, some[0].fault = None, error.reason
                self._write(some, [], last=last)
            start += len(some)

        for at in range(0, max(1, len(arrivals)), BATCH * 3 // 2):
            in_parts(arrivals[at : at + BATCH * 3 // 2], write)

    def _prepare(self, pages: list[RecordPage]) -> list[Arrival]:
        """Map the records, while a thread keeps the pages that bring something new."""
        bodies = {hashlib.sha256(page.body).hexdigest()[:32]: page for page in pages}
        latest: dict[str, Arrival] = {}
        for name, page in bodies.items():
            for record in page.records:
                key = publication_id(self._source.id, record.identifier or f" {len(latest)}")
                if key not in latest or record.datestamp >= latest[key].record.datestamp:
                    latest[key] = Arrival(key, record, name)
        stored = self._repo.store.get_many(Publication, list(latest))
        with ThreadPoolExecutor(1) as keeper:
            keeping = {}
            for arrival, before in zip(latest.values(), stored, strict=True):
                copies.prepare(arrival, before)
                if arrival.metadata and (name := arrival.page) not in keeping:
                    keeping[name] = keeper.submit(self._keep, name, bodies[name].body)
            for each in keeping.values():
                each.result()
        return list(latest.values())

    def _keep(self, name: str, body: bytes) -> None:
        packed = gzip.compress(body, 1, mtime=0)
        self._repo.files.put_bytes(kept_page_key(self._source.id, name), packed, "application/gzip")

    def _write(self, arrivals: Sequence[Arrival], gone: list[Publication], *, last: bool) -> None:
        """Only the last part of a batch moves the checkpoint."""
        ahead = self.run

        def work(change: catalog.Change) -> HarvestRun:
            transaction = change.transaction
            source, saved = self._current(transaction)
            if saved.serial > ahead.serial:
                return saved if last else ahead.with_log_of(saved)
            run = ahead.with_log_of(ahead)
            run.serial += 1
            copies.apply(change, source, arrivals, run)
            still = transaction.get_many(Publication, [each.id for each in gone])
            copies.retire(change, [each for each in still if each])
            run.counts.deleted += len(gone)
            if run.compares and arrivals:
                ids = [each.id for each in arrivals]
                transaction.put(SeenRecords(id=f"{run.id}-{run.serial}", source=source.id, ids=ids))
            transaction.put(run if last else saved.with_log_of(run))
            if last:
                self._note_on_source(transaction, source, run)
            return run

        self.run = catalog.write(self._repo, work)

    def _current(self, transaction: Transaction) -> tuple[Source, HarvestRun]:
        source = transaction.get(Source, self._source.id)
        saved = transaction.get(HarvestRun, self.run.id)
        if not (source and saved) or source.removing or source.run != saved.id:
            raise Superseded
        if saved.finished and saved.serial == self.run.serial:
            raise Superseded
        return source, saved

    def _note_on_source(self, transaction: Transaction, source: Source, run: HarvestRun) -> None:
        if run.completed:
            source.harvested, source.identity = run.finished, run.identity or source.identity
            if not (run.incremental and source.compared) and run.scope == source.scope:
                source.compared = run.finished
        if run.completed or (source.marks != self._source.marks and not run.error):
            source.marks = self._source.marks
            transaction.put(source)
