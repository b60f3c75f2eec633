"""The file store: bytes under a key such as `originals/ab/ab12...`."""

import io
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import IO, NamedTuple

from repo.storage.fencing import check_fence
from repo.storage.quota import Meter

DOWNLOAD_URL_SECONDS = 15 * 60

_KEY = re.compile(r"[A-Za-z0-9_][\w.-]*(?:/[A-Za-z0-9_][\w.-]*)*", re.ASCII)


class MissingFile(Exception):
    """Nothing is stored under the key."""


class FileInfo(NamedTuple):
    key: str
    size: int
    modified: datetime


class FileStore(ABC):
    """Every operation raises `Unavailable` when the disk or the bucket fails."""

    @cached_property
    def meter(self) -> Meter:
        """A repository replaces it with its record store's."""
        return Meter()

    @abstractmethod
    def put(self, key: str, source: IO[bytes], media_type: str = "") -> None:
        """Store the rest of `source` durably. The file appears whole or not at all."""

    @abstractmethod
    def open(self, key: str) -> IO[bytes]:
        """A seekable reader that holds only a few megabytes at a time. Raises `MissingFile`."""

    @abstractmethod
    def info(self, key: str) -> FileInfo | None: ...

    @abstractmethod
    def delete(self, key: str) -> None:
        """Deleting what is not there is no error."""

    @abstractmethod
    def move(self, key: str, new_key: str, media_type: str = "") -> None:
        """Rename without passing the bytes through this process. Raises `MissingFile`."""

    @abstractmethod
    def list(self, prefix: str, after: str = "") -> Iterator[FileInfo]:
        """The files below the folder `prefix` (ending in `/`), by key, past the key `after`."""

    @abstractmethod
    def local_copy(self, key: str) -> AbstractContextManager[Path]:
        """The file as a path to read, for libraries that need one. On App Engine it costs its
        size in memory while it is open. Raises `MissingFile`."""

    def drop_unfinished(self) -> None:
        """Delete what a killed process left half written, where the store keeps that."""
        return

    def upload_url(self, key: str, *, size: int, origin: str) -> str | None:
        """Where a page served from `origin` sends exactly `size` bytes, past this application, to
        create `key`; None where the store has no address of its own.

        The address speaks Cloud Storage's resumable protocol (chunks in multiples of 256 KiB) and
        is a secret that works for a week. Check what arrived, then `move` it to give it its type.
        """
        return None

    def download_url(
        self, key: str, *, name: str, inline: bool = False, seconds: int = DOWNLOAD_URL_SECONDS
    ) -> str | None:
        """Where anyone can fetch the file as `name` for so many `seconds`; None where the
        store has no address of its own. Signing is a remote call: sign on a click, not in a list.
        """
        return None

    def put_bytes(self, key: str, data: bytes, media_type: str = "") -> None:
        check_fence()
        self.put(key, io.BytesIO(data), media_type)

    def read_bytes(self, key: str) -> bytes | None:
        try:
            with self.open(key) as source:
                return source.read()
        except MissingFile:
            return None


def check_key(key: str) -> str:
    if not _KEY.fullmatch(key):
        raise ValueError(f"{key!r} cannot be the key of a file.")
    return key
