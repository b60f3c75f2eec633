"""Removes an erased work's files, and the data that other records hold about it."""

from collections.abc import Sequence
from functools import partial
from typing import TypeVar

from msgspec.structs import replace

from repo.domain.catalog import CatalogEntry, CatalogSet, PendingChange, ServedMapping
from repo.domain.citations import CitationKey, Citations, CitationTask, FileReferences
from repo.domain.discovery.readiness import Assessment, AssessmentTotals
from repo.domain.erasure import Erased, Erasure, Subject
from repo.domain.files import Attachment, original_key
from repo.domain.files.file_versions import FileVersions
from repo.domain.files.stamps import IssuedFile, StampedCopies, stamped_key
from repo.domain.files.uploads import LooseFile, Upload
from repo.domain.harvest.directory import Placement, Shelf
from repo.domain.harvest.sources import SeenRecords
from repo.domain.imports import RowKey
from repo.domain.monitoring import CheckReport
from repo.domain.quota import QuotaDay
from repo.domain.search.index import PublishedIndex, PurgeRequest
from repo.domain.statistics.report import CountedDeposit, FiguresPosition, YearFigures
from repo.domain.statistics.usage import UnitUsage, VisitBatch, WorkUsage
from repo.domain.statistics.usage_blocks import UsageBlock, UsageProgress
from repo.domain.works.changes import successors
from repo.domain.works.history import Difference, HistoryEntry
from repo.domain.works.publication import Alias, Publication, Review
from repo.services import erasure_traces
from repo.services.context import Repository
from repo.services.files import file_versions, resumable, sweeping
from repo.services.statistics.blocks import Blocks
from repo.storage.records import Query, Transaction, in_parts

N = TypeVar("N", HistoryEntry, Review)

# Erasing itself deletes or rewrites these.
erasure_traces.none_in(Publication, FileVersions, CatalogEntry, Erasure)
# These follow the catalog, and so its tombstone.
erasure_traces.none_in(CatalogSet, Citations, Assessment, Placement, Shelf, PublishedIndex)
# These hold ids, checksums and counts. An old address still leads to the tombstone, and a copy
# that someone has downloaded still verifies as withdrawn.
erasure_traces.none_in(
    Alias, IssuedFile, CitationKey, CitationTask, SeenRecords, VisitBatch, UnitUsage
)
erasure_traces.none_in(AssessmentTotals, YearFigures, FiguresPosition, UsageProgress)
erasure_traces.none_in(PendingChange, ServedMapping, PurgeRequest, QuotaDay)

erasure_traces.stored_under(Subject.WORK, CountedDeposit)
erasure_traces.stored_under(Subject.FILE, FileReferences)


def numbered(kind: type[N], publication_id: str) -> Query[N]:
    return Query(kind, start=f"{publication_id}-", end=f"{publication_id}-~")


def is_stored(repo: Repository, sha256: str) -> bool:
    return repo.files.info(original_key(sha256)) is not None


@erasure_traces.step(Subject.FILE, covers=[LooseFile])
def _originals(repo: Repository, erased: Erased, after: str) -> str:
    some = sorted(sha256 for sha256 in erased.files if sha256 > after)[:10]
    for sha256 in some:
        if not file_versions.holders(repo, sha256):
            sweeping.delete_original(repo, sha256)
    return some[-1] if some else ""


@erasure_traces.step(Subject.WORK, covers=[WorkUsage, UsageBlock])
def _counts(repo: Repository, erased: Erased, _after: str) -> str:
    today = repo.today()

    def erase(works: Sequence[str], transaction: Transaction) -> None:
        counts = Blocks(transaction)
        for work in works:
            counts.erase(work, today)
        counts.save()

    works = sorted(erased.works, key=UsageBlock.key)
    in_parts(works, lambda some: repo.store.transaction(partial(erase, some)))
    return ""


@erasure_traces.step(*Subject)
def _half_written_files(repo: Repository, _erased: Erased, _after: str) -> str:
    repo.files.drop_unfinished()
    return ""


@erasure_traces.step(Subject.FILE, covers=[StampedCopies])
def _stamped_copies(repo: Repository, erased: Erased, _after: str) -> str:
    """Delete the stamped copies, which hold the work's metadata, even if the original stays.

    All of a work's copies are deleted. Those of the remaining files are regenerated on demand.
    """
    for stored in repo.store.get_many(StampedCopies, [*erased.works, *erased.thinned]):
        if stored:
            _delete_copies(repo, stored)
    return ""


def _delete_copies(repo: Repository, seen: StampedCopies) -> None:
    def forget(transaction: Transaction) -> None:
        if transaction.get(StampedCopies, seen.id) == seen:
            transaction.delete(StampedCopies, seen.id)

    for name in seen.stored_names():
        repo.files.delete(stamped_key(name))
    repo.store.transaction(forget)


@erasure_traces.step(Subject.FILE, Subject.ACCOUNT, covers=[Upload], scans=True)
def _uploads(repo: Repository, erased: Erased, after: str) -> str:
    page = repo.store.query(Query(Upload), limit=200, after=after)
    for upload in page.items:
        known = upload.result and upload.result.sha256 in erased.files
        if (
            known
            or upload.user in erased.accounts
            or erased.was_uploaded_by(upload.user, upload.name)
        ):
            resumable.discard(repo, upload)
    return page.next


@erasure_traces.step(Subject.WORK, covers=[Review], scans=True)
def _reviews(repo: Repository, erased: Erased, _after: str) -> str:
    for work in erased.works:
        while erasure_traces.rewrite(repo, numbered(Review, work), "", lambda _: None):
            pass
    return ""


@erasure_traces.step(Subject.FILE, covers=[HistoryEntry], scans=True)
def _file_lists(repo: Repository, erased: Erased, _after: str) -> str:
    def thinned(entry: HistoryEntry) -> HistoryEntry:
        digests = erased.thinned[entry.publication]
        return replace(entry, difference=_without_files(entry.difference, digests))

    for work in erased.thinned:
        after = ""
        while after := erasure_traces.rewrite(repo, numbered(HistoryEntry, work), after, thinned):
            pass
    return ""


def _without_files(difference: Difference, digests: set[str]) -> Difference:
    """Remove erased files from a history entry. An erased version is replaced by its successor, so
    that an undo keeps the successor.
    """

    def kept(files: list[Attachment]) -> list[Attachment]:
        return [file for file in files if file.sha256 not in digests]

    before, after = difference.before, difference.after
    became = successors(before.files, after.files)
    earlier = [became.get(f.name, f) if f.sha256 in digests else f for f in before.files]
    return Difference(
        difference.fields,
        replace(before, files=kept(earlier)),
        replace(after, files=kept(after.files)),
    )


@erasure_traces.found_in(RowKey, Subject.WORK)
def _row_key(key: RowKey, erased: Erased) -> RowKey | None:
    rows = [seen for seen in key.rows if seen.publication not in erased.works]
    return replace(key, rows=rows) if rows else None


@erasure_traces.found_in(CheckReport, Subject.FILE)
def _check_report(report: CheckReport, erased: Erased) -> CheckReport:
    faults = [
        replace(fault, what=erased.blanked(fault.what))
        if fault.publication in erased.works or fault.publication in erased.thinned
        else fault
        for fault in report.faults
    ]
    return replace(report, faults=faults)
