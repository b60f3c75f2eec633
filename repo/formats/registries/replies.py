"""JSON helpers for Crossref, OpenAlex and ORCID responses, in which any value may be null."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import msgspec

from repo.domain.proposals import Found

T = TypeVar("T")


class Listed(NamedTuple):
    works: list[Found]
    size: int
    """The number of items on the page, including those that were skipped."""
    cursor: str = ""


def read_json(body: bytes, shape: type[T]) -> T:
    """Decode JSON into `shape`, dropping nulls. Raises `ValueError` if it does not match."""
    try:
        return msgspec.convert(_without_nulls(msgspec.json.decode(body)), shape)
    except (msgspec.MsgspecError, RecursionError) as error:
        raise ValueError(str(error)) from None


def read_each(items: Iterable[Any], read: Callable[[Any], Found | None]) -> list[Found]:
    """Parse each item, skipping unreadable ones so that one bad item does not fail the page."""
    works = []
    for item in items:
        try:
            work = read(item)
        except (msgspec.MsgspecError, ValueError):
            continue
        if work and work.metadata.title:
            works.append(work)
    return works


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(each) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return [_without_nulls(each) for each in value if each is not None]
    return value
