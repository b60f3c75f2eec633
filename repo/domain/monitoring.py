"""Health records: the last integrity check's report, and the marker of an unfinished restore."""

from datetime import datetime

from msgspec import Struct

from repo.domain.messages import Message
from repo.domain.record import Record


class Fault(Struct, omit_defaults=True):
    what: Message
    publication: str = ""


class CheckReport(Record, kw_only=True):
    """The result of the last whole integrity check."""

    DERIVED = True

    id: str = "last"
    finished: datetime
    checked: int
    fault_count: int
    faults: list[Fault]
    """The first few of the `fault_count` faults."""


class UnfinishedRestore(Record, kw_only=True):
    """Lets the same archive be restored again into a repository that is no longer empty."""

    DERIVED = True

    id: str = "restore"
    checksum: str
