"""The archive's layout: a zip of `records.jsonl`, `files/<key>` and `manifest.json`."""

from collections.abc import Callable
from datetime import datetime

import msgspec

from repo.domain.record import Record
from repo.storage.checksums import checksum as checksum

FORMAT = 1
MANIFEST = "manifest.json"
RECORDS = "records.jsonl"
FILES = "files/"
# The folders of the file store that hold what cannot be derived again.
KEPT_FOLDERS = ("originals/", "kept/")

Progress = Callable[[str, int], None]
"""A progress callback. It takes the phase (`checks`, `records` or `files`) and an increment."""


class Manifest(msgspec.Struct):
    format: int
    release: str
    created: datetime
    counts: dict[str, int]
    """The number of records of each kind."""
    sha256: dict[str, str]
    """The checksum of every other member of the archive, by name."""


class Line(msgspec.Struct):
    kind: str
    format: int
    record: msgspec.Raw


def line_of(record: Record) -> bytes:
    kind, body = type(record), msgspec.Raw(msgspec.json.encode(record))
    return msgspec.json.encode(Line(kind.__name__, kind.FORMAT, body)) + b"\n"
