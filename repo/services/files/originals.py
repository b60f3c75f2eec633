"""Opens a deposited file for the document parsers, as a local copy or a stream."""

from collections.abc import Iterator
from contextlib import contextmanager

from repo.documents import sandbox
from repo.documents.remote_file import Lent, Source
from repo.domain.files import original_key
from repo.domain.site import MEGABYTE
from repo.services.context import Repository


def is_too_large_to_copy(repo: Repository, size: int) -> bool:
    """Whether a local copy is too large for App Engine, where it would be held in memory."""
    return repo.config.on_app_engine and size > sandbox.MEMORY_MB * MEGABYTE // 4


@contextmanager
def opened(repo: Repository, sha256: str, size: int) -> Iterator[Source]:
    """Open the file, after waiting for a sandbox slot. Raises `MissingFile` and `Unavailable`."""
    key = original_key(sha256)
    with sandbox.turn():
        if is_too_large_to_copy(repo, size):
            with repo.files.open(key) as stream:
                yield Lent(stream, size)
        else:
            with repo.files.local_copy(key) as path:
                yield path
