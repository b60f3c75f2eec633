import gc
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from repo.cli import heap
from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.domain.harvest.sources import HarvestRun, Scope
from repo.domain.validation import Checker
from repo.services.harvest import directory_updates, runs, sources
from repo.services.harvest.mapping import Mapper
from repo.services.jobs import job_runner

_NOTES_SHOWN = 20
# A batch is many small objects that die together; looking for cycles among them is wasted.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# The thread that writes spends its time in SQLite, and needs the interpreter briefly but often.
_THREAD_TURN_SECONDS = 0.000_5
_OPTIONS = {"sets": "--set", "since": "--from", "until": "--until"}


@click.command("harvest")
@click.argument("url")
@click.option(
    "--set", "sets", multiple=True, metavar="SPEC", help="Only this set; may be repeated."
)
@click.option("--from", "since", default="", metavar="DATE", help="Only records changed since.")
@click.option("--until", default="", metavar="DATE", help="Only records changed up to this day.")
@click.option("--full", is_flag=True, help="Read everything again, and find unannounced deletions.")
def command(url: str, sets: tuple[str, ...], since: str, until: str, full: bool) -> None:
    """Harvest an OAI-PMH base URL, or a journal by its home page.

    A new source is added, and its records are published. Later runs ask only for what has changed.
    """
    scope = _scope(list(sets), since, until)
    heap.share_between_threads()
    repo = open_repository()
    repo.shared(Mapper).use_second_core()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_THREAD_TURN_SECONDS)
    logging.getLogger(job_runner.__name__).addFilter(lambda record: bool(record.exc_info))
    source = sources.find_or_add(repo, SYSTEM, url)
    click.echo(f"{source.name} ({source.base_url})")
    with _progress_bar() as show:
        done = runs.run_to_end(repo, SYSTEM, source.id, scope, full=full, on_progress=show)
        directory_updates.catch_up(repo)
    for run in done:
        _report(run)
    if not source.trusted:
        click.echo("This source is set to be reviewed, so what came waits in the review queue.")
    if not done[-1].completed:
        raise click.ClickException(f"The harvest did not complete. {done[-1].error or ''}")


def _scope(sets: list[str], since: str, until: str) -> Scope | None:
    checker = Checker()
    scope = sources.checked_scope(checker, sets, since, until)
    for problem in checker.problems:
        raise click.BadParameter(str(problem.message), param_hint=_OPTIONS[problem.field])
    return None if scope == Scope() else scope


@contextmanager
def _progress_bar() -> Iterator[Callable[[HarvestRun], None]]:
    console = Console(stderr=True)
    status = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), status)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("records", total=None)

        def show(run: HarvestRun) -> None:
            text = f"records; waiting to try again: {run.waiting}" if run.waiting else "records"
            bar.update(task, completed=run.received, total=run.expected or None, description=text)

        yield show


def _report(run: HarvestRun) -> None:
    notes = sorted(run.notes, key=lambda note: not note.skipped)
    for note in notes[:_NOTES_SHOWN]:
        label = " ".join(filter(None, ["Skipped" if note.skipped else "Warning", note.identifier]))
        click.echo(f"{label}: {note.text}", err=True)
    if more := len(notes[_NOTES_SHOWN:]) + run.more_notes:
        click.echo(f"Further notes: {more}. The admin pages have the log of this run.", err=True)
    counts = run.counts
    click.echo(
        f"Added: {counts.added}. Changed: {counts.changed}. Deleted: {counts.deleted}. "
        f"Unchanged: {counts.unchanged}. Skipped: {counts.skipped}."
    )
