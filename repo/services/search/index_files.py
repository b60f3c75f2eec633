"""Local copies of the published search index's files, and publishing new editions.

Segments never change, so every working folder is made of hard links to one copy of each.
"""

import errno
import hashlib
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from repo.domain.errors import Unavailable
from repo.domain.identifiers import derived_id, new_id
from repo.domain.messages import message
from repo.domain.search.index import BUILDING, LIVE, PublishedIndex
from repo.search.documents import VERSION
from repo.search.index import BrokenIndex, Index, engine_errors
from repo.search.segments import DESCRIPTION, discard, link
from repo.services.context import Repository
from repo.services.jobs.job_runner import process_exists
from repo.storage.files import MissingFile
from repo.storage.records import Reader, Transaction

_FOLDER = "derived/search/"
# Tantivy passes the system's error on only as text, in one of Rust's two forms.
_NO_ROOM = re.compile(rf"(?:os error|code:) (?:{errno.ENOSPC}|{errno.EDQUOT}|{errno.EFBIG})\b")


def blank(key: str = BUILDING) -> PublishedIndex:
    return PublishedIndex(id=key, version=VERSION, edition="")


def published(reader: Reader) -> tuple[PublishedIndex | None, PublishedIndex | None]:
    """Return the live index and the one being built. One in another format version is None."""
    live, building = (
        each if each and each.version == VERSION else None
        for each in reader.get_many(PublishedIndex, [LIVE, BUILDING])
    )
    return live, building


@contextmanager
def index_errors() -> Iterator[None]:
    """Like `engine_errors`, but a full disk raises `Unavailable` instead of `BrokenIndex`."""
    try:
        with engine_errors():
            yield
    except BrokenIndex as error:
        if _NO_ROOM.search(str(error)):
            raise Unavailable(message("The server's disk is full. Try again later.")) from error
        raise


def condemn(repo: Repository, broken: PublishedIndex) -> None:
    """Discard a broken index so that it is rebuilt, unless a newer edition has replaced it."""

    def work(transaction: Transaction) -> None:
        if transaction.get(PublishedIndex, broken.id) == broken:
            transaction.delete(PublishedIndex, broken.id)

    repo.store.transaction(work)
    repo.wake_jobs()


class IndexFiles:
    """The local cache of index files. Use the per-process `repo.shared(IndexFiles)`."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        config = repo.config
        parent = config.data / "search"
        if config.backend != "local":
            site = derived_id(config.project, config.namespace, config.bucket)
            parent = Path(tempfile.gettempdir(), f"lumbung-search-{site}")
        for left in parent.glob("[0-9]*-*"):
            if not process_exists(int(left.name.partition("-")[0])):
                shutil.rmtree(left, ignore_errors=True)
        self._root = parent / f"{os.getpid()}-{new_id()}"
        self._lock = threading.Lock()
        self.on_publish: Callable[[], None] = lambda: None
        """Called after publishing, so that this process's replica releases the old files."""

    def close(self) -> None:
        shutil.rmtree(self._root, ignore_errors=True)
        if self._repo.config.backend != "local":
            with suppress(OSError):
                self._root.parent.rmdir()

    def check_out(self, wanted: PublishedIndex) -> Index:
        """Return a working copy of the index, to be freed with `put_away`. Raises `BrokenIndex`."""
        folder = self._root / new_id()
        with self._lock, index_errors():
            folder.mkdir(parents=True)
            try:
                self._hold(wanted)
                for name, sha256 in wanted.files.items():
                    link(self._fetch(sha256), folder / name)
                return Index(folder)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise

    def put_away(self, index: Index) -> None:
        shutil.rmtree(index.folder, ignore_errors=True)

    def forget(self) -> None:
        """Clear the local cache, so that every file is fetched and verified again."""
        with self._lock:
            shutil.rmtree(self._root / "files", ignore_errors=True)

    def publish(self, index: Index, before: PublishedIndex, after: PublishedIndex) -> bool:
        """Store the index's files and then `after`. False if `before` has been replaced."""
        files = self._repo.files
        stored = {file.key.removeprefix(_FOLDER) for file in files.list(_FOLDER)}
        after.files, after.size, after.edition = {}, index.size(), new_id()
        for path in index.files():
            # Segment names are unique, but two attempts may write different .del files of one name.
            known = path.suffix not in (".json", ".del") and before.files.get(path.name)
            sha256 = after.files[path.name] = known or _sha256(path)
            if not known or sha256 not in stored:
                with path.open("rb") as source:
                    files.put(_FOLDER + sha256, source)
        kept = self._repo.store.transaction(lambda transaction: _swap(transaction, before, after))
        if not kept:
            return False
        self.on_publish()
        with self._lock:
            self._hold(after)
            for name, sha256 in after.files.items():
                with suppress(FileExistsError):
                    link(index.folder / name, self._root / "files" / sha256)
        for sha256 in stored - kept:
            files.delete(_FOLDER + sha256)
        return True

    def sweep(self, current: PublishedIndex) -> None:
        """Delete every index file that is not part of this edition.

        This covers the file store and the folders of every process on this machine. Those processes
        load the edition with their next search.
        """
        wanted = set(current.files.values())
        for stored in list(self._repo.files.list(_FOLDER)):
            if stored.key.removeprefix(_FOLDER) not in wanted:
                self._repo.files.delete(stored.key)
        kept = wanted | {name for name in current.files if not name.endswith(".json")}
        for folder, _, names in os.walk(self._root.parent):
            for file in (Path(folder, name) for name in set(names) - kept - {DESCRIPTION}):
                with suppress(FileNotFoundError):
                    if file.suffix != ".json" or _sha256(file) not in wanted:
                        discard(file)

    def _hold(self, index: PublishedIndex) -> None:
        held = set(index.files.values())
        (self._root / "files").mkdir(parents=True, exist_ok=True)
        for file in (self._root / "files").iterdir():
            if file.name not in held:
                discard(file)

    def _fetch(self, sha256: str) -> Path:
        target = self._root / "files" / sha256
        if not target.exists():
            try:
                with self._repo.files.local_copy(_FOLDER + sha256) as path:
                    if _sha256(path) != sha256:
                        raise BrokenIndex(f"The file {sha256} is damaged.")
                    link(path, target)
            except MissingFile:
                raise BrokenIndex(f"The file {sha256} is missing.") from None
        return target


def _swap(transaction: Transaction, before: PublishedIndex, after: PublishedIndex) -> set[str]:
    """Replace `before` with `after` (compare-and-swap), and return the hashes of the files to keep.

    These include the previous edition's, which a process may still be loading. The set is empty if
    another edition was published first.
    """
    live, building = published(transaction)
    stored = live if before.id == LIVE else building
    if (stored is None and not before.edition) or stored == before:
        transaction.delete(PublishedIndex, before.id)
        transaction.put(after)
    elif after not in (live, building):
        return set()
    every = (live, building, before, after)
    return {sha256 for each in every if each for sha256 in each.files.values()}


def _sha256(path: Path) -> str:
    with path.open("rb") as source:
        return hashlib.file_digest(source, "sha256").hexdigest()


Shelf = IndexFiles  # its former name, kept for compatibility
