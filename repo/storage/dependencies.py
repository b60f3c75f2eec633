"""Tracks which records a cached value depends on, so that it is evicted when one changes."""

from collections.abc import Iterable
from contextvars import ContextVar

from repo.domain.change_markers import Name

UNTRACKED: Name = ("", "")
"""The dependency that makes a value uncacheable: it was built from a read that is not tracked."""

current: ContextVar[set[Name] | None] = ContextVar("dependencies", default=None)


def note(names: Iterable[Name]) -> None:
    if (noted := current.get()) is not None:
        noted.update(names)


def note_untracked() -> None:
    note((UNTRACKED,))
