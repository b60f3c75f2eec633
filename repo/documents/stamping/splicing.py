"""Streams a file with some byte ranges replaced, without loading or copying the whole file."""

import io
from bisect import bisect_right
from itertools import accumulate
from typing import IO, Any, NamedTuple

MAX_METADATA_BYTES = 16 * 1024 * 1024
# Files have tens of chunks or boxes; a long fragmented video has two for every few seconds.
MAX_PARTS = 100_000


class Unstampable(Exception):
    """The file is better left as it is: it is signed, encrypted, damaged or too large."""


class Patch(NamedTuple):
    start: int
    end: int
    data: bytes


class Spliced(io.RawIOBase):
    def __init__(self, source: IO[bytes], patches: list[Patch], closes: bool = False) -> None:
        self._source, self._closes = source, closes
        self._pieces: list[bytes | range] = []
        at = 0
        for patch in sorted(patches):
            self._pieces += [range(at, patch.start), patch.data]
            at = patch.end
        self._pieces.append(range(at, size_of(source)))
        self._starts = [0, *accumulate(map(len, self._pieces))]
        self._position = 0

    def close(self) -> None:
        if self._closes:
            self._source.close()
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._starts[-1])[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._starts[-1]:
            return 0
        number = bisect_right(self._starts, self._position) - 1
        skip = self._position - self._starts[number]
        piece = self._pieces[number][skip : skip + len(buffer)]
        data = piece if isinstance(piece, bytes) else read_at(self._source, piece.start, len(piece))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def size_of(source: IO[bytes]) -> int:
    return source.seek(0, io.SEEK_END)


def read_at(source: IO[bytes], start: int, length: int) -> bytes:
    source.seek(start)
    return source.read(length)


def read_metadata_at(source: IO[bytes], start: int, end: int) -> bytes:
    """Read a byte range whose length comes from the file itself, and so has to be bounded."""
    if not 0 <= end - start <= MAX_METADATA_BYTES:
        raise Unstampable("Its metadata is too large.")
    return read_at(source, start, end - start)
