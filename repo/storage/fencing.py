"""Write fencing: blocks the writes of a thread that has lost its lease."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_check: ContextVar[Callable[[], None] | None] = ContextVar("fence", default=None)


@contextmanager
def fence(check: Callable[[], None] | None) -> Iterator[None]:
    """Within this context, call `check` before this thread's writes. It raises to block them."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def check_fence() -> None:
    if check := _check.get():
        with fence(None):
            check()
