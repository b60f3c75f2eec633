"""Makes threads take turns at a view that keeps giving up the GIL, as a search does.

SQLite and Tantivy give it up for every row and call. Searches that run side by side then change
threads hundreds of times each, which adds a seventh to their time.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from repo.web import current

P = ParamSpec("P")
T = TypeVar("T")

# A turn that lasts longer is waiting or in the engine, where it leaves the GIL to the others.
LONGEST_SECONDS = 0.05


class Turns:
    def __init__(self, _repo: object = None) -> None:
        self._lock = threading.Lock()
        self._taken_at = 0.0

    @contextmanager
    def take(self) -> Iterator[None]:
        """Wait for this thread's turn, or until another's has lasted too long."""
        while not self._lock.acquire(timeout=LONGEST_SECONDS):
            if time.monotonic() - self._taken_at >= LONGEST_SECONDS:
                yield
                return
        self._taken_at = time.monotonic()
        try:
            yield
        finally:
            self._lock.release()


def in_turn(view: Callable[P, T]) -> Callable[P, T]:
    """Only on one machine: with Datastore, threads mostly wait and do well to overlap."""

    @wraps(view)
    def answer(*args: P.args, **kwargs: P.kwargs) -> T:
        repo = current.repo()
        if repo.config.backend != "local":
            return view(*args, **kwargs)
        with repo.shared(Turns).take():
            return view(*args, **kwargs)

    return answer
