"""Runs a parsing library in the sandbox, because a damaged file could crash it."""

from collections.abc import Callable
from typing import TypeVar

from repo.documents import sandbox
from repo.domain.errors import Invalid
from repo.domain.messages import message

T = TypeVar("T")


def isolated(function: Callable[..., T], *args: object) -> T:
    try:
        return sandbox.run(function, *args, seconds=120)
    except sandbox.SandboxFailure:
        raise Invalid(
            message("The file is damaged, or too large to read as it is. Save it as xlsx.")
        ) from None
