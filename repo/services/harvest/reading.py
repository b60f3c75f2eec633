"""One step of a harvest run: fetch pages, handle errors and retries, pass records to the writer."""

import time
from datetime import timedelta

import msgspec

from repo.domain.harvest.sources import HarvestRun, SeenRecords, Source
from repo.domain.messages import message
from repo.domain.works.publication import Publication
from repo.oai.client.endpoint import Endpoint, RecordPage
from repo.oai.client.guarded_http import PassingError, RemoteError
from repo.services.context import Repository
from repo.services.harvest import pagination, remote
from repo.services.harvest.writing import Writer
from repo.storage.records import Query

STEP_SECONDS = 6.0
BATCH = 400
_BATCH_BYTES = 4_000_000
_COMPARED_AT_ONCE = 1_000
_GONE_BYTES = 1_000_000


class Step:
    """A few seconds of one run. It advances the checkpoint on `run`; the writer keeps the log."""

    def __init__(self, repo: Repository, source: Source, run: HarvestRun) -> None:
        self._repo, self._source, self.run = repo, source, run
        self._deadline = time.monotonic() + STEP_SECONDS
        self.pause = timedelta()

    def work(self) -> None:
        """Run the step. Server errors are recorded on the run. Raises `writing.Superseded`."""
        with (
            remote.connect(self._repo, self._source.id) as http,
            Writer(self._repo, self._source, self.run) as writer,
        ):
            endpoint = Endpoint(http, self._source.base_url)
            while not (self.run.finished or self.pause):
                pages: list[RecordPage] = []
                gone: list[Publication] = []
                failure = None
                try:
                    if self.run.lists:
                        self._read(endpoint, pages)
                    else:
                        writer.wait()
                        self._compare(endpoint, gone)
                except RemoteError as error:
                    failure = error
                self._settle(failure)
                writer.store(pages, gone)
                if self._is_late():
                    return

    def _is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def _read(self, endpoint: Endpoint, pages: list[RecordPage]) -> None:
        run = self.run
        run.identity = run.identity or pagination.introduce(endpoint, self._source)
        while run.lists:
            pages.append(pagination.read_page(endpoint, self._source, run))
            run.tries, run.waiting = 0, None
            records, size = sum(len(p.records) for p in pages), sum(len(p.body) for p in pages)
            if records >= BATCH or size >= _BATCH_BYTES or self._is_late():
                return

    def _compare(self, endpoint: Endpoint, gone: list[Publication]) -> None:
        """Ask the server about each record that the lists omitted. Absence alone does not prove
        deletion: a list may skip records while it changes.
        """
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
            if asking and (self._is_late() or len(gone) >= 100 or _is_bulky(gone)):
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


def _is_bulky(gone: list[Publication]) -> bool:
    """Whether these records fill the checkpoint's transaction, which cannot be split."""
    return len(msgspec.json.encode(gone)) > _GONE_BYTES
