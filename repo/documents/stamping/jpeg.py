"""Reads and writes XMP in a JPEG's APP1 segment."""

from typing import IO

from repo.documents.stamping import xmp
from repo.documents.stamping.splicing import MAX_PARTS, Patch, Unstampable, read_at
from repo.domain.catalog.dublin_core import Element
from repo.domain.files.stamps import Stamp
from repo.domain.text import shorten

_LABEL = b"http://ns.adobe.com/xap/1.0/\0"
_APP0, _APP1, _START_OF_SCAN, _FILL = 0xE0, 0xE1, 0xDA, 0xFF
_ROOM = 0xFFFF - 2 - len(_LABEL)


def patches(source: IO[bytes], stamp: Stamp) -> list[Patch]:
    old = _find(source)
    packet = xmp.write(stamp, old.data)
    if len(packet) > _ROOM:
        packet = xmp.write(_abridged(stamp), old.data)
    if len(packet) > _ROOM:
        raise Unstampable("Its XMP fills a whole segment.")
    length = 2 + len(_LABEL) + len(packet)
    return [old._replace(data=b"\xff\xe1" + length.to_bytes(2) + _LABEL + packet)]


def read(source: IO[bytes]) -> list[Element]:
    return xmp.read(_find(source).data)


def _find(source: IO[bytes]) -> Patch:
    """Return the XMP segment, or else where to insert one: after the JFIF and Exif headers."""
    at = place = 2
    if read_at(source, 0, 2) != b"\xff\xd8":
        raise Unstampable("It is no JPEG.")
    for _ in range(MAX_PARTS):
        head = read_at(source, at, 4 + len(_LABEL))
        if len(head) < 4 or head[0] != 0xFF:
            break
        marker, end = head[1], at + 2 + int.from_bytes(head[2:4])
        if marker == _START_OF_SCAN:
            return Patch(place, place, b"")
        if marker == _APP1 and head[4:] == _LABEL and end >= at + len(head):
            return Patch(at, end, source.read(end - at - len(head)))
        if marker in (_APP0, _APP1) and place == at:
            place = end
        at = at + 1 if marker == _FILL else end
    raise Unstampable("Its segments are damaged.")


def _abridged(stamp: Stamp) -> Stamp:
    names = dict.fromkeys(name for name, _, _ in stamp.elements)
    kept = [[each for each in stamp.elements if each[0] == name][:20] for name in names]
    return Stamp([(name, shorten(text, 1_000), tag) for some in kept for name, text, tag in some])
