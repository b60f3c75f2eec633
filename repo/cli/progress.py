"""Progress counters on standard error, shown only in a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn


class Counters:
    def __init__(self, display: Progress) -> None:
        self._display = display
        self._tasks: dict[str, TaskID] = {}

    def add(self, name: str, amount: int) -> None:
        self._display.advance(self._task(name), amount)

    def set(self, name: str, count: int) -> None:
        self._display.update(self._task(name), completed=count)

    def _task(self, name: str) -> TaskID:
        if name not in self._tasks:
            self._tasks[name] = self._display.add_task(name, total=None)
        return self._tasks[name]


@contextmanager
def counters() -> Iterator[Counters]:
    console = Console(stderr=True)
    columns = (
        SpinnerColumn(),
        TextColumn("{task.completed:,.0f} {task.description}"),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as display:
        yield Counters(display)
