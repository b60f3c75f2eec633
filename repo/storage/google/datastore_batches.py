"""Adaptive batch sizes for Datastore reads.

Datastore limits a read by count alone. The count is therefore estimated from recent entity sizes,
and lowered when a response is too large or times out.
"""

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from repo.storage.encoding import Stored
from repo.storage.google.datastore_rpc import CallFailed, Oversized
from repo.storage.records import MAX_PAGE_BYTES

_MAX_TIMEOUTS = 2


class Batches:
    """Chooses the batch sizes of one read. `usual_sizes` holds mean sizes by kind across reads."""

    def __init__(self, usual_sizes: dict[str, int], kind: str, max_bytes: int) -> None:
        self._usual_sizes, self._kind = usual_sizes, kind
        self._room = max_bytes
        self._ceiling = sys.maxsize
        self._timeouts = 0

    def size(self, wanted: int) -> int:
        fitting = min(self._room, MAX_PAGE_BYTES) // self._usual_sizes.get(self._kind, 1) + 1
        return max(1, min(wanted, fitting, self._ceiling))

    def note(self, found: Collection[Stored]) -> None:
        if total := sum(len(stored.body) for stored in found):
            self._usual_sizes[self._kind] = total // len(found)
            self._room -= total

    @contextmanager
    def smaller_on_failure(self, size: int) -> Iterator[None]:
        """Suppress a size or timeout error and shrink the batch, so that the caller can retry."""
        try:
            yield
        except CallFailed as failure:
            self._timeouts += failure.timed_out
            if isinstance(failure, Oversized) and size > 1:
                self._ceiling = max(1, size // 4)
            elif failure.timed_out and self._timeouts <= _MAX_TIMEOUTS:
                self._ceiling = max(1, size // 2)
            else:
                raise
