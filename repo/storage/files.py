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
        """The counter of billed operations. `Repository` replaces it with its record store's."""
        return Meter()

    @abstractmethod
    def put(self, key: str, source: IO[bytes], media_type: str = "") -> None:
        """Store the rest of `source` durably. The file appears whole or not at all."""

    @abstractmethod
    def open(self, key: str) -> IO[bytes]:
        """Return a seekable reader that buffers only a few megabytes. Raises `MissingFile`."""

    @abstractmethod
    def info(self, key: str) -> FileInfo | None: ...

    @abstractmethod
    def delete(self, key: str) -> None:
        """Delete the file. A missing file is not an error."""

    @abstractmethod
    def move(self, key: str, new_key: str, media_type: str = "") -> None:
        """Rename without passing the bytes through this process. Raises `MissingFile`."""

    @abstractmethod
    def list(self, prefix: str, after: str = "") -> Iterator[FileInfo]:
        """Yield the files under the folder `prefix` (ending in `/`) in key order, past `after`."""

    @abstractmethod
    def local_copy(self, key: str) -> AbstractContextManager[Path]:
        """Provide the file as a local path to read, for libraries that need one. On App Engine it
        costs its size in memory while it is open. Raises `MissingFile`.
        """

    def drop_unfinished(self) -> None:
        """Delete partial files left by a killed process, if the backend keeps any."""
        return

    def upload_url(self, key: str, *, size: int, origin: str) -> str | None:
        """Return a URL to which a page from `origin` uploads exactly `size` bytes directly, to
        create `key`. Return None if the backend has no direct uploads.

        The URL uses Cloud Storage's resumable protocol (chunks in multiples of 256 KiB) and is a
        secret that works for a week. Validate the upload, then `move` it to set its media type.
        """
        return None

    def download_url(
        self, key: str, *, name: str, inline: bool = False, seconds: int = DOWNLOAD_URL_SECONDS
    ) -> str | None:
        """Return a signed URL that serves the file as `name` for `seconds`, or None if the backend
        has no such URLs. Signing is a remote call: sign on a click, not for a list.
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
