"""The history of a work: each change to its content, who made it, and what it was before."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from repo.domain.messages import N_
from repo.domain.record import Record
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content

FILES = "files"
SMALLEST_FINGERPRINT = 10**9


class Route(StrEnum):
    """The way in which a change was made."""

    EDIT = "edit"
    REVISION = "revision"
    IMPORT = "import"
    HARVEST = "harvest"
    BULK = "bulk"
    UNDO = "undo"
    MERGE = "merge"
    UPKEEP = "upkeep"
    ERASURE = "erasure"


ROUTE_LABELS = {
    Route.EDIT: N_("Edited"),
    Route.REVISION: N_("Revision accepted"),
    Route.IMPORT: N_("Changed by an import"),
    Route.HARVEST: N_("Changed at its source"),
    Route.BULK: N_("Changed with other works"),
    Route.UNDO: N_("Change undone"),
    Route.MERGE: N_("Merged with a duplicate"),
    Route.UPKEEP: N_("Brought up to date"),
    Route.ERASURE: N_("A file was erased"),
}


class Difference(Struct):
    """Two versions of a work, cut down to the fields in which they differ."""

    fields: list[str]
    before: Content
    after: Content

    @classmethod
    def between(cls, before: Content, after: Content) -> "Difference":
        fields = [
            name
            for name in Metadata.__struct_fields__
            if getattr(before.metadata, name) != getattr(after.metadata, name)
        ]
        fields += [FILES] * (before.files != after.files)
        blank = Content(Metadata())
        return cls(fields, with_fields(blank, before, fields), with_fields(blank, after, fields))

    def undone(self, content: Content) -> Content:
        return with_fields(content, self.before, self.fields)


class HistoryEntry(Record, kw_only=True):
    """One change to a work. Entries are append-only, and numbered from 1 within their work."""

    publication: str
    number: int
    version: int
    """The version of the work that it was made on."""
    at: datetime
    user: str
    user_name: str
    route: Route
    source: str = ""
    """The name of the imported file."""
    difference: Difference
    proposed: bool = False
    """Whether it changed the work's revision rather than the work."""
    to_draft: bool = False
    """Whether it was made while the work was a draft, which is private."""

    @staticmethod
    def key(publication: str, number: int) -> str:
        return f"{publication}-{number:05}"


def with_fields(content: Content, source: Content, fields: Iterable[str]) -> Content:
    """Return `content` with these fields copied from `source`."""
    names = set(fields)
    taken = {name: getattr(source.metadata, name) for name in names - {FILES}}
    files = source.files if FILES in names else content.files
    return Content(replace(content.metadata, **taken), files)


def fingerprint(content: Content) -> int:
    """Hash a version of a work to ten digits, which a spreadsheet stores without rounding."""
    digest = hashlib.blake2b(msgspec.json.encode(content), digest_size=8).digest()
    return SMALLEST_FINGERPRINT + int.from_bytes(digest) % (9 * SMALLEST_FINGERPRINT)
