"""Maps harvested Dublin Core, half of a harvest's CPU time, in this process or a subprocess."""

import gc
import logging
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, NamedTuple

import msgspec

from repo.domain.errors import Invalid
from repo.domain.harvest.sources import Fields
from repo.domain.messages import Message
from repo.domain.works.metadata import Metadata
from repo.formats.oai_dc import read_record

log = logging.getLogger(__name__)

# Starting the process takes as long as mapping a few hundred records.
MIN_FOR_SECOND_PROCESS = 300
_LENGTH_BYTES = 8
# A pipe that holds a whole batch spares both processes from waiting for each piece of it.
_PIPE_BYTES = 1024**2
_FIELDS = msgspec.msgpack.Decoder(Fields)


class Unmapped(NamedTuple):
    identifier: str
    fields: bytes
    """The record's `Fields` as MessagePack, the form in which they are hashed and sent."""
    degree_hint: str


class Mapped(NamedTuple):
    metadata: Metadata | None
    warnings: list[Message]
    fault: Message | None = None


def map_record(record: Unmapped) -> Mapped:
    fields = _FIELDS.decode(record.fields)
    try:
        metadata, problems = read_record(record.identifier, fields, record.degree_hint)
    except Invalid as error:
        return Mapped(None, [], error.reason)
    return Mapped(metadata, [problem.message for problem in problems])


class Mapper:
    """Maps records, by default in the calling thread. Get it with `repo.shared(Mapper)`."""

    def __init__(self, _repo: object = None) -> None:
        self._may_start = False
        self._process: subprocess.Popen[bytes] | None = None

    def use_second_core(self) -> None:
        """Allow a subprocess if there is a second core. For commands; a server needs its cores."""
        usable = getattr(os, "sched_getaffinity", None)
        self._may_start = (len(usable(0)) if usable else os.cpu_count() or 1) > 1

    def map(self, records: Sequence[Unmapped]) -> list[Mapped]:
        if self._process or (self._may_start and len(records) >= MIN_FOR_SECOND_PROCESS):
            try:
                return self._map_in_second_process(records)
            except (OSError, EOFError):
                log.info("The process that maps records has ended; this one takes over.")
                self.close()
        return [map_record(record) for record in records]

    def close(self) -> None:
        process, self._process, self._may_start = self._process, None, False
        if process:
            with suppress(OSError), process:
                process.kill()

    def _map_in_second_process(self, records: Sequence[Unmapped]) -> list[Mapped]:
        self._process = process = self._process or _start()
        assert process.stdin and process.stdout
        _send(process.stdin, records)
        return msgspec.msgpack.decode(_receive(process.stdout), type=list[Mapped])


def _start(pipe_bytes: int = _PIPE_BYTES) -> subprocess.Popen[bytes]:
    # The subprocess exits at end of input, so it never outlives a killed command. It reports no
    # errors: they are raised again when this process takes over the batch.
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pipesize=pipe_bytes,
        )
    except PermissionError:  # the system may allow only smaller pipes
        if pipe_bytes <= 0:
            raise
        return _start(-1)


def _send(pipe: IO[bytes], value: object) -> None:
    body = msgspec.msgpack.encode(value)
    pipe.write(len(body).to_bytes(_LENGTH_BYTES) + body)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    if not length or len(body := pipe.read(length)) < length:
        raise EOFError
    return body


def _serve() -> None:
    gc.freeze()
    gc.set_threshold(50_000)  # A batch is many small objects, and no cycles.
    with suppress(EOFError):
        while True:
            records = msgspec.msgpack.decode(_receive(sys.stdin.buffer), type=list[Unmapped])
            _send(sys.stdout.buffer, [map_record(record) for record in records])


if __name__ == "__main__":
    _serve()
