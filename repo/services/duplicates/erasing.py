"""Removes erased works and files from the duplicate pairs and from merged records."""

from msgspec.structs import replace

from repo.domain.duplicates.pairs import DistinctPair, DuplicatePair, Signature, UncomparedWorks
from repo.domain.duplicates.redirects import Merge, MergedRecord, Survivor
from repo.domain.erasure import Erased, Subject
from repo.domain.works.publication import Content
from repo.services import erasure_traces
from repo.services.context import Repository
from repo.services.duplicates import redirects
from repo.storage.records import Query, Transaction

erasure_traces.none_in(UncomparedWorks)
erasure_traces.stored_under(Subject.WORK, Signature)


@erasure_traces.step(Subject.WORK, covers=[DuplicatePair, DistinctPair])
def _pairs(repo: Repository, erased: Erased, _after: str) -> str:
    for work in erased.works:
        for likely in repo.store.iterate(Query(DuplicatePair, DuplicatePair.by_work, (work,))):
            repo.store.delete(DuplicatePair, likely.id)
        for distinct in repo.store.iterate(Query(DistinctPair, DistinctPair.by_work, (work,))):
            repo.store.delete(DistinctPair, distinct.id)
    return ""


@erasure_traces.step(Subject.WORK, covers=[Merge, MergedRecord, Survivor])
def _merged_records(repo: Repository, erased: Erased, _after: str) -> str:
    for work in erased.works:
        merged = [work, *redirects.absorbed(repo.store, [work])]
        for kind in (MergedRecord, Merge, Survivor):
            repo.store.delete(kind, *merged)
    return ""


@erasure_traces.step(Subject.FILE)
def _merged_files(repo: Repository, erased: Erased, _after: str) -> str:
    def thin(work: str, digests: set[str]) -> None:
        def without(content: Content) -> Content:
            return replace(content, files=[f for f in content.files if f.sha256 not in digests])

        def write(transaction: Transaction) -> None:
            if record := transaction.get(MergedRecord, work):
                record.publication.content = without(record.publication.content)
                record.as_imported = record.as_imported and without(record.as_imported)
                transaction.put(record)
            if merge := transaction.get(Merge, work):
                merge.files = {key: to for key, to in merge.files.items() if not erased.names(to)}
                transaction.put(merge)

        repo.store.transaction(write)

    for survivor, digests in erased.thinned.items():
        for work in redirects.absorbed(repo.store, [survivor]):
            thin(work, digests)
    return ""
