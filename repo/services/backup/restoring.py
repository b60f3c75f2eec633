"""Restoring a backup into an empty repository."""

import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

import msgspec

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.catalog import CatalogEntry, CatalogSet
from repo.domain.errors import Conflict, Invalid
from repo.domain.files import original_key
from repo.domain.messages import message
from repo.domain.monitoring import UnfinishedRestore
from repo.domain.record import Record
from repo.domain.record_kinds import all_kinds
from repo.domain.works.publication import Publication
from repo.services import activity, jobs
from repo.services.backup import archive
from repo.services.context import Repository
from repo.services.monitoring import integrity
from repo.storage.encoding import NewerFormat, Stored, decode
from repo.storage.files import check_key
from repo.storage.records import Query, in_parts

_BATCH = 300
_BATCH_BYTES = 2_000_000


def restore_backup(
    repo: Repository, actor: Actor, source: IO[bytes], progress: archive.Progress
) -> archive.Manifest:
    """Verify the whole archive, then restore it. If the restore is interrupted, running it again
    with the same archive completes it.
    """
    policy.require(policy.is_admin(actor))
    try:
        with zipfile.ZipFile(source) as zipped:
            manifest = _read_manifest(zipped)
            marker = UnfinishedRestore(checksum=manifest.sha256[archive.RECORDS])
            _require_empty(repo, marker)
            media_types = _check(zipped, manifest, progress)
            repo.store.put(marker)
            _restore_files(repo, zipped, manifest, media_types, progress)
            _restore_records(repo, zipped, progress)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        reason = message("This is not a whole Lumbung backup: %(cause)s", cause=str(error))
        raise Invalid(reason) from None
    repo.forget_site()
    # The backup read the sets' counts after the works, so they may not match.
    for each in repo.store.iterate(Query(CatalogSet)):
        integrity.recount(repo, each.id)
    jobs.rewind_followers(repo)
    repo.store.put(activity.entry(actor, repo.now(), "transfer", message("Restored a backup")))
    repo.store.delete(UnfinishedRestore, marker.id)
    return manifest


def _read_manifest(zipped: zipfile.ZipFile) -> archive.Manifest:
    body = msgspec.json.decode(zipped.read(archive.MANIFEST), type=dict)
    if body["format"] != archive.FORMAT:
        raise NewerFormat("This backup was made by a later release. Upgrade Lumbung.")
    return msgspec.convert(body, archive.Manifest)


def _require_empty(repo: Repository, marker: UnfinishedRestore) -> None:
    if repo.store.get(UnfinishedRestore, marker.id) == marker:
        return
    if any(repo.store.count(Query(kind), limit=1) for kind in (Publication, CatalogEntry, User)):
        raise Conflict(
            message("This repository already has works or accounts. Restore into an empty one.")
        )


def _check(
    zipped: zipfile.ZipFile, manifest: archive.Manifest, progress: archive.Progress
) -> dict[str, str]:
    """Verify all checksums and records. Return each file's media type, which a bucket needs."""
    for name, expected in manifest.sha256.items():
        check_key(name)
        with zipped.open(name) as member:
            if archive.checksum(member) != expected:
                raise ValueError(f"{name} does not match its checksum.")
        progress("checks", 1)
    return {
        original_key(file.sha256): file.media_type
        for record in _records(zipped)
        if isinstance(record, Publication)
        for file in record.files + record.latest.files
    }


def _records(zipped: zipfile.ZipFile) -> Iterator[Record]:
    kinds = all_kinds()
    with zipped.open(archive.RECORDS) as member:
        for text in member:
            line = msgspec.json.decode(text, type=archive.Line)
            if line.kind not in kinds:
                raise NewerFormat(f"This release does not know {line.kind}. Upgrade Lumbung.")
            yield decode(kinds[line.kind], Stored(line.format, bytes(line.record)))


def _restore_files(
    repo: Repository,
    zipped: zipfile.ZipFile,
    manifest: archive.Manifest,
    media_types: dict[str, str],
    progress: archive.Progress,
) -> None:
    for name in manifest.sha256:
        key = name.removeprefix(archive.FILES)
        if key.startswith(archive.KEPT_FOLDERS):
            if repo.files.info(key) is None:
                with zipped.open(name) as member:
                    repo.files.put(key, member, media_types.get(key, ""))
            progress("files", 1)


def _restore_records(repo: Repository, zipped: zipfile.ZipFile, progress: archive.Progress) -> None:
    for batch in _batches(_records(zipped)):
        in_parts(batch, lambda some: repo.store.put(*some))
        progress("records", len(batch))


def _batches(records: Iterator[Record]) -> Iterator[list[Record]]:
    batch, size = [], 0
    for record in records:
        batch.append(record)
        size += len(msgspec.json.encode(record))
        if len(batch) == _BATCH or size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
