"""The working files of imports, exports and backups, which the file store keeps for a week."""

import io
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import islice
from typing import IO, Any, NamedTuple, TypeVar

import msgspec

from repo.domain.accounts import Actor, User
from repo.domain.dates import sortable
from repo.domain.errors import Forbidden, Invalid, TooLarge
from repo.domain.imports import Export, Import
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.site import MEGABYTE
from repo.services import accounts, jobs
from repo.services.context import Repository
from repo.storage.fencing import check_fence
from repo.storage.records import Query

T = TypeVar("T")

KEEP = timedelta(days=7)
STEP_SECONDS = 5.0
# App Engine ends a request after ten minutes, and one file is written in one request.
APP_ENGINE_SECONDS = 8 * 60
_FOLDER = "transfers/"
_TIDIED_AT_ONCE = 200


class Download(NamedTuple):
    key: str
    name: str
    media_type: str
    size: int


def key_of(*parts: str | int) -> str:
    return _FOLDER + "/".join(map(str, parts))


def download(repo: Repository, key: str, name: str, media_type: str) -> Download | None:
    info = repo.files.info(key)
    return Download(key, name, media_type, info.size) if info else None


def requester(repo: Repository, job: Job) -> Actor:
    """Return the user who requested the job, with their current rights."""
    user = repo.store.get(User, job.created_by)
    if user is None or user.disabled:
        raise Forbidden
    return accounts.actor_of(repo, user)


def save(repo: Repository, key: str, value: object) -> None:
    repo.files.put_bytes(key, msgspec.msgpack.encode(value))


def load(repo: Repository, key: str, kind: type[T]) -> T:
    data = repo.files.read_bytes(key)
    if data is None:
        raise expired()
    return msgspec.msgpack.decode(data, type=kind)


def expired() -> Invalid:
    return Invalid(message("The temporary files of this job have expired. Start it again."))


def write_file(repo: Repository, key: str, media_type: str, write: Callable[[IO[bytes]], T]) -> T:
    """Stream the output of `write` to the file store, all or nothing.

    It uses no temporary file, because on App Engine that would be held in memory.
    """
    pipe = _Pipe(APP_ENGINE_SECONDS if repo.config.on_app_engine else None)

    def store() -> None:
        with pipe.reader() as source:
            repo.files.put(key, source, media_type)

    with ThreadPoolExecutor(1) as pool:
        stored = pool.submit(store)
        try:
            with io.BufferedWriter(pipe, MEGABYTE) as target:
                result = write(target)
                target.flush()
                check_fence()
                pipe.whole = True
        except BrokenPipeError:
            stored.result()  # Raise the file store's error, which is more informative.
            raise
        stored.result()
    return result


class _Pipe(io.RawIOBase):
    """A pipe whose reader gets an error instead of EOF unless the writer has set `whole`."""

    def __init__(self, seconds: float | None) -> None:
        self.whole = False
        self._deadline = seconds and time.monotonic() + seconds
        self._out, self._in = os.pipe()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if self._deadline and time.monotonic() > self._deadline:
            raise TooLarge(
                message(
                    "This takes longer than App Engine allows for one file. Select less, or use "
                    "the command line, which has no such limit."
                )
            )
        return os.write(self._in, data)

    def close(self) -> None:
        if not self.closed:
            os.close(self._in)
        super().close()

    def reader(self) -> IO[bytes]:
        return io.BufferedReader(_PipeEnd(io.FileIO(self._out), lambda: self.whole))


class _PipeEnd(io.RawIOBase):
    def __init__(self, raw: io.FileIO, is_whole: Callable[[], bool]) -> None:
        self._raw, self._is_whole = raw, is_whole

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._raw.readinto(buffer)
        if not (count or self._is_whole()):
            raise EOFError("The writer gave up.")
        return count or 0

    def close(self) -> None:
        self._raw.close()
        super().close()


@jobs.handler("transfers.tidy", N_("Removing old imports and exports"), every=timedelta(days=1))
def _tidy(repo: Repository, job: Job) -> bool:
    old = repo.now() - KEEP
    queries: list[Query[Any]] = [
        Query(Import, Import.by_user, ("",), end=sortable(old)),
        Query(Export, Export.by_user, ("",), end=sortable(old)),
    ]
    for query in queries:
        if found := repo.store.query(query, limit=_TIDIED_AT_ONCE).items:
            repo.store.delete(query.kind, *(each.id for each in found))
            return False
    listed = repo.files.list(_FOLDER, job.checkpoint.get("after", ""))
    files = list(islice(listed, _TIDIED_AT_ONCE))
    for file in files:
        if file.modified < old:
            repo.files.delete(file.key)
        job.checkpoint["after"] = file.key
    return len(files) < _TIDIED_AT_ONCE
