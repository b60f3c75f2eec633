"""Noting which records a value is made from, so that it can be kept until one of them changes."""

from collections.abc import Iterable
from contextvars import ContextVar

from repo.domain.change_markers import Name

UNTRACKED: Name = ("", "")
"""Among the dependencies of a value that was made from something whose changes nobody notes."""

current: ContextVar[set[Name] | None] = ContextVar("dependencies", default=None)


def note(names: Iterable[Name]) -> None:
    if (noted := current.get()) is not None:
        noted.update(names)


def note_untracked() -> None:
    note((UNTRACKED,))
