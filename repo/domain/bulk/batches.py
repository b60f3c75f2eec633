"""What an import or a bulk change did, so that it can be undone as a whole."""

from datetime import datetime

from msgspec import Struct

from repo.domain.dates import sortable
from repo.domain.messages import Message
from repo.domain.record import IndexRows, Record
from repo.domain.works.publication import Status


class Batch(Record, kw_only=True):
    what: Message
    user: str
    created: datetime
    size: int = 0
    """How many works it added or changed."""
    undoing: str = ""
    """The id of the latest job that was started to undo this batch."""

    def by_user(self) -> IndexRows:
        return [(user, sortable(self.created)) for user in ("", self.user)]


class Touched(Struct, omit_defaults=True):
    """One work that a batch added or changed. Its previous values are in the work's history."""

    id: str
    mark: int
    """The content's fingerprint after the batch, used to detect later edits."""
    added: bool = False
    edits: tuple[int, int] = (0, 0)
    """How many entries the work's history had before and after."""
    proposed: bool = False
    """The change went into the work's revision."""
    wished: bool = False
    """A revision had proposed the same change, and no longer holds it."""
    earlier_status: Status | None = None
    """The previous status, if the batch changed it."""
    review_count: int = 0
    earlier_key: str | None = None
    """The previous `local_id`, if the batch changed it."""
    undone: bool = False


class BatchPart(Record, kw_only=True):
    """The works that a batch changed in one transaction."""

    batch: str
    at: datetime
    works: list[Touched]

    def by_batch(self) -> IndexRows:
        return [(self.batch, sortable(self.at))]
