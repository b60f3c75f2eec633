"""Uploads in progress, and orphaned files that no work refers to."""

from datetime import datetime

from repo.domain.dates import sortable
from repo.domain.files import Attachment
from repo.domain.record import IndexRows, Record


class Upload(Record, kw_only=True):
    """A resumable upload."""

    DERIVED = True

    user: str
    name: str
    size: int
    started: datetime
    result: Attachment | None = None
    """Set once the bytes have been checked."""

    def by_start(self) -> IndexRows:
        return [(sortable(self.started),)]

    def by_unfinished(self) -> IndexRows:
        return [] if self.result else [(self.user, sortable(self.started))]


class LooseFile(Record, kw_only=True):
    """An orphaned original, keyed by its SHA-256: no publication had it at the last sweep."""

    DERIVED = True

    since: datetime
