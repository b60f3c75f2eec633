"""The Datastore backend of the record store, with one ndb model for each kind of record.

ndb runs the transactions and writes. Reads take the body straight from the gRPC response, because
building a model from an entity and all its index entries costs some twenty times as much. So ndb is
imported on the first write, and an instance that only reads never loads it.
"""

# ndb needs this, but may first be loaded at interpreter exit, when it can no longer be imported.
import concurrent.futures.thread  # noqa: F401
import random
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from datetime import timedelta
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

from google.cloud.datastore_v1 import types

from repo.domain.record import Record
from repo.storage.encoding import Stored, Write, weight, within
from repo.storage.google.clients import PerProcess
from repo.storage.google.datastore_batches import Batches
from repo.storage.google.datastore_rpc import (
    MAX_REPLY_BYTES,
    PAUSES,
    CallFailed,
    Connection,
    Oversized,
)
from repo.storage.records import CommitTimedOut, RecordStore, Span

if TYPE_CHECKING:
    from repo.storage.google.datastore_models import Writer

T = TypeVar("T")

_CONTENTION_SECONDS = 45
_REMOTE_BATCH_BYTES = 1_000_000
# A timeout on a smaller commit is not caused by its size, so it is simply retried.
_SMALL_COMMIT_BYTES = 100_000
_KEYS_PER_LOOKUP = 1_000
_MAX_INDEXED_BYTES = 1_500
# A copy of the key. Descending order on the key itself would need a composite index for each kind.
_KEY_NAME = "key_name"


class DatastoreStore(RecordStore):
    # Twice this, with the catalog's own margin, covers the longest commit that is waited for.
    write_allowance = timedelta(seconds=45)
    # An entity sustains about one write a second.
    change_markers = 16

    def __init__(self, project: str, namespace: str = "", remote: bool = False) -> None:
        """`remote` is for a process outside Google Cloud, whose connection may be slow."""
        if remote:
            self.batch_bytes = _REMOTE_BATCH_BYTES
        self._connection = PerProcess(lambda: Connection(project, namespace, remote, self.meter))
        self._writer = PerProcess(self._open_writer)
        self._this_thread = threading.local()
        self._usual_sizes: dict[str, int] = {}
        # Serialises the retries of contended transactions, so that they do not collide again.
        self._turn = threading.Lock()

    def close(self) -> None:
        self._writer.release()
        if connection := self._connection.release():
            connection.close()

    def _read(self, kind: type[Record], keys: Sequence[str], max_bytes: int) -> list[Stored | None]:
        def in_order() -> Iterator[Stored | None]:
            batches, done = self._batches(kind, max_bytes), 0
            while done < len(keys):
                some = keys[done : done + batches.size(min(len(keys) - done, _KEYS_PER_LOOKUP))]
                with batches.smaller_on_failure(len(some)):
                    found = self._look_up(kind, some)
                    batches.note(found.values())
                    done += len(some)
                    yield from map(found.get, some)

        return within(max_bytes, in_order())

    def _scan(self, span: Span, limit: int, max_bytes: int) -> list[Stored]:
        def in_order(span: Span, left: int) -> Iterator[Stored]:
            batches = self._batches(span.kind, max_bytes)
            while left:
                size = batches.size(left)
                with batches.smaller_on_failure(size):
                    for entities in self._run_query(span, size, entries_only=False):
                        found = list(map(_stored, entities))
                        batches.note(found)
                        yield from found
                        span = _past(span, entities[-1])
                        left, size = left - len(found), size - len(found)
                    if size:
                        return

        return within(max_bytes, in_order(span, limit))

    def _count(self, span: Span, limit: int) -> int:
        return len(self._projected(span, limit))

    def _entries(self, span: Span, limit: int) -> list[str]:
        name = span.index_name or _KEY_NAME
        return [entity.properties[name].string_value for entity in self._projected(span, limit)]

    def is_isolated(self) -> bool:
        return bool(self._transaction())

    def _projected(self, span: Span, limit: int) -> list[Any]:
        """Run a projection query, which is billed as one read however many results it has."""
        batches = self._batches(span.kind, 0)
        while True:
            with batches.smaller_on_failure(1):
                return list(chain.from_iterable(self._run_query(span, limit, entries_only=True)))

    def _batches(self, kind: type[Record], max_bytes: int) -> Batches:
        return Batches(self._usual_sizes, kind.__name__, max_bytes)

    def _atomically(self, work: Callable[[], tuple[T, list[Write]]]) -> T:
        sent: list[Write] = []

        def inside(transaction: bytes) -> tuple[T, list[Write]]:
            self._this_thread.transaction = transaction
            try:
                result, sent[:] = work()
                return result, sent
            finally:
                self._this_thread.transaction = b""

        if self._transaction():
            raise RuntimeError("Transactions do not nest.")
        writer = self._writer.get()
        deadline = time.monotonic() + _CONTENTION_SECONDS
        pauses = list(PAUSES)
        collisions = 0
        while True:
            sent.clear()
            try:
                with self._turn if collisions else nullcontext():
                    return writer.attempt(inside)
            except CallFailed as failure:
                if failure.timed_out and weight(sent) > _SMALL_COMMIT_BYTES:
                    raise CommitTimedOut from failure
                if time.monotonic() > deadline:
                    raise
                if failure.contended:
                    collisions += 1
                    time.sleep(random.uniform(0, min(1.0, 0.01 * 2**collisions)))
                elif (failure.passing or failure.timed_out) and pauses:
                    time.sleep(pauses.pop(0))
                else:
                    raise

    def _transaction(self) -> bytes:
        return getattr(self._this_thread, "transaction", b"")

    def _open_writer(self) -> "Writer":
        from repo.storage.google.datastore_models import Writer

        return Writer(self._connection.get())

    def _look_up(self, kind: type[Record], keys: Sequence[str]) -> dict[str, Stored]:
        client = self._connection.get()
        request = types.LookupRequest(project_id=client.project)
        wire = types.LookupRequest.pb(request)
        if transaction := self._transaction():
            wire.read_options.transaction = transaction
        for name in keys:
            wire.keys.add(partition_id=_partition(client)).path.add(kind=kind.__name__, name=name)
        lookup = client.locking_lookup if transaction else client.lookup
        found: dict[str, Stored] = {}
        while wire.keys:
            if sum(len(each.body) for each in found.values()) > MAX_REPLY_BYTES:
                raise Oversized
            reply = types.LookupResponse.pb(lookup(request, _routing(client)))
            found |= {each.entity.key.path[0].name: _stored(each.entity) for each in reply.found}
            del wire.keys[:]
            wire.keys.extend(reply.deferred)
        return found

    def _run_query(self, span: Span, limit: int, *, entries_only: bool) -> Iterator[list[Any]]:
        """Yield the entities of each response. A partial result is continued from its last index
        entry: a cursor into a list property can repeat results, and the emulator fails on one.
        """
        client, cursor = self._connection.get(), b""
        while limit > 0:
            request = types.RunQueryRequest(
                project_id=client.project, partition_id=_partition(client)
            )
            query = types.RunQueryRequest.pb(request).query
            _describe(query, span, entries_only=entries_only)
            query.limit.value, query.start_cursor = limit, cursor
            batch = types.RunQueryResponse.pb(client.run_query(request, _routing(client))).batch
            if batch.entity_results:
                yield [result.entity for result in batch.entity_results]
            if batch.more_results != batch.NOT_FINISHED:
                return
            limit -= len(batch.entity_results)
            if batch.entity_results:
                span, cursor = _past(span, batch.entity_results[-1].entity), b""
            else:
                cursor = batch.end_cursor


def _past(span: Span, entity: Any) -> Span:
    held = entity.properties[span.index_name or _KEY_NAME]
    entries = (value.string_value for value in held.array_value.values or [held])
    inside = [entry for entry in entries if span.low < entry < span.high]
    return span._replace(high=max(inside)) if span.descending else span._replace(low=min(inside))


def _stored(entity: Any) -> Stored:
    return Stored(entity.properties["format"].integer_value, entity.properties["body"].blob_value)


def _partition(client: Connection) -> dict[str, str]:
    return {"project_id": client.project, "namespace_id": client.namespace}


def _routing(client: Connection) -> list[tuple[str, str]]:
    return [("x-goog-request-params", f"project_id={client.project}")]


def _describe(query: Any, span: Span, *, entries_only: bool) -> None:
    name = span.index_name or _KEY_NAME
    query.kind.add().name = span.kind.__name__
    if entries_only:
        query.projection.add().property.name = name
    order = query.order.add()
    order.property.name = name
    order.direction = order.DESCENDING if span.descending else order.ASCENDING
    both = query.filter.composite_filter
    both.op = both.AND
    for operator, bound in (("GREATER_THAN", span.low), ("LESS_THAN", span.high)):
        condition = both.filters.add().property_filter
        condition.property.name = name
        condition.op = getattr(condition, operator)
        condition.value.string_value = bound.encode()[:_MAX_INDEXED_BYTES].decode(errors="ignore")
