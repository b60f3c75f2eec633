"""Reads and writes XMP in a top-level MP4 box. It is appended, so that offsets stay valid."""

from typing import IO, NamedTuple

from repo.documents.stamping import trailer, xmp
from repo.documents.stamping.splicing import (
    MAX_PARTS,
    Patch,
    Unstampable,
    read_at,
    read_metadata_at,
    size_of,
)
from repo.domain.catalog.dublin_core import Element
from repo.domain.files.stamps import Stamp

_XMP = b"uuid" + bytes.fromhex("BE7ACFCB97A942E89C71999491E3AFAC")
_XMP_HEADER = 4 + len(_XMP)


class _Box(NamedTuple):
    kind: bytes
    start: int
    end: int
    open_ended: bool


def patches(source: IO[bytes], stamp: Stamp) -> list[Patch]:
    boxes = _boxes(source)
    last, packet = boxes[-1], xmp.write(stamp, _packet(source, boxes))
    # A fragmented file's index is found from the end, so it stays last.
    place = last.start if last.kind == b"mfra" else last.end
    changes = [Patch(place, place, (_XMP_HEADER + len(packet)).to_bytes(4) + _XMP + packet)]
    for box in boxes:
        if box.kind == _XMP:
            blank = bytes(len(read_metadata_at(source, box.start + 8, box.end)))
            changes.append(Patch(box.start + 4, box.end, b"free" + blank))
    if last.open_ended:
        if last.end - last.start >= 2**32:
            raise Unstampable("Its last box cannot be given a length.")
        changes.append(Patch(last.start, last.start + 4, (last.end - last.start).to_bytes(4)))
    return changes


def read(source: IO[bytes]) -> list[Element]:
    return xmp.read(_packet(source, _boxes(source)))


def _boxes(source: IO[bytes]) -> list[_Box]:
    boxes: list[_Box] = []
    at, size = 0, size_of(source)
    while at < size and not (head := read_at(source, at, _XMP_HEADER)).startswith(trailer.MARK):
        stated = int.from_bytes(head[:4])
        length = int.from_bytes(head[8:16]) if stated == 1 else stated or size - at
        if not 8 <= length <= size - at or len(boxes) > MAX_PARTS:
            raise Unstampable("Its boxes are damaged.")
        is_xmp = head[4:] == _XMP and length >= _XMP_HEADER
        boxes.append(_Box(_XMP if is_xmp else head[4:8], at, at + length, stated == 0))
        at += length
    if all(box.kind != b"moov" for box in boxes):
        raise Unstampable("It is no MP4.")
    return boxes


def _packet(source: IO[bytes], boxes: list[_Box]) -> bytes:
    box = next((box for box in reversed(boxes) if box.kind == _XMP), None)
    return read_metadata_at(source, box.start + _XMP_HEADER, box.end) if box else b""
