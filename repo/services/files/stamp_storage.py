"""Stamped copies in the file store: as patches to the original where possible, else whole."""

import hashlib
import io
import logging
import zlib
from typing import IO

import msgspec

from repo.documents import stamping
from repo.documents.stamping.splicing import Patch, Spliced, Unstampable
from repo.domain.errors import Unavailable
from repo.domain.files import Attachment, original_key
from repo.domain.files.stamps import Copy, Stamp, StoredAs, patches_name, stamped_key
from repo.domain.site import MEGABYTE
from repo.services.context import Repository
from repo.storage.files import MissingFile

log = logging.getLogger(__name__)

# Every download reads all the patches. A long video's index can make them larger than this.
MAX_PATCH_BYTES = 2 * MEGABYTE


def make(
    repo: Repository, file: Attachment, stamp: Stamp, *, whole: bool
) -> tuple[Copy, list[Patch] | None]:
    """Stamp a file, and return the copy and its patches for `write_patches`. Without patches, the
    copy has been stored whole, or is the original because that cannot be stamped.
    """
    try:
        with (
            repo.files.open(original_key(file.sha256)) as source,
            stamping.stamped_with_patches(source, file.media_type, stamp) as (result, patches),
        ):
            digest = hashlib.sha256()
            while chunk := result.read(MEGABYTE):
                digest.update(chunk)
            copy = Copy(stamp.fingerprint, digest.hexdigest(), result.tell(), StoredAs.WHOLE)
            if copy.sha256 == file.sha256:
                return copy, None
            if whole or patches is None or sum(len(p.data) for p in patches) > MAX_PATCH_BYTES:
                result.seek(0)
                repo.files.put(stamped_key(copy.sha256), result, file.media_type)
                return copy, None
            copy.stored_as = StoredAs.PATCHES
            return copy, patches
    except (Unavailable, OSError):
        raise
    except Exception as reason:
        # Whatever is wrong with this file must not hold up the files that wait behind it.
        expected = isinstance(reason, Unstampable | MissingFile)
        log.warning("%s is not stamped: %s", file.name, reason, exc_info=not expected)
        return Copy(stamp.fingerprint, file.sha256, file.size, StoredAs.WHOLE), None


def write_patches(repo: Repository, file: Attachment, copy: Copy, patches: list[Patch]) -> None:
    # Not compressed: zlib is here for its checksum.
    packed = zlib.compress(msgspec.msgpack.encode((copy, patches)), level=0)
    repo.files.put_bytes(stamped_key(copy.stored_name(file.sha256)), packed)


def read_patches(
    repo: Repository, file: Attachment, stamp: Stamp
) -> tuple[Copy, list[Patch]] | None:
    """Return the stored copy and patches for this stamp, or None if missing or damaged."""
    packed = repo.files.read_bytes(stamped_key(patches_name(file.sha256, stamp.fingerprint)))
    try:
        return msgspec.msgpack.decode(zlib.decompress(packed or b""), type=tuple[Copy, list[Patch]])
    except (zlib.error, msgspec.DecodeError):
        return None


def open_patched(repo: Repository, key: str, patches: list[Patch] | None) -> IO[bytes]:
    """A seekable reader of the stored file with any patches applied. Raises `MissingFile`."""
    source = repo.files.open(key)
    return source if patches is None else io.BufferedReader(Spliced(source, patches, closes=True))


def put_together(repo: Repository, file: Attachment, copy: Copy, patches: list[Patch]) -> None:
    """Store the whole patched file under `stamped_key`, so that the bucket can send it."""
    if not repo.files.info(stamped_key(copy.sha256)):
        with open_patched(repo, original_key(file.sha256), patches) as whole:
            repo.files.put(stamped_key(copy.sha256), whole, file.media_type)
