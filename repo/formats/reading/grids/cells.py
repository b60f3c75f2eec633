"""`Cells` (one row, with its merged cells and links) and `Grid` (one sheet)."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time
from types import MappingProxyType
from typing import Any, NamedTuple

from repo.domain.errors import Invalid
from repo.domain.messages import Message, message
from repo.formats.reading import packages

MAX_COLUMNS = 500
MAX_ROWS = 1_048_576
_NONE: Mapping[int, Any] = MappingProxyType({})

Spans = Mapping[int, tuple[int, int]]
"""The (height, width) of each merged cell that starts in a row, by column index."""


class Cells(NamedTuple):
    number: int
    values: list[str]
    error: Message | None = None
    links: Mapping[int, str] = _NONE
    spans: Spans = _NONE
    """After `unmerged`, this includes merged cells that start in a row above."""
    carried: frozenset[int] = frozenset()
    """The columns whose value comes from a cell that is merged down from a row above."""

    def at(self, column: int) -> str:
        return self.values[column] if column < len(self.values) else ""

    def own(self) -> dict[int, str]:
        """The values that were typed in this row, by column."""
        return {at: text for at, text in enumerate(self.values) if text and at not in self.carried}

    def width_at(self, column: int) -> int:
        return self.spans.get(column, (1, 1))[1]


class Grid(NamedTuple):
    """One sheet of a file."""

    name: str
    rows: Callable[[], Iterator[Cells]]
    visible: bool = True


def unmerged(rows: Iterable[Cells]) -> Iterator[Cells]:
    """Yield the non-empty rows, copying a vertically merged cell into each row that it covers."""
    reaching: dict[int, tuple[Cells, int]] = {}
    for row in rows:
        if not (row.spans or any(row.values)):
            continue
        if not (reaching or row.spans):
            yield row
            continue
        reaching = {at: (top, end) for at, (top, end) in reaching.items() if end > row.number}
        values = row.values + [""] * (max(reaching, default=-1) + 1 - len(row.values))
        links, spans = dict(row.links), dict(row.spans)
        for at, (top, _) in reaching.items():
            values[at], spans[at] = top.at(at), top.spans[at]
            if at in top.links:
                links[at] = top.links[at]
        for at, (_, width) in spans.items():
            # LibreOffice keeps what a cell held before a merge covered it.
            values[at + 1 : at + width] = [""] * len(values[at + 1 : at + width])
        filled = Cells(row.number, values, None, links, spans, frozenset(reaching))
        for at, (height, _) in row.spans.items():
            if height > 1 and at < MAX_COLUMNS:
                reaching[at] = filled, row.number + height
        if filled.own():
            yield filled


def as_text(value: object) -> str:
    """Format a cell's value as text when its number format is not known."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, date):
        return value.isoformat()[:10] if not _has_time(value) else str(value)[:19]
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _has_time(value: date) -> bool:
    return isinstance(value, datetime) and value.time() != time()


def damaged(cause: object) -> Invalid:
    return Invalid(message("The file is damaged or incomplete: %(cause)s.", cause=str(cause)[:200]))


@contextmanager
def workbook_errors() -> Iterator[None]:
    try:
        with packages.zip_errors():
            yield
    except (LookupError, ValueError, TypeError, ArithmeticError, SyntaxError, OSError) as error:
        raise damaged(error) from None
