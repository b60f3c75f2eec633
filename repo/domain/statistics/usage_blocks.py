"""Pending view and download counts, batched in a few records to save Datastore writes."""

import zlib
from datetime import date

from repo.domain.record import Record
from repo.domain.statistics.usage import Months, WorkUsage

BLOCKS = 16
"""The number of blocks. Stored blocks depend on it, so it cannot change."""
BLOCK_KEYS = [str(number) for number in range(BLOCKS)]


class UsageBlock(Record, kw_only=True):
    """The pending counts of a sixteenth of the works. A work's total is this plus `WorkUsage`."""

    DERIVED = True  # A backup adds it to each work's own record.

    works: dict[str, WorkUsage] = {}
    overflowed: date = date.min
    """Visitor marks up to this day may have moved to `WorkUsage` because the block was full."""
    gone: dict[str, tuple[str, date]] = {}
    """For visits not yet counted: a merged work's survivor ("" if it was erased), and the date."""

    @staticmethod
    def key(work: str) -> str:
        return BLOCK_KEYS[zlib.crc32(work.encode()) % BLOCKS]


class UsageProgress(Record, kw_only=True):
    """The counting job's checkpoint, and the units' counts that are not yet in `UnitUsage`."""

    DERIVED = True  # A backup adds it to each unit's own record.

    id: str = "usage"
    units: dict[str, Months] = {}
    oldest: date = date.min
    """Visitor marks before this day are deleted, so earlier visits cannot be deduplicated."""
    inherited: date = date.min
    """Visitor marks up to this day may be in `WorkUsage`, from a backup or an earlier release."""
