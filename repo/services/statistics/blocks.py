"""Updates counts in `UsageBlock` records: Datastore bills 3,000 works in one as one write."""

from collections.abc import Mapping, Sequence
from datetime import date

import msgspec

from repo.domain.record import Record
from repo.domain.statistics.usage import Months, Visit, WorkUsage, added_up
from repo.domain.statistics.usage_blocks import UsageBlock
from repo.domain.works.publication import ALL_UNITS
from repo.storage.encoding import MAX_BODY_BYTES
from repo.storage.records import Transaction

ROOM = 600_000
"""The size in bytes above which a block's works are flushed to their own records."""
_FULL = MAX_BODY_BYTES * 3 // 4
# Keeps a transaction small when many works have to be flushed.
_MOVED_AT_ONCE = 500


class Blocks:
    """The blocks that one transaction changes. `save` writes them."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._blocks: dict[str, UsageBlock] = {}

    def destination(self, visit: Visit) -> str:
        """Return the work to credit with the visit, following merges, or "" if it was erased."""
        work, passed = visit.work, set()
        while work and work not in passed:
            passed.add(work)
            into, day = self._block(work).gone.get(work, (work, date.min))
            work = into if visit.day <= day else work
        return work

    def count(self, visits: Mapping[str, Sequence[Visit]], inherited: date) -> dict[str, Months]:
        """Count each work's visits, oldest first, and return the increments for each unit."""
        doubtful = [
            work
            for work, its in visits.items()
            if its[0].day <= max(inherited, self._block(work).overflowed)
        ]
        for stored in filter(None, self._transaction.get_many(WorkUsage, doubtful)):
            self._waiting(stored.id).add_marks(stored.marks)
        gains: dict[str, list[Months]] = {}
        for work, its in visits.items():
            waiting = self._waiting(work)
            for visit in its:
                if added := waiting.count(visit):
                    if visit.work == work and visit.units is not None:
                        waiting.units = visit.counted_for
                    for unit in visit.counted_for:
                        gains.setdefault(unit, []).append(added)
        return {unit: added_up(several) for unit, several in gains.items()}

    def merge(self, duplicate: str, survivor: str, units: list[str], today: date) -> None:
        """The units keep what was counted for them, as they do when a work moves."""
        parts = [
            self._transaction.get(WorkUsage, duplicate),
            self._leave(duplicate, survivor, today),
        ]
        if theirs := list(filter(None, parts)):
            waiting = self._waiting(survivor)
            for part in theirs:
                waiting.add(part)
            waiting.units = units
            self._settle([waiting], with_marks=False)
            self._transaction.delete(WorkUsage, duplicate)

    def erase(self, work: str, today: date) -> None:
        self._leave(work, "", today)
        self._transaction.delete(WorkUsage, work)

    def settle_busiest(self, count: int) -> None:
        """Flush each block's `count` busiest works to `WorkUsage`, which rankings are read from."""
        busiest = []
        for block in self._blocks.values():
            gaining = [each for each in block.works.values() if each.months]
            busiest += sorted(gaining, key=lambda each: each.total.rank, reverse=True)[:count]
        self._settle(busiest, with_marks=False)

    def save(self, oldest: date = date.min, room: int = ROOM) -> None:
        """Write the blocks, dropping marks before `oldest` and flushing works beyond `room`."""
        for block in self._blocks.values():
            for each in block.works.values():
                each.marks = {day: marks for day, marks in each.marks.items() if day >= oldest}
            block.works = {
                key: each for key, each in block.works.items() if each.months or each.marks
            }
            block.gone = {key: where for key, where in block.gone.items() if where[1] >= oldest}
            leaving = _beyond(room, block)
            block.overflowed = max([block.overflowed, *(d for each in leaving for d in each.marks)])
            self._settle(leaving, with_marks=True)
            for each in leaving:
                del block.works[each.id]
            self._transaction.put(block)

    def _settle(self, several: Sequence[WorkUsage], *, with_marks: bool) -> None:
        stored = self._transaction.get_many(WorkUsage, [each.id for each in several])
        for waiting, own in zip(several, stored, strict=True):
            own = own or WorkUsage(id=waiting.id, units=[ALL_UNITS])
            own.add(waiting if with_marks else msgspec.structs.replace(waiting, marks={}))
            self._transaction.put(own)
            waiting.months = {}

    def _leave(self, work: str, into: str, today: date) -> WorkUsage | None:
        block = self._block(work)
        block.gone[work] = (into, today)
        return block.works.pop(work, None)

    def _waiting(self, work: str) -> WorkUsage:
        return self._block(work).works.setdefault(work, WorkUsage(id=work))

    def _block(self, work: str) -> UsageBlock:
        key = UsageBlock.key(work)
        if key not in self._blocks:
            self._blocks[key] = self._transaction.get(UsageBlock, key) or UsageBlock(id=key)
        return self._blocks[key]


def _beyond(room: int, block: UsageBlock) -> list[WorkUsage]:
    """Choose the works to flush so that the block fits in `room`. Those without visitor marks go
    first, because once marks are flushed every visit costs a read.
    """
    size = _size(block)
    if size <= room:
        return []
    leaving: list[WorkUsage] = []
    for each in sorted(block.works.values(), key=lambda it: (bool(it.marks), -_size(it))):
        if size <= room or (len(leaving) >= _MOVED_AT_ONCE and size <= _FULL):
            break
        leaving.append(each)
        size -= _size(each)
    return leaving


def _size(record: Record) -> int:
    return len(msgspec.json.encode(record))
