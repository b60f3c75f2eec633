"""Reads and writes an MP3's ID3v2 tag: the frames that players show, and XMP in a PRIV frame."""

import re
from typing import IO, NamedTuple

from repo.documents.stamping import xmp
from repo.documents.stamping.splicing import Patch, Unstampable, read_at, read_metadata_at
from repo.domain.catalog.dublin_core import Element
from repo.domain.files.stamps import Stamp
from repo.domain.languages import three_letter_code

_HEADER = 10
_UNSYNCHRONISED, _EXTENDED, _FOOTER = 0x80, 0x40, 0x10
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_XMP_OWNER = b"XMP\0"
_TEXT_FRAMES = {
    b"TIT2": "title",
    b"TPE1": "creator",
    b"TPUB": "publisher",
    b"TYER": "date",
    b"TDRC": "date",
    b"TLAN": "language",
    b"TCOP": "rights",
}
_PLAIN_COMMENT = re.compile(rb"[\x00\x03]...\0|[\x01\x02]...(?:\xff\xfe|\xfe\xff)?\0\0", re.S)


class _Frame(NamedTuple):
    name: bytes
    body: bytes
    flags: bytes = bytes(2)


class _Tag(NamedTuple):
    version: int
    frames: list[_Frame]
    end: int


def patches(source: IO[bytes], stamp: Stamp) -> list[Patch]:
    """Other frames, such as the cover and the notes on gapless playback, stay as they are."""
    tag = _tag(source)
    frames = _frames(stamp, tag)
    names = {frame.name for frame in frames} - {b"PRIV", b"COMM"}
    frames += [each for each in tag.frames if each.name not in names and not _is_replaced(each)]
    length = _seven_bits if tag.version == 4 else lambda size: size.to_bytes(4)
    body = b"".join(name + length(len(data)) + flags + data for name, data, flags in frames)
    return [Patch(0, tag.end, b"ID3" + bytes([tag.version, 0, 0]) + _seven_bits(len(body)) + body)]


def read(source: IO[bytes]) -> list[Element]:
    tag = _tag(source)
    return xmp.read(_packet(tag)) or [
        (_TEXT_FRAMES[name], text, "")
        for name, body, _ in tag.frames
        if name in _TEXT_FRAMES and body and body[0] < len(_ENCODINGS)
        for text in body[1:].decode(_ENCODINGS[body[0]], "replace").split("\0")
    ]


def _frames(stamp: Stamp, tag: _Tag) -> list[_Frame]:
    def utf16(text: str) -> bytes:
        return b"\xff\xfe" + text.encode("utf-16-le")

    language = three_letter_code(stamp.first("language"))
    texts = {
        b"TIT2": stamp.first("title"),
        b"TPE1": stamp.joined("creator"),
        b"TPUB": stamp.first("publisher"),
        b"TLAN": language,
        b"TCOP": stamp.joined("rights"),
        **({b"TDRC": stamp.first("date")} if tag.version == 4 else {}),
        **({b"TYER": stamp.first("date")[:4]} if tag.version == 3 else {}),
    }
    frames = [_Frame(name, b"\1" + utf16(text)) for name, text in texts.items() if text]
    if abstract := stamp.first("description"):
        code = language.encode() if len(language.encode()) == 3 else b"und"
        frames.append(_Frame(b"COMM", b"\1" + code + utf16("\0") + utf16(abstract)))
    frames.append(_Frame(b"WOAF", stamp.permalink.encode("latin-1", "replace")))
    return [*frames, _Frame(b"PRIV", _XMP_OWNER + xmp.write(stamp, _packet(tag)))]


def _is_xmp(frame: _Frame) -> bool:
    return frame.name == b"PRIV" and frame.body.startswith(_XMP_OWNER)


def _is_replaced(frame: _Frame) -> bool:
    return _is_xmp(frame) or (frame.name == b"COMM" and bool(_PLAIN_COMMENT.match(frame.body)))


def _packet(tag: _Tag) -> bytes:
    return next((frame.body[len(_XMP_OWNER) :] for frame in tag.frames if _is_xmp(frame)), b"")


def _tag(source: IO[bytes]) -> _Tag:
    head = read_at(source, 0, _HEADER)
    if len(head) == _HEADER and head[0] == 0xFF and head[1] >= 0xE0:
        return _Tag(3, [], 0)  # Use ID3v2.3, which Windows and car radios support.
    if len(head) < _HEADER or head[:4] not in (b"ID3\3", b"ID3\4"):
        raise Unstampable("It is no MP3, or its tag is older than ID3v2.3.")
    version, flags, end = head[3], head[5], _HEADER + _from_seven_bits(head[6:])
    body = read_metadata_at(source, _HEADER, end)
    if version == 3 and flags & _UNSYNCHRONISED:
        body = body.replace(b"\xff\0", b"\xff")
    length = _from_seven_bits if version == 4 else int.from_bytes
    at = length(body[:4]) + 4 * (version == 3) if flags & _EXTENDED else 0
    frames: list[_Frame] = []
    while body[at : at + 4].strip(b"\0"):
        name, stop = body[at : at + 4], at + _HEADER + length(body[at + 4 : at + 8])
        if not name.isalnum() or stop > len(body) or len(frames) > 10_000:
            raise Unstampable("Its tag is damaged.")
        frames.append(_Frame(name, body[at + _HEADER : stop], body[at + 8 : at + _HEADER]))
        at = stop
    return _Tag(version, frames, end + _HEADER * bool(version == 4 and flags & _FOOTER))


def _seven_bits(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))


def _from_seven_bits(data: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))
