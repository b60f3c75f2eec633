"""What stays of a duplicate once it is merged into the work that survives it."""

from datetime import datetime

from msgspec.structs import replace

from repo.domain.identifiers import derived_id
from repo.domain.record import Record
from repo.domain.works.publication import Content, Publication

MAX_MERGED = 200
"""How many records one work can take the place of."""


class Merge(Record, kw_only=True):
    """Where a duplicate leads, under its id."""

    into: str
    """Never itself merged: a later merge rewrites this, so that no chain has to be followed."""
    files: dict[str, str] = {}
    """Each file's name in the survivor, by the `file_key` of a name that it had."""
    at: datetime
    user: str
    request: str = ""
    """Tells a repeat of the request from another one."""
    was_public: bool = False
    """If it never was, its address stays unknown to outsiders."""
    told: list[str] = []
    """The users who were sent a notice with its address."""

    @staticmethod
    def file_key(name: str) -> str:
        return derived_id("file", name)

    def file_name(self, name: str) -> str:
        return self.files.get(self.file_key(name), "")

    def renamed(self, content: Content) -> Content:
        """The duplicate's content, with its files named as in the survivor."""
        files = [replace(f, name=self.file_name(f.name) or f.name) for f in content.files]
        return Content(content.metadata, files)


class MergedRecord(Record, kw_only=True):
    """A duplicate as it was, under its id. Citations and import keys find the survivor by it."""

    publication: Publication
    as_imported: Content | None = None
    """What its row last said, if that is not its content."""


class Survivor(Record, kw_only=True):
    """The duplicates that lead to the work with this id."""

    merged: list[str] = []
