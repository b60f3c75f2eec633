"""The SHA-256 of a stream, read in chunks."""

import hashlib
from typing import IO

from repo.domain.site import MEGABYTE


def checksum(source: IO[bytes], copy_to: IO[bytes] | None = None) -> str:
    digest = hashlib.sha256()
    while chunk := source.read(MEGABYTE):
        digest.update(chunk)
        if copy_to:
            copy_to.write(chunk)
    return digest.hexdigest()
