"""Counting the stores' operations as Google bills them, each under its cause."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_cause: ContextVar[str] = ContextVar("cause", default="")


@contextmanager
def caused_by(cause: str) -> Iterator[None]:
    token = _cause.set(cause)
    try:
        yield
    finally:
        _cause.reset(token)


class Meter:
    """Counts one process's billed operations until `Ledger` stores them."""

    def __init__(self) -> None:
        self.usual_cause: Callable[[], str] = lambda: ""
        """Gives the cause outside `caused_by`. An operation with no cause is not counted."""
        self._lock = threading.Lock()
        self._counts: Counter[tuple[str, str]] = Counter()

    def cause(self) -> str:
        return _cause.get() or self.usual_cause()

    def add(self, operation: str, count: int = 1) -> None:
        if count and (cause := self.cause()):
            with self._lock:
                self._counts[cause, operation] += count

    def peek(self) -> Counter[tuple[str, str]]:
        with self._lock:
            return self._counts.copy()

    def take(self) -> Counter[tuple[str, str]]:
        with self._lock:
            taken, self._counts = self._counts, Counter()
        return taken
