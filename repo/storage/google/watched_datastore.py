"""Datastore with cached job queues, and with conditional writes that need no read first."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from google.cloud.datastore_v1 import types

from repo.domain.record import Record
from repo.storage.encoding import Stored, Write
from repo.storage.fencing import check_fence
from repo.storage.google.datastore import _KEY_NAME, DatastoreStore, _partition, _routing, _stored
from repo.storage.google.datastore_rpc import CallFailed
from repo.storage.records import Transaction
from repo.storage.watching import WatchedStore

T = TypeVar("T")

_MOST_COPIES = 100


class _Copy(NamedTuple):
    version: int
    stored: Stored


class WatchedDatastore(WatchedStore, DatastoreStore):
    def __init__(self, project: str, namespace: str = "", remote: bool = False) -> None:
        super().__init__(project, namespace, remote)
        self._copies: dict[tuple[type[Record], str], _Copy] = {}

    def update(self, kind: type[Record], key: str, work: Callable[[Transaction], T]) -> T:
        """Update optimistically: change the copy last written here, or a fresh one, and commit if
        the stored version is unchanged. On a conflict, fall back to a transaction.
        """
        check_fence()
        copy = self._copies.pop((kind, key), None)
        if copy and (written := self._write_over(copy, kind, key, work)):
            return written[0]
        # Another process may have changed this record and its queues.
        self.recheck()
        self._memory.forget_record(kind, key)
        copy = self._read_copy(kind, key)
        if copy and (written := self._write_over(copy, kind, key, work, is_fresh=True)):
            return written[0]
        return self.transaction(work)

    def _write_over(
        self,
        copy: _Copy,
        kind: type[Record],
        key: str,
        work: Callable[[Transaction], T],
        *,
        is_fresh: bool = False,
    ) -> tuple[T] | None:
        transaction = _OnCopy(self, kind, key, copy.stored)
        result, rows = work(transaction), transaction.rows_to_commit()
        if not rows:
            return (result,) if is_fresh else None
        row = rows[0]
        if len(rows) > 1 or (row.kind, row.key) != (kind, key) or row.stored is None:
            raise ValueError("An update writes only the record that it names.")
        begun, version = self._memory.begin_commit([kind]), None
        try:
            version = self._commit_if_unchanged(row, row.stored, copy.version)
        finally:
            self._memory.end_commit(begun, rows if version else None)
        if not version:
            return None
        self._copies[kind, key] = _Copy(version, row.stored)
        for oldest in list(self._copies)[:-_MOST_COPIES]:
            self._copies.pop(oldest, None)
        return (result,)

    def _read_copy(self, kind: type[Record], key: str) -> _Copy | None:
        client = self._connection.get()
        request = types.LookupRequest(project_id=client.project)
        wanted = types.LookupRequest.pb(request).keys.add(partition_id=_partition(client))
        wanted.path.add(kind=kind.__name__, name=key)
        try:
            found = types.LookupResponse.pb(client.lookup(request, _routing(client))).found
        except CallFailed:
            return None  # Fall back to a transaction, which retries.
        return _Copy(found[0].version, _stored(found[0].entity)) if found else None

    def _commit_if_unchanged(self, row: Write, stored: Stored, version: int) -> int | None:
        """Return the new version, or None if the record had changed or the outcome is unknown."""
        client = self._connection.get()
        request = types.CommitRequest(
            project_id=client.project, mode=types.CommitRequest.Mode.NON_TRANSACTIONAL
        )
        entity = types.CommitRequest.pb(request).mutations.add(base_version=version).upsert
        entity.key.partition_id.project_id = client.project
        entity.key.partition_id.namespace_id = client.namespace
        entity.key.path.add(kind=row.kind.__name__, name=row.key)
        _fill(entity.properties, row, stored)
        try:
            reply = types.CommitResponse.pb(client.commit(request, _routing(client)))
        except CallFailed:
            return None
        outcome = reply.mutation_results[0]
        return None if outcome.conflict_detected else int(outcome.version)


class _OnCopy(Transaction):
    def __init__(self, store: WatchedDatastore, kind: type[Record], key: str, copy: Stored) -> None:
        super().__init__(store)
        self._known[kind][key] = copy

    def get_many(self, kind: Any, keys: Sequence[str]) -> list[Any]:
        if not self._known[kind].keys() >= set(keys):
            raise ValueError("An update reads only the record that it names.")
        return super().get_many(kind, keys)


def _fill(properties: Any, row: Write, stored: Stored) -> None:
    """Set the same entity properties that the models in `datastore_models` write."""
    properties["format"].integer_value = stored.format
    properties["body"].blob_value = stored.body
    properties["format"].exclude_from_indexes = properties["body"].exclude_from_indexes = True
    properties[_KEY_NAME].string_value = row.key
    for index_name, entries in row.entries.items():
        for entry in entries:
            properties[index_name].array_value.values.add(string_value=entry)
