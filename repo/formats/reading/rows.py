"""What a reader is given, and what it yields."""

import operator
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import IO, Any

import msgspec
from msgspec import Struct

from repo.domain.files import Access
from repo.domain.imports import Findings, Options
from repo.domain.messages import Message
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Origin


@dataclass
class Source:
    """One file to read."""

    name: str
    open: Callable[[], IO[bytes]]
    """Opens it anew, seekable and at its start."""
    options: Options = field(default_factory=Options)
    findings: Findings = field(default_factory=Findings)
    isolated: Callable[..., Any] = operator.call
    """Calls a function that may crash on a damaged file, if possible in another process."""


class FileRef(Struct, omit_defaults=True):
    """A file that a row names. What the row does not say is left empty, never assumed."""

    name: str
    paths: list[str] = []
    """Where a package may hold it, the likeliest place first."""
    url: str = ""
    sha256: str = ""
    data: bytes = b""
    label: str = ""
    access: Access | None = None
    units: list[str] = []
    embargo_until: date | None = None


class Row(Struct, kw_only=True, omit_defaults=True):
    number: int
    """Its row in a sheet, or the line on which it starts."""
    place: str = ""
    """The sheet or the file of a package that it is in."""
    metadata: Metadata
    id: str = ""
    """The id that a Lumbung export gave it."""
    local_id: str = ""
    version: int | None = None
    """The version of the work that the export was made from."""
    cells: dict[str, int] = {}
    """With an `id`: the `cell_mark` of each field as it was written, before any reading."""
    clue: str = ""
    """Helps to recognise the work again, but is not unique enough to be its key."""
    stage: str = ""
    """A key of `STAGE_LABELS`, where the source says how far the work had come."""
    origin: Origin | None = None
    unit_names: list[str] = []
    old_paths: list[str] = []
    files: list[FileRef] = []
    access: Access | None = None
    embargo_until: date | None = None
    """This and `access` hold for each of its files that does not state its own."""
    odd_type: str = ""
    warnings: list[Message] = []
    error: Message | None = None
    position: int = 0
    identity: str = ""
    """These two are for the importer: its place among all rows, and what makes it this row."""


def cell_mark(value: object) -> int:
    """Equal for a value as it was exported and as it comes back untouched."""
    if isinstance(value, str):
        return zlib.crc32(" ".join(value.split()).encode(errors="replace"))
    return zlib.crc32(msgspec.json.encode(value))


def bad_row(number: int, error: Message, excerpt: str = "") -> Row:
    return Row(number=number, metadata=Metadata(title=excerpt[:200]), error=error)
