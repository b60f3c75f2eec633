"""What a merge leaves behind: the redirect to the survivor, and the archived duplicate."""

from datetime import datetime

from msgspec.structs import replace

from repo.domain.identifiers import derived_id
from repo.domain.record import Record
from repo.domain.works.publication import Content, Publication

MAX_MERGED = 200
"""How many duplicates can be merged into one work."""


class Merge(Record, kw_only=True):
    """The redirect from a merged duplicate to its survivor, keyed by the duplicate's id."""

    into: str
    """The survivor's id. A later merge updates it, so that redirects never form a chain."""
    files: dict[str, str] = {}
    """Maps the `file_key` of each former file name to that file's name in the survivor."""
    at: datetime
    user: str
    request: str = ""
    """An idempotency key, to distinguish a retry of the request from a different one."""
    was_public: bool = False
    """Whether the duplicate was ever public. If not, its URL is not revealed to the public."""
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
    """A merged duplicate, archived under its id. Citations and import keys resolve through it."""

    publication: Publication
    as_imported: Content | None = None
    """The content of its last imported row, if that differs from its own."""


class Survivor(Record, kw_only=True):
    """Lists the duplicates that were merged into the work with this id."""

    merged: list[str] = []
