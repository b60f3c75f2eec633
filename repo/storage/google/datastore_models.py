"""Transactions and writes, through one ndb model for each kind of record."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from google.cloud import ndb

from repo.domain.record import Record
from repo.storage.encoding import Write, index_names
from repo.storage.google.datastore_rpc import Connection

T = TypeVar("T")


class Writer:
    def __init__(self, connection: Connection) -> None:
        self._client = ndb.Client(
            project=connection.project,
            namespace=connection.namespace or None,
            credentials=connection.identity,
        )
        self._client.stub.close()
        self._client.stub = connection

    def attempt(self, work: Callable[[bytes], tuple[T, list[Write]]]) -> T:
        """Run `work` once, giving it the transaction's id, and commit the rows that it returns."""

        def run() -> T:
            result, rows = work(ndb.get_context().transaction)
            _write(rows)
            return result

        with self._client.context(cache_policy=False):
            result: T = ndb.transaction(run, retries=0)
            return result


@cache
def _model(kind: type[Record]) -> Any:
    properties = {
        "format": ndb.IntegerProperty(indexed=False),
        "body": ndb.BlobProperty(),
        "key_name": ndb.StringProperty(),
        **{name: ndb.StringProperty(repeated=True) for name in index_names(kind)},
    }
    return type(kind.__name__, (ndb.Model,), properties)


def _write(rows: list[Write]) -> None:
    ndb.delete_multi([ndb.Key(_model(row.kind), row.key) for row in rows if row.stored is None])
    ndb.put_multi(
        [
            _model(kind)(id=key, key_name=key, format=stored.format, body=stored.body, **entries)
            for kind, key, stored, entries in rows
            if stored is not None
        ]
    )
