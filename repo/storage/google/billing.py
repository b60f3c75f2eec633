"""Counts the operations that Google bills for each successful Datastore call."""

from typing import Any

from google.cloud.datastore_v1 import types

from repo.domain import quota
from repo.storage.quota import Meter


def lookup(meter: Meter, _request: Any, reply: Any) -> None:
    wire = types.LookupResponse.pb(reply)
    meter.add(quota.READS, len(wire.found) + len(wire.missing))


def query(meter: Meter, request: Any, reply: Any) -> None:
    """Count a read for each result. An empty result or a projection query counts as one."""
    projected = types.RunQueryRequest.pb(request).query.projection
    found = len(types.RunQueryResponse.pb(reply).batch.entity_results)
    meter.add(quota.READS, 1 if projected else max(1, found))


def commit(meter: Meter, request: Any, _reply: Any) -> None:
    mutations = types.CommitRequest.pb(request).mutations
    deletes = sum(each.HasField("delete") for each in mutations)
    meter.add(quota.DELETES, deletes)
    meter.add(quota.WRITES, len(mutations) - deletes)
