"""Write marks, which tell a process that another one has written to the job queues."""

from datetime import datetime

from repo.domain.dates import sortable
from repo.domain.record import IndexRows, Record


class WriteMark(Record, kw_only=True):
    """One process's mark. Its token changes with each write to a watched kind."""

    DERIVED = True

    token: str
    written: datetime

    def by_time(self) -> IndexRows:
        """Index the token too, so that one projection query shows whether any mark has changed."""
        return [(sortable(self.written), self.token)]
