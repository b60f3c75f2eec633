"""Reads total counts: a work's or a unit's own record plus its pending counts."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeVar

from repo.domain.statistics.usage import Counts, Months, UnitUsage, WorkUsage, added_up
from repo.domain.statistics.usage_blocks import BLOCK_KEYS, UsageBlock, UsageProgress
from repo.storage.records import Query, Reader, RecordStore

T = TypeVar("T")
W = TypeVar("W", UsageBlock, UsageProgress)


def of_works(reader: Reader, works: Sequence[str]) -> list[WorkUsage | None]:
    stored = reader.get_many(WorkUsage, works)
    waiting: dict[str, WorkUsage] = {}
    for block in _one_by_one(reader, {UsageBlock.key(work) for work in works}):
        waiting |= {work: block[work] for work in works if work in block}
    return [_whole(own, waiting.get(work)) for work, own in zip(works, stored, strict=True)]


def of_units(reader: Reader, units: Sequence[str]) -> list[Months]:
    stored = reader.get_many(UnitUsage, [UnitUsage.key(unit) for unit in units])
    gains = (reader.get(UsageProgress, "usage") or UsageProgress()).units
    return [
        added_up([own.months if own else {}, gains.get(unit, {})])
        for unit, own in zip(units, stored, strict=True)
    ]


def most_used(store: RecordStore, unit: str, limit: int) -> dict[str, Counts]:
    """Return the most used works, best first, out of the top stored and top pending counts."""
    ranked = Query(WorkUsage, WorkUsage.by_use, (unit,), descending=True)
    stored = {each.id: each for each in store.query(ranked, limit=limit, look_ahead=False).items}
    waiting: dict[str, WorkUsage] = {}
    leaders: list[WorkUsage] = []
    for block in _one_by_one(store, BLOCK_KEYS):
        waiting |= {work: block[work] for work in stored if work in block}
        gaining = (each for each in block.values() if each.months and unit in each.units)
        leaders = heapq.nlargest(limit, chain(leaders, gaining), key=lambda each: each.total.rank)
    waiting |= {each.id: each for each in leaders}
    rising = [each.id for each in leaders]
    unread = [work for work in rising if work not in stored]
    stored |= {each.id: each for each in store.get_many(WorkUsage, unread) if each}
    found = (_whole(stored.get(work), waiting.get(work)) for work in sorted({*stored, *rising}))
    best = heapq.nlargest(limit, filter(None, found), key=lambda each: each.total.rank)
    return {each.id: each.total for each in best}


def every_record(store: RecordStore) -> Iterator[WorkUsage | UnitUsage]:
    """Yield every work's and unit's totals for a backup, correct even while the job flushes."""

    def works(block: UsageBlock) -> list[WorkUsage]:
        stored = store.get_each(WorkUsage, list(block.works))
        return list(filter(None, map(_whole, stored, block.works.values())))

    def units(progress: UsageProgress) -> list[UnitUsage]:
        pairs = zip(progress.units, of_units(store, list(progress.units)), strict=True)
        return [UnitUsage(id=UnitUsage.key(unit), months=months) for unit, months in pairs]

    given: set[str] = set()
    for key in BLOCK_KEYS:
        for work in _unchanged(store, UsageBlock, key, works):
            given.add(work.id)
            yield work
    yield from (each for each in store.iterate(Query(WorkUsage)) if each.id not in given)
    gaining = {each.id: each for each in _unchanged(store, UsageProgress, "usage", units)}
    yield from gaining.values()
    yield from (each for each in store.iterate(Query(UnitUsage)) if each.id not in gaining)


def _unchanged(store: Reader, kind: type[W], key: str, read: Callable[[W], list[T]]) -> list[T]:
    """Return `read(record)`, retrying until the record did not change during the call."""
    record = store.get(kind, key)
    while record:
        found, before, record = read(record), record, store.get(kind, key)
        if record == before:
            return found
    return []


def _one_by_one(reader: Reader, keys: Iterable[str]) -> Iterator[dict[str, WorkUsage]]:
    """Yield one block's works at a time. All blocks together would take some 60 MB of memory."""
    return (block.works for key in keys if (block := reader.get(UsageBlock, key)))


def _whole(own: WorkUsage | None, waiting: WorkUsage | None) -> WorkUsage | None:
    if own and waiting:
        own.add(waiting)
    return own or waiting
