"""Resolves a merged duplicate to its survivor, for a URL, an import key or a citation."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.duplicates.redirects import Merge, MergedRecord, Survivor
from repo.domain.works.publication import Content, Publication, Status
from repo.services import catalog
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.files import file_versions
from repo.services.works import publications
from repo.storage.records import Reader, Transaction


class Destination(NamedTuple):
    work: str
    file: str
    """The file's name. Empty if no file was requested, or if the actor may not know of it."""
    manageable: bool


class Merged(NamedTuple):
    """A merged duplicate that an import row still refers to."""

    merge: Merge
    record: MergedRecord
    sent: Content | None = None
    """The row's content in the current import."""

    @property
    def last_imported(self) -> Content:
        return self.record.as_imported or self.record.publication.content

    def note_import(self, transaction: Transaction) -> None:
        """Store the row's content, as the base that the next import is compared with."""
        if self.sent and self.sent != self.last_imported:
            transaction.put(replace(self.record, as_imported=self.sent))


class KnownWorks:
    """Reads works for an import. A merged duplicate is returned as it was before the merge."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self.merged: dict[str, Merged] = {}

    def get_many(self, ids: Sequence[str]) -> list[Publication | None]:
        found = dict(zip(ids, self._transaction.get_many(Publication, ids), strict=True))
        merged = still_merged(self._transaction, [key for key in found if found[key] is None])
        found |= {key: each.record.publication for key, each in merged.items()}
        self.merged |= merged
        return [found[key] for key in ids]


def destination(repo: Repository, actor: Actor, work: str, name: str = "") -> Destination | None:
    """Return where a duplicate's URL redirects to, if the actor may know of both works."""
    merge = repo.store.get(Merge, work)
    if merge is None:
        return None
    entry = catalog.entry(repo, merge.into)
    survivor = publications.visible(repo.store, actor, merge.into)
    staff = survivor is not None and policy.works_in(actor, survivor.unit_path)
    if not (merge.was_public or staff or actor.id in merge.told):
        return None
    if survivor is None and (entry is None or entry.deleted):
        return None
    files = survivor.files if survivor else entry.files if entry else []
    names, moved = {file.name for file in files}, merge.file_name(name)
    if moved and moved not in names:
        moved, _ = file_versions.of_work(repo.store, merge.into).renamed(moved) or ("", False)
    return Destination(merge.into, moved if moved in names else "", survivor is not None)


def surviving_entry(repo: Repository, entry: CatalogEntry) -> CatalogEntry:
    """Return the survivor's entry if this work was public until it was merged, or else `entry`."""
    record = repo.store.get(MergedRecord, entry.id) if entry.deleted else None
    if record is None or record.publication.status is not Status.APPROVED:
        return entry
    into = list(survivors(repo.store, [entry.id]).values())
    return next(iter(catalog.live_entries(repo, into)), entry)


def survivors(reader: Reader, works: Sequence[str]) -> dict[str, str]:
    """Map the id of each of these works that was merged to its survivor's id."""
    return {merge.id: merge.into for merge in reader.get_many(Merge, works) if merge}


def absorbed(reader: Reader, works: Sequence[str]) -> list[str]:
    """The ids of the duplicates that were merged into these works."""
    return [key for each in reader.get_many(Survivor, works) if each for key in each.merged]


def absorbed_records(reader: Reader, work: str) -> list[Publication]:
    """Return the archived duplicates of a work. The caller checks who may see them."""
    found = reader.get_many(MergedRecord, absorbed(reader, [work]))
    return [each.publication for each in found if each]


def former_entries(repo: Repository, works: Sequence[str]) -> dict[str, CatalogEntry]:
    """Map each once-public duplicate to its survivor's live entry with the duplicate's metadata."""
    found = [each for each in repo.store.get_many(Merge, works) if each and each.was_public]
    live = {entry.id: entry for entry in summaries.live(repo, [each.into for each in found])}
    records = repo.store.get_each(MergedRecord, [each.id for each in found])
    entries = {}
    for merge, record in zip(found, records, strict=True):
        if record and merge.into in live:
            was = record.publication
            metadata = replace(was.metadata.public(), abstract="", references=[], relations=[])
            entries[merge.id] = replace(
                live[merge.into], metadata=metadata, local_id=was.local_id, origin=was.origin
            )
    return entries


def still_merged(transaction: Transaction, works: Sequence[str]) -> dict[str, Merged]:
    """Return the merges of these works, which have no `Publication`. A merge whose survivor is gone
    is deleted, so that the duplicate can be added again.
    """
    found = {}
    for merge in filter(None, transaction.get_many(Merge, works)):
        survivor = transaction.get(Publication, merge.into)
        record = transaction.get(MergedRecord, merge.id)
        if record and survivor and not (survivor.copy and survivor.copy.gone):
            found[merge.id] = Merged(merge, record)
            continue
        transaction.delete(Merge, merge.id)
        transaction.delete(MergedRecord, merge.id)
        others = [key for key in absorbed(transaction, [merge.into]) if key != merge.id]
        transaction.put(Survivor(id=merge.into, merged=others))
    return found
