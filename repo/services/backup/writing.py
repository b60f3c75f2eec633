"""Writing a backup while the site runs."""

import hashlib
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import msgspec

from repo import __version__
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.duplicates.redirects import MergedRecord
from repo.domain.files import original_key
from repo.domain.files.file_versions import FileVersions
from repo.domain.messages import message
from repo.domain.record import Record
from repo.domain.record_kinds import all_kinds
from repo.domain.statistics.usage import UnitUsage, WorkUsage
from repo.domain.works.publication import Publication, Review
from repo.services import activity
from repo.services.backup import archive
from repo.services.context import Repository
from repo.services.statistics import totals
from repo.storage.files import MissingFile
from repo.storage.records import Query, RecordStore

_WORKS = (Publication, CatalogEntry, Review)
_COUNTS = (WorkUsage, UnitUsage)


def write_backup(
    repo: Repository, actor: Actor, target: IO[bytes], progress: archive.Progress
) -> tuple[archive.Manifest, list[str]]:
    """Returns the manifest, and the keys of files that are missing or damaged in the store."""
    policy.require(policy.is_admin(actor))
    manifest = archive.Manifest(archive.FORMAT, __version__, repo.now(), {}, {})
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as zipped:
        needed = _write_records(repo.store, zipped, manifest, progress)
        # Files come last: each is stored before a record refers to it, so none is missed.
        _write_files(repo, zipped, manifest, progress)
        zipped.writestr(archive.MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
    repo.store.put(activity.entry(actor, repo.now(), "transfer", message("Made a backup")))
    return manifest, [
        original_key(sha256)
        for sha256 in sorted(needed)
        if manifest.sha256.get(archive.FILES + original_key(sha256)) != sha256
    ]


def _write_records(
    store: RecordStore,
    zipped: zipfile.ZipFile,
    manifest: archive.Manifest,
    progress: archive.Progress,
) -> set[str]:
    counts: Counter[str] = Counter()
    digest, needed = hashlib.sha256(), set()
    with store.snapshot(), zipped.open(archive.RECORDS, "w", force_zip64=True) as member:
        for record in _records(store):
            line = archive.line_of(record)
            member.write(line)
            digest.update(line)
            counts[type(record).__name__] += 1
            if isinstance(record, Publication):
                needed |= {file.sha256 for file in record.files + record.latest.files}
            elif isinstance(record, FileVersions):
                needed |= {file.sha256 for file in record.earlier_files}
            progress("records", 1)
    manifest.counts, manifest.sha256[archive.RECORDS] = dict(counts), digest.hexdigest()
    return needed


def _records(store: RecordStore) -> Iterator[Record]:
    """Yield the records in an order that is safe on Datastore, which has no long-lived snapshot.

    Harvest checkpoints (`BOOKMARK`) are read before the works, so that they are never ahead of
    them. What works refer to (users, units, people, counters) is read after them, so that none of
    it is missing.
    """
    kinds = [
        kind for kind in all_kinds().values() if not kind.DERIVED and kind not in _WORKS + _COUNTS
    ]
    early = {
        (kind, record.id): record
        for kind in kinds
        if kind.BOOKMARK
        for record in store.iterate(Query(kind))
    }
    yield from early.values()
    yield from _works(store)
    yield from totals.every_record(store)
    for kind in kinds:
        yield from (each for each in store.iterate(Query(kind)) if (kind, each.id) not in early)


def _works(store: RecordStore) -> Iterator[Record]:
    """Yield each publication with a catalog entry and reviews that are consistent with it."""
    after, more = "", True
    while more:
        page = store.query(Query(Publication), limit=100, after=after)
        after, more, waiting = page.last, page.more, page.items
        while waiting:
            ids = [publication.id for publication in waiting]
            entries = store.get_many(CatalogEntry, ids)
            pairs = list(zip(waiting, entries, store.get_many(Publication, ids), strict=True))
            steady = [(before, entry) for before, entry, now in pairs if now == before]
            waiting = [now for before, _, now in pairs if now and now != before]
            reviews = [
                Review.key(publication.id, number + 1)
                for publication, _ in steady
                for number in range(publication.review_count)
            ]
            yield from (record for pair in steady for record in pair if record)
            yield from filter(None, store.get_many(Review, reviews))
    for merged in store.iterate(Query(MergedRecord)):
        numbers = range(1, merged.publication.review_count + 1)
        yield from filter(None, store.get_many(Review, [Review.key(merged.id, n) for n in numbers]))
    # The tombstones of works that were removed altogether.
    after, more = "", True
    while more:
        entries_page = store.query(Query(CatalogEntry), limit=200, after=after)
        after, more = entries_page.last, entries_page.more
        tombstones = [entry for entry in entries_page.items if entry.deleted]
        owners = store.get_many(Publication, [entry.id for entry in tombstones])
        yield from (entry for entry, owner in zip(tombstones, owners, strict=True) if not owner)


def _write_files(
    repo: Repository,
    zipped: zipfile.ZipFile,
    manifest: archive.Manifest,
    progress: archive.Progress,
) -> None:
    for folder in archive.KEPT_FOLDERS:
        for found in repo.files.list(folder):
            # No compression: PDFs and media are compressed already.
            member = zipfile.ZipInfo(archive.FILES + found.key, found.modified.timetuple()[:6])
            with (
                suppress(MissingFile),  # an unused file, deleted since it was listed
                repo.files.open(found.key) as source,
                zipped.open(member, "w", force_zip64=True) as copy,
            ):
                manifest.sha256[member.filename] = archive.checksum(source, copy)
            progress("files", 1)
