"""Reads and writes XMP in a PNG's iTXt chunk."""

import zlib
from typing import IO

from repo.documents.stamping import xmp
from repo.documents.stamping.splicing import (
    MAX_METADATA_BYTES,
    MAX_PARTS,
    Patch,
    Unstampable,
    read_at,
    read_metadata_at,
)
from repo.domain.catalog.dublin_core import Element
from repo.domain.files.stamps import Stamp

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LABEL = b"iTXtXML:com.adobe.xmp\0"
_AFTER_HEADER = len(SIGNATURE) + 25


def patches(source: IO[bytes], stamp: Stamp) -> list[Patch]:
    chunks = _xmp_chunks(source)
    # Not compressed, in no language, with no translated keyword.
    body = _LABEL + bytes(4) + xmp.write(stamp, _packet(source, chunks))
    chunk = (len(body) - 4).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)
    return [Patch(_AFTER_HEADER, _AFTER_HEADER, chunk), *chunks]


def read(source: IO[bytes]) -> list[Element]:
    return xmp.read(_packet(source, _xmp_chunks(source)))


def _xmp_chunks(source: IO[bytes]) -> list[Patch]:
    """Return the existing XMP chunks, as patches that remove them."""
    if read_at(source, 0, 16) != SIGNATURE + b"\0\0\0\x0dIHDR":
        raise Unstampable("It is no PNG.")
    at = _AFTER_HEADER
    found: list[Patch] = []
    for _ in range(MAX_PARTS):
        head = read_at(source, at, 4 + len(_LABEL))
        if head[4:8] == b"IEND":
            return found
        if not head[4:8].isalpha():
            break
        end = at + 12 + int.from_bytes(head[:4])
        if head[4:] == _LABEL:
            found.append(Patch(at, end, b""))
        at = end
    raise Unstampable("Its chunks are damaged.")


def _packet(source: IO[bytes], chunks: list[Patch]) -> bytes:
    if not chunks:
        return b""
    body = read_metadata_at(source, chunks[0].start + 4 + len(_LABEL), chunks[0].end - 4)
    text = body[2:].split(b"\0", 2)[-1]
    try:
        compressed = body.startswith(b"\1")
        return zlib.decompressobj().decompress(text, MAX_METADATA_BYTES) if compressed else text
    except zlib.error:
        return b""
