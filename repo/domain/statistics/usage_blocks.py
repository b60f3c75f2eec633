"""Counts that wait, many in one record, until they are added to a work's or a unit's own."""

import zlib
from datetime import date

from repo.domain.record import Record
from repo.domain.statistics.usage import Months, WorkUsage

BLOCKS = 16
"""Stored blocks depend on it, so it cannot change."""
BLOCK_KEYS = [str(number) for number in range(BLOCKS)]


class UsageBlock(Record, kw_only=True):
    """What a sixteenth of the works have gained. A work's counts are its `WorkUsage` plus this."""

    DERIVED = True  # A backup adds it to each work's own record.

    works: dict[str, WorkUsage] = {}
    overflowed: date = date.min
    """Marks up to this day may have moved to the works' own records for lack of room."""
    gone: dict[str, tuple[str, date]] = {}
    """For visits still on their way: a merged work's survivor, or "" if it was erased, and when."""

    @staticmethod
    def key(work: str) -> str:
        return BLOCK_KEYS[zlib.crc32(work.encode()) % BLOCKS]


class UsageProgress(Record, kw_only=True):
    """How far counting has come, and what the units have gained on top of their `UnitUsage`."""

    DERIVED = True  # A backup adds it to each unit's own record.

    id: str = "usage"
    units: dict[str, Months] = {}
    oldest: date = date.min
    """The marks of earlier days are forgotten, so their visits cannot be told from repeats."""
    inherited: date = date.min
    """Marks up to this day may be in the works' own records, from a backup or before an upgrade."""
