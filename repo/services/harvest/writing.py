"""Storing what a run has read, along with its checkpoint, while the next pages are fetched."""

import copy
import gzip
from collections import deque
from collections.abc import Collection, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime

from repo.domain.errors import TooLarge
from repo.domain.harvest.sources import (
    HarvestRun,
    SeenRecords,
    Source,
    kept_page_key,
    publication_id,
)
from repo.domain.identifiers import new_id
from repo.domain.messages import Message, message
from repo.domain.works.publication import Publication
from repo.oai.client.endpoint import RecordPage
from repo.services import catalog
from repo.services.context import Repository
from repo.services.harvest import erased_records, harvested_records
from repo.services.harvest.harvested_records import Arrival
from repo.services.harvest.mapping import Mapper, Unmapped
from repo.storage.records import Transaction, in_parts

_AT_ONCE = 600
# One is written while the next is mapped and a third is read.
_BATCHES_UNDER_WAY = 2
# Three batches of more than this could use up a small instance's memory.
_BULKY_BYTES = 3_000_000


class Superseded(Exception):
    """The run was stopped, or its source removed, while this step worked."""


@dataclass
class _Batch:
    checkpoint: HarvestRun
    marks: dict[str, datetime]
    warnings: list[tuple[str, Message]]
    gone: list[str]
    arrivals: list[Arrival] = field(default_factory=list)
    mapping: Future[None] | None = None
    keeping: dict[str, Future[None]] = field(default_factory=dict)


class Writer:
    """Writes batches in the background, one at a time, in order. Exiting waits for the last."""

    def __init__(self, repo: Repository, source: Source, run: HarvestRun) -> None:
        self._repo, self._source, self._run = repo, source, run
        self._serial = run.serial
        self._mapping_thread = ThreadPoolExecutor(1, "harvest")
        self._keeping_thread = ThreadPoolExecutor(1, "harvest")
        self._writing_thread = ThreadPoolExecutor(1, "harvest")
        self._under_way: deque[tuple[Future[None], set[str]]] = deque()
        """Each unfinished write with the ids of its records, oldest first."""

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *_: object) -> None:
        with self._keeping_thread, self._mapping_thread, self._writing_thread:
            self.wait()

    def wait(self, leaving: int = 0) -> None:
        """Wait until no more than `leaving` batches are unwritten. Raises what a write raised."""
        while len(self._under_way) > leaving:
            self._under_way[0][0].result()
            self._under_way.popleft()

    def store(self, pages: list[RecordPage], gone: list[Publication]) -> None:
        """Start writing the pages' records, with a snapshot of the run and the source's marks."""
        checkpoint = self._run.with_log_of(self._run)
        checkpoint.lists = copy.deepcopy(checkpoint.lists)
        warnings = [each for page in pages for each in page.warnings]
        batch = _Batch(checkpoint, dict(self._source.marks), warnings, [each.id for each in gone])
        self._prepare(batch, {new_id(): page for page in pages})
        is_bulky = sum(len(page.body) for page in pages) > _BULKY_BYTES
        self.wait(leaving=0 if is_bulky else _BATCHES_UNDER_WAY - 1)
        previous = self._under_way[-1][0] if self._under_way else None
        writing = self._writing_thread.submit(self._write_batch, batch, previous)
        self._under_way.append((writing, {each.id for each in batch.arrivals}))

    def _prepare(self, batch: _Batch, pages: dict[str, RecordPage]) -> None:
        """Find the new and changed records, and map them while earlier batches are written."""
        latest: dict[str, Arrival] = {}
        for name, page in pages.items():
            for record in page.records:
                key = publication_id(self._source.id, record.identifier or f" {len(latest)}")
                if key not in latest or record.datestamp >= latest[key].record.datestamp:
                    latest[key] = Arrival(key, record, name)
        if not all(ids.isdisjoint(latest) for _, ids in self._under_way):
            self.wait()
        batch.arrivals = list(latest.values())
        stored = self._repo.store.get_each(Publication, list(latest))
        thesis_sets = self._run.thesis_sets or self._source.thesis_sets
        erased = erased_records.of_source(self._repo, self._source.id)
        new: list[tuple[Arrival, Unmapped]] = []
        for arrival, before in zip(batch.arrivals, stored, strict=True):
            if arrival.id in erased:
                arrival.fault = message("This work was erased here.")
            elif unmapped := harvested_records.examine(arrival, before, thesis_sets):
                new.append((arrival, unmapped))
        bodies = {name: page.body for name, page in pages.items()}
        batch.mapping = self._mapping_thread.submit(self._map, batch, new, bodies, erased)

    def _map(
        self,
        batch: _Batch,
        new: list[tuple[Arrival, Unmapped]],
        bodies: dict[str, bytes],
        erased: Collection[str],
    ) -> None:
        """Map the records, and store the raw response pages that they came from."""
        results = self._repo.shared(Mapper).map([unmapped for _, unmapped in new])
        for (arrival, _), mapped in zip(new, results, strict=True):
            arrival.take(mapped)
            if arrival.metadata and (name := arrival.page) not in batch.keeping:
                body = erased_records.left_out(bodies[name], self._source.id, erased)
                batch.keeping[name] = self._keeping_thread.submit(self._keep, name, body)

    def _keep(self, name: str, body: bytes) -> None:
        packed = gzip.compress(body, 1, mtime=0)
        self._repo.files.put_bytes(kept_page_key(self._source.id, name), packed, "application/gzip")

    def _write_batch(self, batch: _Batch, previous: Future[None] | None) -> None:
        if previous:
            previous.result()  # After a failed write, this checkpoint would skip its records.
        if batch.mapping:
            batch.mapping.result()
        for each in batch.keeping.values():
            each.result()
        left = len(batch.arrivals)

        def write(some: Sequence[Arrival]) -> None:
            nonlocal left
            try:
                self._write(batch, some, last=len(some) == left)
            except TooLarge as error:
                if len(some) != 1:
                    raise
                some[0].metadata, some[0].fault = None, error.reason
                self._write(batch, some, last=left == 1)
            left -= len(some)

        for at in range(0, max(1, len(batch.arrivals)), _AT_ONCE):
            in_parts(batch.arrivals[at : at + _AT_ONCE], write)

    def _write(self, batch: _Batch, arrivals: Sequence[Arrival], *, last: bool) -> None:
        """Write part of a batch in one transaction. Only the last part advances the checkpoint."""

        def work(change: catalog.Change) -> None:
            transaction = change.transaction
            source = transaction.get(Source, self._source.id)
            saved = transaction.get(HarvestRun, self._run.id)
            if saved and saved.serial > self._serial:
                return
            if not (source and saved) or source.removing or saved.finished:
                raise Superseded
            run = batch.checkpoint.with_log_of(saved) if last else saved
            run.serial += 1
            harvested_records.apply(change, source, arrivals, run)
            if run.compares and arrivals:
                ids = [each.id for each in arrivals]
                transaction.put(SeenRecords(id=f"{run.id}-{run.serial}", source=source.id, ids=ids))
            if last:
                _conclude(change, batch, run)
                _note_on_source(transaction, source, run, batch.marks)
            transaction.put(run)

        catalog.write(self._repo, work)
        self._serial += 1


def _conclude(change: catalog.Change, batch: _Batch, run: HarvestRun) -> None:
    for identifier, warning in batch.warnings:
        run.note(identifier, warning)
    gone = [each for each in change.transaction.get_many(Publication, batch.gone) if each]
    harvested_records.retire(change, gone)
    run.counts.deleted += len(gone)


def _note_on_source(
    transaction: Transaction, source: Source, run: HarvestRun, marks: dict[str, datetime]
) -> None:
    if run.completed:
        source.harvested, source.identity = run.finished, run.identity or source.identity
        source.thesis_sets = run.thesis_sets or source.thesis_sets
        if not (run.incremental and source.compared) and run.scope == source.scope:
            source.compared = run.finished
    if run.completed or (source.marks != marks and not run.error):
        source.marks = marks
        transaction.put(source)
