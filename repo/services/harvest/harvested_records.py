"""Local copies of harvested records: adding, updating and withdrawing them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import msgspec
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.harvest.sources import HarvestRun, RemoteRecord, Source, pdf_places
from repo.domain.messages import Message, message
from repo.domain.review import workflow
from repo.domain.works.cleaning import MAX_RECORD_BYTES
from repo.domain.works.history import HistoryEntry
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Copy, Origin, Publication, Status
from repo.formats.oai_dc import is_closed, venues
from repo.services import catalog
from repo.services.duplicates import redirects
from repo.services.harvest.mapping import Mapped, Unmapped, map_record
from repo.services.works import history, ingest


@dataclass(slots=True)
class Arrival:
    """A remote record, with the results of the processing done outside the transaction."""

    id: str
    record: RemoteRecord
    page: str
    digest: str = ""
    metadata: Metadata | None = None
    """None while there is nothing new to store."""
    fault: Message | None = None
    warnings: list[Message] = field(default_factory=list)

    def take(self, mapped: Mapped) -> None:
        self.metadata, self.warnings, self.fault = mapped


def prepare(
    arrival: Arrival,
    stored: Publication | None,
    thesis_sets: dict[str, str],
    *,
    again: bool = False,
) -> None:
    """Map the record, unless the stored copy was made from the same values."""
    if unmapped := examine(arrival, None if again else stored, thesis_sets):
        arrival.take(map_record(unmapped))


def examine(
    arrival: Arrival, stored: Publication | None, thesis_sets: dict[str, str]
) -> Unmapped | None:
    """Set the arrival's fault or digest. Return the record if it still needs mapping."""
    record = arrival.record
    if record.fault or not record.identifier:
        arrival.fault = record.fault or message("It has no identifier.")
    elif len(record.identifier) > 1_000:
        arrival.fault = message("Its identifier is too long.")
    elif record.deleted:
        return None
    elif record.fields is None:
        arrival.fault = message("It holds no Dublin Core.")
    elif len(values := msgspec.msgpack.encode(record.fields)) > MAX_RECORD_BYTES:
        limit = MAX_RECORD_BYTES // 1000
        arrival.fault = message("The record is larger than %(limit)s kB.", limit=limit)
    else:
        arrival.digest = hashlib.blake2b(values, digest_size=8).hexdigest()
        copy = stored.copy if stored else None
        if copy is None or copy.gone or copy.digest != arrival.digest:
            levels = " ".join(thesis_sets.get(each, "") for each in record.sets)
            return Unmapped(record.identifier, values, levels)
    return None


def apply(
    change: catalog.Change, source: Source, arrivals: Sequence[Arrival], run: HarvestRun
) -> None:
    """Store new and changed records, withdraw deleted ones, and log it all on the run."""
    acting = [each for each in arrivals if each.metadata or each.record.deleted]
    found = change.transaction.get_many(Publication, [each.id for each in acting])
    stored = {each.id: each for each in found if each}
    new = [each.id for each in acting if each.metadata and each.id not in stored]
    merged = redirects.still_merged(change.transaction, new)
    incoming, removed, deleted = [], [], []
    for arrival in arrivals:
        before, identifier = stored.get(arrival.id), arrival.record.identifier
        if arrival.fault:
            run.note(identifier, arrival.fault, skipped=True)
        elif arrival.id in merged:
            run.note(identifier, message("It was merged into another work here."), skipped=True)
        elif before and before.taken_down:
            run.note(identifier, message("It was removed here."), skipped=True)
            if arrival.metadata:  # so that it is up to date if it is ever put back
                removed.append(_incoming(source, arrival, arrival.metadata, before, change.now))
        elif arrival.metadata:
            incoming.append(_incoming(source, arrival, arrival.metadata, before, change.now))
            for warning in arrival.warnings:
                run.note(identifier, warning)
        elif before and _deletes(arrival.record, before):
            deleted.append(before)
        else:
            run.counts.unchanged += 1
    results = ingest.take(change, SYSTEM, incoming + removed, approve=source.trusted)
    for item, taken in zip(incoming, results, strict=False):
        if item.origin and (remark := taken.refusal or _kept_here(taken.conflicts)):
            run.note(item.origin.identifier, remark)
    added = sum(each.outcome is ingest.Outcome.ADDED for each in results)
    run.counts.added += added
    run.counts.changed += len(incoming) - added
    run.counts.deleted += len(deleted)
    retire(change, deleted)


def _kept_here(conflicts: list[str]) -> Message | None:
    parts = ", ".join(conflicts)
    return (
        message("These fields keep their local corrections: %(parts)s.", parts=parts)
        if parts
        else None
    )


def replace_mapping(change: catalog.Change, source: Source, arrivals: Sequence[Arrival]) -> None:
    """Store records that were mapped again, unless a harvest has changed them meanwhile."""
    found = change.transaction.get_many(Publication, [each.id for each in arrivals])
    incoming = [
        _incoming(source, each, each.metadata, stored, change.now)
        for each, stored in zip(arrivals, found, strict=True)
        if each.metadata and stored and stored.copy
        if stored.copy.digest == each.digest and not stored.copy.gone
    ]
    ingest.store(change, SYSTEM, incoming, approve=source.trusted)


def _incoming(
    source: Source, arrival: Arrival, metadata: Metadata, before: Publication | None, now: datetime
) -> ingest.Incoming:
    record = arrival.record
    origin = Origin(
        source.id,
        source.name,
        source.base_url,
        record.identifier,
        record.datestamp,
        now,
        source.reexposed,
    )
    if (year := venues.issue_year(record.fields or {})) != metadata.year:
        origin.issue_year = year
    copy = Copy(arrival.digest, arrival.page, closed=is_closed(record.fields or {}))
    if source.fetch_pdfs and pdf_places(metadata) and not copy.closed:
        copy.pdf_due = now
    if before and before.origin and before.copy:
        origin.duplicate_of = before.origin.duplicate_of
        if before.copy.digest == arrival.digest:
            origin.harvested = before.origin.harvested
        if (pdf_places(before.metadata), before.copy.closed) == (pdf_places(metadata), copy.closed):
            origin.text = before.origin.text
            copy.pdf_due, copy.pdf_tries = before.copy.pdf_due, before.copy.pdf_tries
    merge = _merge_keeping_references if origin.text else _merge
    return ingest.Incoming(arrival.id, Content(metadata), origin=origin, merge=merge, copy=copy)


def retire(change: catalog.Change, publications: Sequence[Publication]) -> None:
    """Withdraw records because they or their source are gone. One that was reviewed keeps its
    history, and one that staff took down is kept, so that it stays down.
    """
    leaving = [each for each in publications if not each.taken_down]
    for publication in leaving:
        workflow.set_status(publication, Status.REJECTED, change.now)
        workflow.touch(publication, change.now)
        if publication.copy:
            publication.copy.gone = True
    change.save(*leaving)
    for publication in leaving:
        if not publication.review_count:
            change.transaction.delete(Publication, publication.id)
            change.transaction.delete(HistoryEntry, *history.keys(publication))


def _deletes(record: RemoteRecord, stored: Publication) -> bool:
    """Whether a deletion applies. OJS may list an old tombstone beside a since restored record."""
    if not (record.deleted and stored.origin and stored.copy) or stored.copy.gone:
        return False
    return (
        not record.datestamp or record.datestamp >= stored.origin.datestamp[: len(record.datestamp)]
    )


def _merge(stored: Content, incoming: Content) -> Content:
    """Take the incoming metadata, but keep the local unit, tags and files."""
    kept = stored.metadata
    return Content(replace(incoming.metadata, unit=kept.unit, tags=kept.tags), stored.files)


def _merge_keeping_references(stored: Content, incoming: Content) -> Content:
    """Like `_merge`, but keep references that may have been extracted from the record's PDF."""
    merged = _merge(stored, incoming)
    merged.metadata.references = merged.metadata.references or stored.metadata.references
    return merged
