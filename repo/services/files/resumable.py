"""Resumable uploads, which survive a broken connection.

The browser sends the parts straight to the bucket if there is one, which avoids App Engine's 32 MB
request limit, and otherwise to `add_part`. After an interruption it sends the last part again.
"""

import io
import time
from collections.abc import Iterator
from datetime import timedelta
from typing import IO, Any

from msgspec.structs import replace

from repo.documents.media_types import HEAD_BYTES
from repo.domain.accounts import Actor
from repo.domain.dates import sortable
from repo.domain.errors import Conflict, Invalid, NotFound, Throttled
from repo.domain.files import Attachment, original_key
from repo.domain.files.uploads import Upload
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job, JobState
from repo.domain.messages import N_, message
from repo.domain.site import MEGABYTE
from repo.services import jobs, transfers
from repo.services.context import Repository
from repo.services.files import uploads
from repo.services.files.hashing import ResumableSha256
from repo.storage.files import FileInfo, FileStore, MissingFile
from repo.storage.records import Query, Transaction

PART_BYTES = 4 * MEGABYTE
MAX_UNFINISHED = 200
FOLDER = "uploads/"
CHECK = "uploads.check"
# A larger file might not be read through within the ten minutes that a request has.
CHECKED_AT_ONCE_BYTES = 1024 * MEGABYTE
_READ_BYTES = 4 * MEGABYTE


class StillChecking(Conflict):
    """A job is still computing the file's checksum. Retry in a moment."""

    def __init__(self, upload: Upload, share: float) -> None:
        super().__init__(message("“%(name)s” has arrived and is being checked.", name=upload.name))
        self.share = share


def begin(
    repo: Repository, actor: Actor, name: str, size: int, origin: str
) -> tuple[Upload, str | None]:
    """Start an upload. Return it with the bucket's upload URL, if there is a bucket."""
    name, now = uploads.admit(repo, actor, name, size), repo.now()
    since = sortable(now - timedelta(days=1))
    unfinished = Query(Upload, Upload.by_unfinished, (actor.id,), start=since)
    if repo.store.count(unfinished, limit=MAX_UNFINISHED) >= MAX_UNFINISHED:
        raise Throttled(message("You have too many unfinished uploads. Try again later."), 3600)
    upload = Upload(id=new_id(), user=actor.id, name=name, size=size, started=now)
    address = repo.files.upload_url(_whole(upload), size=size, origin=origin)
    repo.store.put(upload)
    return upload, address


def load(repo: Repository, actor: Actor, upload_id: str) -> Upload:
    upload = repo.store.get(Upload, upload_id)
    if upload is None or upload.user != actor.id:
        raise NotFound
    return upload


def add_part(repo: Repository, upload: Upload, start: int, data: bytes) -> None:
    """Store a part. Like the bucket, this ignores bytes that it already has and refuses a gap."""
    arrived = sum(part.size for part in _parts(repo.files, upload))
    if upload.result or start + len(data) <= arrived:
        return
    if start != arrived:
        raise _incomplete(upload)
    if start + len(data) > upload.size:
        raise Invalid(
            message(
                "“%(name)s” is larger than the size given when its upload began.", name=upload.name
            )
        )
    repo.files.put_bytes(f"{_folder(upload)}parts/{start:015}", data)


def finish(repo: Repository, actor: Actor, upload: Upload) -> Attachment:
    """Check what arrived and store it as an original. Safe to repeat after a failure.

    For a very large file this raises `StillChecking` until a job has its checksum.
    """
    file = upload.result or _check(repo, actor, upload)
    try:
        repo.files.move(_whole(upload), original_key(file.sha256), file.media_type)
    except MissingFile:
        if repo.files.info(original_key(file.sha256)) is None:
            raise NotFound from None
    return file


def discard(repo: Repository, upload: Upload) -> None:
    for file in list(repo.files.list(_folder(upload))):
        repo.files.delete(file.key)
    repo.store.delete(Upload, upload.id)


def _check(repo: Repository, actor: Actor, upload: Upload) -> Attachment:
    files, whole = repo.files, _whole(upload)
    parts = _parts(files, upload)
    if sum(part.size for part in parts) == upload.size:
        # Resent parts must not replace a file whose checksum is being computed.
        if files.info(whole) is None:
            files.put(whole, io.BufferedReader(_Joined(files, parts)))
        for part in reversed(parts):
            files.delete(part.key)
    arrived = files.info(whole)
    if arrived is None:
        raise _incomplete(upload)
    try:
        if arrived.size != upload.size:
            raise Invalid(message("“%(name)s” arrived damaged. Send it again.", name=upload.name))
        with files.open(whole) as source:
            if upload.size > CHECKED_AT_ONCE_BYTES:
                head = uploads.describe(upload.name, io.BytesIO(source.read(HEAD_BYTES)))
                file = replace(head, size=upload.size, sha256=_checksum_by_job(repo, actor, upload))
            else:
                file = uploads.describe(upload.name, source)
    except Invalid:
        discard(repo, upload)
        raise
    upload.result = file

    def keep(transaction: Transaction) -> None:
        transaction.put(upload)
        uploads.note(repo, transaction, actor, file)

    repo.store.transaction(keep)
    return file


def _checksum_by_job(repo: Repository, actor: Actor, upload: Upload) -> str:
    key = f"{CHECK}:{upload.id}"
    job = repo.store.get(Job, key)
    if job and job.state is JobState.DONE:
        return str(job.checkpoint["sha256"])
    if job is None or job.state is JobState.FAILED:
        job = jobs.start(repo, CHECK, {"file": _whole(upload)}, key=key, actor=actor)
    raise StillChecking(upload, job.checkpoint.get("read", 0) / upload.size)


@jobs.handler(CHECK, N_("Checking an uploaded file"))
def _hash_some(repo: Repository, job: Job) -> bool:
    digest = ResumableSha256(job.checkpoint.get("state", ""))
    deadline = time.monotonic() + transfers.STEP_SECONDS
    try:
        source = repo.files.open(job.params["file"])
    except MissingFile:
        raise transfers.expired() from None
    with source:
        source.seek(job.checkpoint.get("read", 0))
        while chunk := source.read(_READ_BYTES):
            digest.update(chunk)
            if digest.state and time.monotonic() > deadline:
                job.checkpoint = {"state": digest.state, "read": source.tell()}
                return False
    job.checkpoint = {"sha256": digest.hexdigest()}
    return True


def _incomplete(upload: Upload) -> Conflict:
    return Conflict(message("Not all of “%(name)s” has arrived yet.", name=upload.name))


def _parts(files: FileStore, upload: Upload) -> list[FileInfo]:
    return list(files.list(f"{_folder(upload)}parts/"))


def _folder(upload: Upload) -> str:
    return f"{FOLDER}{upload.id}/"


def _whole(upload: Upload) -> str:
    return f"{_folder(upload)}whole"


class _Joined(io.RawIOBase):
    """Reads the parts one after another."""

    def __init__(self, files: FileStore, parts: list[FileInfo]) -> None:
        self._sources: Iterator[IO[bytes]] = (files.open(part.key) for part in parts)
        self._source = next(self._sources, None)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while self._source:
            if data := self._source.read(len(buffer)):
                buffer[: len(data)] = data
                return len(data)
            self._source.close()
            self._source = next(self._sources, None)
        return 0
