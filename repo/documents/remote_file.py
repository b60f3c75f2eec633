"""Lets a child process read byte ranges, over a socket, of a file that only its parent can open.

On App Engine a local copy takes memory, and a scanned thesis is often larger than what is free.
"""

import io
import socket
import struct
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

_REQUEST = struct.Struct("!QI")
_LARGEST_PIECE = 2 * 1024 * 1024
_BLOCK = 16 * 1024
_BLOCKS_KEPT = 512


class Lent(NamedTuple):
    """An open, seekable file. As an argument of `sandbox.run`, it arrives as `Borrowed`."""

    stream: IO[bytes]
    size: int


class Borrowed(io.RawIOBase):
    """The child's file object. Small reads are cached: a PDF's structure is read repeatedly."""

    def __init__(self, descriptor: int, size: int) -> None:
        self.size = size
        self._socket = socket.socket(fileno=descriptor)
        self._replies = self._socket.makefile("rb")
        self._position = 0
        self._blocks: dict[int, bytes] = {}

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        self._replies.close()
        self._socket.close()
        super().close()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, (0, self._position, self.size)[whence] + offset)
        return self._position

    def read(self, size: int = -1) -> bytes:
        return super().read(size) or b""

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        wanted, done = max(0, min(len(target), self.size - self._position)), 0
        while done < wanted:
            piece = self._piece(self._position, wanted - done)
            target[done : done + len(piece)] = piece
            done += len(piece)
            self._position += len(piece)
        return done

    def _piece(self, start: int, length: int) -> bytes:
        if length > _BLOCK:
            return self._fetch(start, min(length, _LARGEST_PIECE))
        inside = start % _BLOCK
        block = start - inside
        if block not in self._blocks:
            if len(self._blocks) >= _BLOCKS_KEPT:
                del self._blocks[next(iter(self._blocks))]
            self._blocks[block] = self._fetch(block, min(_BLOCK, self.size - block))
        return self._blocks[block][inside : inside + length]

    def _fetch(self, start: int, length: int) -> bytes:
        self._socket.sendall(_REQUEST.pack(start, length))
        piece = self._replies.read(length)
        if len(piece) < length:
            raise OSError("The file is shorter than was stated.")
        return piece


Source = Path | Lent
"""A file as the parent holds it."""
Opened = Path | Borrowed
"""The same file in the child."""


class Loan(NamedTuple):
    """What is sent to the child in place of a `Lent`."""

    descriptor: int
    size: int

    def __reduce__(self) -> tuple[type[Borrowed], tuple[int, int]]:
        return Borrowed, (self.descriptor, self.size)


def size_of(file: Source | Opened) -> int:
    return file.stat().st_size if isinstance(file, Path) else file.size


def stream_of(file: Opened) -> AbstractContextManager[IO[bytes] | Borrowed]:
    """Open the file as a stream that is positioned at its start."""
    if isinstance(file, Path):
        return file.open("rb")
    file.seek(0)
    return nullcontext(file)


@contextmanager
def lend(file: Lent) -> Iterator[Loan]:
    """Serve one child's read requests from a thread.

    A read error is raised here in the parent, so that it is not mistaken for a damaged file.
    """
    ours, theirs = socket.socketpair()
    failures: list[Exception] = []
    server = threading.Thread(target=_answer, args=[ours, file.stream, failures], daemon=True)
    server.start()
    try:
        with theirs:
            yield Loan(theirs.fileno(), file.size)
    finally:
        server.join()
        if failures:
            raise failures[0]


def _answer(channel: socket.socket, stream: IO[bytes], failures: list[Exception]) -> None:
    # A buffer would fetch megabytes from the bucket for each small read.
    unbuffered = getattr(stream, "raw", stream)
    with channel, channel.makefile("rb") as requests, suppress(ConnectionError):
        while len(request := requests.read(_REQUEST.size)) == _REQUEST.size:
            start, length = _REQUEST.unpack(request)
            try:
                unbuffered.seek(start)
                piece = unbuffered.read(min(length, _LARGEST_PIECE))
            except Exception as error:
                failures.append(error)
                return
            channel.sendall(piece)
            if len(piece) < length:
                return
