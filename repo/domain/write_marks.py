"""The records by which a process learns that another has written to the jobs' queues."""

from datetime import datetime

from repo.domain.dates import sortable
from repo.domain.record import IndexRows, Record


class WriteMark(Record, kw_only=True):
    """Belongs to one process, which gives it a new token with each write to a watched kind."""

    DERIVED = True

    token: str
    written: datetime

    def by_time(self) -> IndexRows:
        """The entry holds the token too, so one projection tells whether any mark has changed."""
        return [(sortable(self.written), self.token)]
