"""The input (`Source`) and the output (`Row`, `FileRef`) of every import reader."""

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
    """Opens a new seekable stream, positioned at the start of the file."""
    options: Options = field(default_factory=Options)
    findings: Findings = field(default_factory=Findings)
    isolated: Callable[..., Any] = operator.call
    """Calls a function that may crash on a damaged file, if possible in another process."""


class FileRef(Struct, omit_defaults=True):
    """A file that a row names. What the row does not say is left empty, never assumed."""

    name: str
    paths: list[str] = []
    """Candidate paths in the package, the most likely first."""
    url: str = ""
    sha256: str = ""
    data: bytes = b""
    label: str = ""
    access: Access | None = None
    units: list[str] = []
    embargo_until: date | None = None


class Row(Struct, kw_only=True, omit_defaults=True):
    number: int
    """The row number in a sheet, or the line on which the record starts."""
    place: str = ""
    """The name of the sheet, or of the file in a package, that the record is in."""
    metadata: Metadata
    id: str = ""
    """The work's id, if the row comes from a Lumbung export."""
    local_id: str = ""
    version: int | None = None
    """The version of the work that the export was made from."""
    cells: dict[str, int] = {}
    """For a row with an `id`: the `cell_mark` of each field's raw value, before parsing."""
    clue: str = ""
    """A weak identifier: it helps to match the work on reimport, but is not a unique key."""
    stage: str = ""
    """A key of `STAGE_LABELS`, if the source gives the work's review status."""
    origin: Origin | None = None
    unit_names: list[str] = []
    old_paths: list[str] = []
    files: list[FileRef] = []
    access: Access | None = None
    embargo_until: date | None = None
    """This and `access` are the defaults for files that do not have their own."""
    odd_type: str = ""
    warnings: list[Message] = []
    error: Message | None = None
    position: int = 0
    identity: str = ""
    """Set by the importer: `position` is the index among all rows, and `identity` the row's key."""


def cell_mark(value: object) -> int:
    """Return a checksum that shows whether an exported value was edited before reimport."""
    if isinstance(value, str):
        return zlib.crc32(" ".join(value.split()).encode(errors="replace"))
    return zlib.crc32(msgspec.json.encode(value))


def bad_row(number: int, error: Message, excerpt: str = "") -> Row:
    return Row(number=number, metadata=Metadata(title=excerpt[:200]), error=error)
