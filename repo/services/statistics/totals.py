"""Reading whole counts: a work's or a unit's own record, plus what waits to be added to it."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from repo.domain.usage import Counts, Months, UnitUsage, WorkUsage, added_up
from repo.domain.usage_blocks import BLOCK_KEYS, UsageBlock, UsageProgress
from repo.storage.records import Query, Reader, RecordStore

T = TypeVar("T")
W = TypeVar("W", UsageBlock, UsageProgress)


def of_works(reader: Reader, works: Sequence[str]) -> list[WorkUsage | None]:
    stored = reader.get_many(WorkUsage, works)
    waiting = _waiting(reader, list({UsageBlock.key(work) for work in works}))
    return [_whole(own, waiting.get(work)) for work, own in zip(works, stored, strict=True)]


def of_units(reader: Reader, units: Sequence[str]) -> list[Months]:
    stored = reader.get_many(UnitUsage, [UnitUsage.key(unit) for unit in units])
    gains = (reader.get(UsageProgress, "usage") or UsageProgress()).units
    return [
        added_up([own.months if own else {}, gains.get(unit, {})])
        for unit, own in zip(units, stored, strict=True)
    ]


def most_used(store: RecordStore, unit: str, limit: int) -> dict[str, Counts]:
    """Best first, chosen from the leaders by their own records and the leaders by what waits."""
    ranked = Query(WorkUsage, WorkUsage.by_use, (unit,), descending=True)
    stored = {each.id: each for each in store.query(ranked, limit=limit, look_ahead=False).items}
    waiting = _waiting(store, BLOCK_KEYS)
    gaining = (each for each in waiting.values() if each.months and unit in each.units)
    rising = [each.id for each in heapq.nlargest(limit, gaining, key=lambda it: it.total.rank)]
    unread = [work for work in rising if work not in stored]
    stored |= {each.id: each for each in store.get_many(WorkUsage, unread) if each}
    found = (_whole(stored.get(work), waiting.get(work)) for work in sorted({*stored, *rising}))
    best = heapq.nlargest(limit, filter(None, found), key=lambda each: each.total.rank)
    return {each.id: each.total for each in best}


def every_record(store: RecordStore) -> Iterator[WorkUsage | UnitUsage]:
    """For a backup: each work and unit with its whole counts, even while the job moves them."""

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
    """What `read` finds at a time when the record does not change."""
    record = store.get(kind, key)
    while record:
        found, before, record = read(record), record, store.get(kind, key)
        if record == before:
            return found
    return []


def _waiting(reader: Reader, keys: Sequence[str]) -> dict[str, WorkUsage]:
    found = filter(None, reader.get_many(UsageBlock, keys))
    return {work: gained for block in found for work, gained in block.works.items()}


def _whole(own: WorkUsage | None, waiting: WorkUsage | None) -> WorkUsage | None:
    if own and waiting:
        own.add(waiting)
    return own or waiting
