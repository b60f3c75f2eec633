"""The local file store backend, which keeps files in a folder."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from repo.domain.errors import Unavailable
from repo.domain.quota import CLASS_A, CLASS_B
from repo.storage.files import FileInfo, FileStore, MissingFile, check_key

# A file that has not grown for this long has no writer any more.
_ABANDONED_SECONDS = 50 * 60


class FolderStore(FileStore):
    def __init__(self, root: Path) -> None:
        self._root = root
        # Keys cannot start with a dot, so half-written files are never listed or served.
        self._scratch = root / ".incomplete"
        self._scratch.mkdir(parents=True, exist_ok=True)

    def put(self, key: str, source: IO[bytes], media_type: str = "") -> None:
        target = self._path(key)
        self.meter.add(CLASS_A)
        with _disk_errors(key):
            handle, name = tempfile.mkstemp(dir=self._scratch)
            try:
                with os.fdopen(handle, "wb") as scratch:
                    shutil.copyfileobj(source, scratch, 1024 * 1024)
                    scratch.flush()
                    os.fsync(scratch.fileno())
                _rename_durably(Path(name), target)
            finally:
                Path(name).unlink(missing_ok=True)

    def open(self, key: str) -> IO[bytes]:
        self.meter.add(CLASS_B)
        with _disk_errors(key):
            return self._existing(key).open("rb")

    def info(self, key: str) -> FileInfo | None:
        self.meter.add(CLASS_B)
        return self._info(key)

    def _info(self, key: str) -> FileInfo | None:
        try:
            with _disk_errors(key):
                status = self._existing(key).stat()
        except MissingFile:
            return None
        return FileInfo(key, status.st_size, datetime.fromtimestamp(status.st_mtime, UTC))

    def delete(self, key: str) -> None:
        with suppress(MissingFile), _disk_errors(key):
            path = self._existing(key)
            path.unlink()
            self._prune(path.parent)

    def move(self, key: str, new_key: str, media_type: str = "") -> None:
        self.meter.add(CLASS_A)
        with _disk_errors(key):
            path = self._existing(key)
            _rename_durably(path, self._path(new_key))
            self._prune(path.parent)

    def list(self, prefix: str, after: str = "") -> Iterator[FileInfo]:
        self.meter.add(CLASS_A)
        return self._list(prefix, after)

    def _list(self, prefix: str, after: str) -> Iterator[FileInfo]:
        folder = self._path(prefix.removesuffix("/"))
        try:
            with os.scandir(folder) as children:
                names = [child.name + "/" * child.is_dir() for child in children]
        except (FileNotFoundError, NotADirectoryError):
            return
        for key in sorted(prefix + name for name in names):
            if not key.endswith("/"):
                if key > after and (found := self._info(key)):
                    yield found
            elif key >= after[: len(key)]:
                yield from self._list(key, after)

    @contextmanager
    def local_copy(self, key: str) -> Iterator[Path]:
        self.meter.add(CLASS_B)
        with _disk_errors(key):
            path = self._existing(key)
        yield path

    def drop_unfinished(self) -> None:
        for path in self._scratch.iterdir():
            with suppress(FileNotFoundError):
                if path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    path.unlink()

    def _prune(self, folder: Path) -> None:
        """Remove empty parent folders. A bucket has none, and each upload would leave one."""
        with suppress(OSError):
            while folder.parent != self._root and folder != self._root:
                folder.rmdir()
                folder = folder.parent

    def _existing(self, key: str) -> Path:
        path = self._path(key)
        if not path.is_file():
            raise MissingFile(key)
        return path

    def _path(self, key: str) -> Path:
        return self._root / check_key(key)


@contextmanager
def _disk_errors(key: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise MissingFile(key) from None
    except OSError as error:
        raise Unavailable from error


def _rename_durably(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except FileNotFoundError:  # the empty folder was pruned meanwhile
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
    if os.name == "posix":
        for folder in (target.parent, target.parent.parent):
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
