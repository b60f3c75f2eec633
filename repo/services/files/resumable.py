"""Uploads that survive a broken connection.

The browser sends the parts to the bucket itself where there is one, which takes them past App
Engine's 32 MB cap, and otherwise to `add_part`. After a break it sends the last part again.
"""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import IO, Any

from repo.domain.accounts import Actor
from repo.domain.dates import sortable
from repo.domain.errors import Conflict, Invalid, NotFound, Throttled
from repo.domain.files import Attachment, original_key
from repo.domain.identifiers import new_id
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.domain.uploads import Upload
from repo.services.context import Repository
from repo.services.files import uploads
from repo.storage.files import FileInfo, FileStore, MissingFile
from repo.storage.records import Query, Transaction

PART_BYTES = 4 * MEGABYTE
MAX_UNFINISHED = 200
FOLDER = "uploads/"


def begin(
    repo: Repository, actor: Actor, name: str, size: int, origin: str
) -> tuple[Upload, str | None]:
    """The upload, and the bucket's address for its bytes if there is a bucket."""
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
    """Like the bucket, this ignores bytes that it already has and refuses a gap."""
    arrived = sum(part.size for part in _parts(repo.files, upload))
    if upload.result or start + len(data) <= arrived:
        return
    if start != arrived:
        raise _incomplete(upload)
    if start + len(data) > upload.size:
        raise Invalid(message("“%(name)s” is longer than was announced.", name=upload.name))
    repo.files.put_bytes(f"{_folder(upload)}parts/{start:015}", data)


def finish(repo: Repository, actor: Actor, upload: Upload) -> Attachment:
    """Check what arrived and store it as an original. Safe to repeat after a failure."""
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
            file = upload.result = uploads.describe(upload.name, source)
    except Invalid:
        discard(repo, upload)
        raise

    def keep(transaction: Transaction) -> None:
        transaction.put(upload)
        uploads.note(repo, transaction, actor, file)

    repo.store.transaction(keep)
    return file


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
