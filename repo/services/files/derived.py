"""Text and thumbnails of files: made on first use, kept under the file's SHA-256."""

from collections.abc import Callable
from pathlib import Path

from repo.documents import pdf_text, sandbox, thumbnails
from repo.domain.files import PDF, Attachment, original_key
from repo.domain.site import MEGABYTE
from repo.services.context import Repository
from repo.storage.files import MissingFile

_TEXT = "text"
_THUMBNAIL = "thumbnails"


def text(repo: Repository, file: Attachment) -> str:
    """Empty for a file that has none that can be read."""
    from repo.documents import plain_text

    def read(path: Path) -> bytes:
        if file.media_type == PDF:
            return pdf_text.read_text(path).text.encode()
        return plain_text.read_text(path, file.media_type).encode()

    readable = file.media_type == PDF or file.media_type in plain_text.MEDIA_TYPES
    return _derive(repo, file, _TEXT, read).decode() if readable else ""


def stored_text(repo: Repository, sha256: str) -> str:
    """What `text` has found before; never reads the file itself."""
    return (repo.files.read_bytes(_key(_TEXT, sha256)) or b"").decode()


def thumbnail(repo: Repository, file: Attachment) -> bytes:
    """A JPEG; empty for a file that has none."""
    if not thumbnails.has_thumbnail(file.media_type):
        return b""
    return _derive(
        repo, file, _THUMBNAIL, lambda path: thumbnails.thumbnail(path, file.media_type) or b""
    )


def forget(repo: Repository, sha256: str) -> None:
    for kind in (_TEXT, _THUMBNAIL):
        repo.files.delete(_key(kind, sha256))


def _derive(repo: Repository, file: Attachment, kind: str, make: Callable[[Path], bytes]) -> bytes:
    key = _key(kind, file.sha256)
    stored = repo.files.read_bytes(key)
    if stored is not None:
        return stored
    # There, a local copy lies in memory.
    if repo.config.on_app_engine and file.size > sandbox.MEMORY_MB * MEGABYTE // 4:
        return b""
    try:
        with sandbox.turn(), repo.files.local_copy(original_key(file.sha256)) as path:
            made = make(path)
    except MissingFile:
        return b""  # the integrity check reports it
    repo.files.put_bytes(key, made)
    return made


def _key(kind: str, sha256: str) -> str:
    return f"derived/{kind}/{sha256[:2]}/{sha256}"
