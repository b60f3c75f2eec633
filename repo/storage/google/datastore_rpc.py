"""The gRPC connection under ndb, which gives every call a deadline and one retry policy.

By default, ndb waits for ever on a commit, sleeps for seconds between retries, reports a failed
rollback instead of the original error, and rejects responses over 4 MiB.
"""

import os
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import grpc
from google.api_core.exceptions import from_grpc_error
from google.auth.exceptions import GoogleAuthError
from google.cloud.datastore_v1.services.datastore.transports.grpc import DatastoreGrpcTransport

from repo.domain.errors import Unavailable
from repo.storage.google import billing
from repo.storage.google.clients import credentials
from repo.storage.quota import Meter

CALL_SECONDS = 10.0
# Timeout multipliers: a transaction may wait for locks, and a remote call for a slow network.
_IN_TRANSACTION, _REMOTE = 3, 6
MAX_REPLY_BYTES = 12_000_000
PAUSES = (0.05, 0.25)
"""Seconds to wait before each retry after a transient failure."""

_PASSING = {grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN}
_CHANNEL_OPTIONS = [
    ("grpc.max_send_message_length", -1),
    ("grpc.max_receive_message_length", MAX_REPLY_BYTES),
    # gRPC would otherwise wait up to two minutes before noticing that an outage has ended.
    ("grpc.max_reconnect_backoff_ms", 2_000),
]


class CallFailed(Unavailable):
    def __init__(self, code: Any) -> None:
        super().__init__()
        self.timed_out: bool = code == grpc.StatusCode.DEADLINE_EXCEEDED
        self.contended: bool = code == grpc.StatusCode.ABORTED
        self.passing: bool = code in _PASSING


class Oversized(CallFailed):
    """The reply is larger than `MAX_REPLY_BYTES`."""

    def __init__(self) -> None:
        super().__init__(grpc.StatusCode.RESOURCE_EXHAUSTED)


class Connection:
    """A replacement for ndb's gRPC stub."""

    def __init__(
        self, project: str, namespace: str, remote: bool = False, meter: Meter | None = None
    ) -> None:
        self.project, self.namespace = project, namespace
        emulator = os.environ.get("DATASTORE_EMULATOR_HOST", "")
        try:
            self.identity = credentials(emulated=bool(emulator))
        except GoogleAuthError as error:
            raise Unavailable from error
        transport = _transport(emulator, self.identity)
        self.close = transport.close
        plain, locking = (_REMOTE, _REMOTE) if remote else (1, _IN_TRANSACTION)
        meter = meter or Meter()
        lookup = _metered(transport.lookup, billing.lookup, meter)
        self.lookup = _Method(lookup, PAUSES, plain)
        self.locking_lookup = _Method(lookup, PAUSES, locking)
        self.run_query = _Method(_metered(transport.run_query, billing.query, meter), PAUSES, plain)
        # These are repeated only as part of a whole transaction.
        self.begin_transaction = _Method(transport.begin_transaction, (), plain)
        self.commit = _Method(_metered(transport.commit, billing.commit, meter), (), locking)
        self.rollback = _BestEffort(transport.rollback)


class _Method:
    def __init__(self, send: Any, pauses: tuple[float, ...] = (), patience: int = 1) -> None:
        self._send = send
        self._pauses = pauses
        self._patience = patience

    def __call__(self, request: Any, metadata: Any) -> Any:
        pauses = list(self._pauses)
        while True:
            try:
                return self._send(request, timeout=CALL_SECONDS * self._patience, metadata=metadata)
            except grpc.RpcError as error:
                # The status code is the same as for an exhausted quota, so check the message.
                if "message larger than max" in (error.details() or ""):
                    raise Oversized from error
                if not pauses or error.code() not in _PASSING:
                    raise CallFailed(error.code()) from from_grpc_error(error)
            time.sleep(pauses.pop(0))

    def future(self, request: Any, timeout: float | None, metadata: Any) -> Future[Any]:
        """The entry point that ndb calls. It runs synchronously, as the caller waits anyway."""
        done: Future[Any] = Future()
        try:
            done.set_result(self(request, metadata))
        except CallFailed as error:
            done.set_exception(error)
        return done


class _BestEffort(_Method):
    """A call whose errors are ignored, for rollback: the transaction expires by itself anyway."""

    def __call__(self, request: Any, metadata: Any) -> None:
        with suppress(grpc.RpcError):
            self._send(request, timeout=CALL_SECONDS / 5, metadata=metadata)


def _metered(send: Any, bill: Callable[[Meter, Any, Any], None], meter: Meter) -> Any:
    def call(request: Any, **options: Any) -> Any:
        reply = send(request, **options)
        bill(meter, request, reply)
        return reply

    return call


def _transport(emulator: str, identity: Any) -> Any:
    if emulator:
        channel = grpc.insecure_channel(emulator, options=_CHANNEL_OPTIONS)
    else:
        channel = DatastoreGrpcTransport.create_channel(
            "datastore.googleapis.com:443", credentials=identity, options=_CHANNEL_OPTIONS
        )
    return DatastoreGrpcTransport(channel=channel)
