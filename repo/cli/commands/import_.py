import gc
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

import click

from repo.cli.progress import counters
from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.domain.errors import Invalid
from repo.domain.files import Access
from repo.domain.imports import RESULT_LABELS, Findings, Line, Options, Result, Subject, Tally
from repo.domain.text import clean_line
from repo.domain.works.vocabulary import TYPES
from repo.formats import table_writer
from repo.formats.reading import packages, registry
from repo.formats.reading.rosters import read_roster
from repo.formats.reading.rows import Source
from repo.services.context import Repository
from repo.services.imports import direct, report, requests, rosters
from repo.services.imports.isolation import isolated

_SHOWN_WARNINGS = 20
# Each row falls on several pages of SQLite's indexes, and every commit writes whole pages. In a
# larger transaction more rows share a page. Datastore takes no transaction of this size.
_LOCAL_BATCH_ROWS = 1_000
_LOCAL_BATCH_BYTES = 16_000_000


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--approve", is_flag=True, help="Publish at once, without review.")
@click.option("--dry-run", is_flag=True, help="Show what would happen and write nothing.")
@click.option(
    "--as",
    "subject",
    type=click.Choice([subject.value for subject in Subject]),
    default="works",
    help="What the files list; `people` are lecturers.",
)
@click.option("--link-works", is_flag=True, help="Link people to the works that bear their name.")
@click.option("--join-teams", is_flag=True, help="Make one work of rows with one title and year.")
@click.option("--report", "sheet", type=click.File("wb"), help="Write every row's result as CSV.")
@click.option("--column", multiple=True, metavar="HEADING=FIELD", help="Correct a column's field.")
@click.option("--day-first/--month-first", default=None, help="How to read 01/02/2024.")
@click.option("--encoding", default="", help="For text that is neither UTF nor Windows-1252.")
@click.option("--type", type=click.Choice(list(TYPES)), help="For rows that state none.")
@click.option("--unit", default="", help="For rows that state none.")
@click.option(
    "--access",
    type=click.Choice([access.value for access in Access]),
    help="For files that state none.",
)
def command(files: list[Path], dry_run: bool, sheet: IO[bytes] | None, **given: Any) -> None:
    """Import lists of works, zips of lists with their files, or such folders.

    The format is recognised from the content. Importing again updates the same records.
    Ends with status 1 if a file or a row could not be imported.
    """
    # A batch makes many objects and no cycles; garbage collection took a tenth of the time.
    click.get_current_context().call_on_close(partial(gc.set_threshold, *gc.get_threshold()))
    gc.set_threshold(50_000)
    repo = open_repository()
    options, failed = _options(repo, given), list[Path]()
    subject = Subject(given["subject"])
    lines = (
        line for path in files for line in _import(repo, path, subject, options, dry_run, failed)
    )
    for text in table_writer.csv_lines(chain([report.header()], map(report.cells, lines))):
        if sheet:
            sheet.write(text.encode())
    if dry_run:
        click.echo("This was a dry run: nothing was written.")
    if failed:
        raise click.exceptions.Exit(1)


def _options(repo: Repository, given: dict[str, Any]) -> Options:
    mapping = dict(each.rpartition("=")[::2] for each in given["column"])
    fields = requests.fields_of(Subject(given["subject"]))
    if unknown := set(mapping.values()) - {"", *fields}:
        reason = f"“{unknown.pop()}” is not one of: {', '.join(fields)}."
        raise click.BadParameter(reason, param_hint="--column")
    unit = repo.units().find(given["unit"])
    if given["unit"] and unit is None:
        raise click.BadParameter(f"No unit is named “{given['unit']}”.", param_hint="--unit")
    return Options(
        approve=given["approve"],
        link_works=given["link_works"],
        join_teams=given["join_teams"],
        columns=mapping,
        day_first=given["day_first"],
        encoding=given["encoding"],
        type=given["type"] or "",
        unit=unit.id if unit else "",
        access=given["access"] and Access(given["access"]),
    )


def _import(
    repo: Repository,
    path: Path,
    subject: Subject,
    options: Options,
    dry_run: bool,
    failed: list[Path],
) -> Iterator[Line]:
    tally, findings, name = Tally(), Findings(), clean_line(path.resolve().name)
    try:
        with counters() as show:
            source = Source(name, lambda: path.open("rb"), options, findings, isolated)
            for line in _lines(
                repo, path, source, subject, dry_run, partial(show.add, "rows read")
            ):
                tally.add(line)
                show.add("rows checked" if dry_run else "rows imported", 1)
                if line.result is Result.FAILED or tally.warned <= _SHOWN_WARNINGS:
                    _show(name, line)
                line.place = line.place or name
                yield line
    except (Invalid, OSError) as error:
        click.echo(f"Error: {name}: {error}", err=True)
        failed.append(path)
        return
    _summarise(name, tally, findings, dry_run)
    if tally.count(Result.FAILED):
        failed.append(path)


def _lines(
    repo: Repository,
    path: Path,
    source: Source,
    subject: Subject,
    dry_run: bool,
    on_read: Callable[[int], None],
) -> Iterator[Line]:
    run = partial(direct.run, repo, SYSTEM, dry_run=dry_run, on_read=on_read)
    if repo.config.backend == "local":
        repo.store.batch_bytes = _LOCAL_BATCH_BYTES
        run = partial(run, rows_at_once=_LOCAL_BATCH_ROWS)
    if not (path.is_file() or path.is_dir()):
        raise OSError("A pipe cannot be read twice. Save it as a file first.")
    if subject is not Subject.WORKS:
        entries = read_roster(source, subject)
        source.findings.recognised(subject.value)
        yield from rosters.run(repo, SYSTEM, subject, entries, source.options, dry_run=dry_run)
    elif path.is_dir():
        yield from run(registry.Opened(source, packages.folder_package(path)))
    else:
        with registry.open_source(source) as opened:
            yield from run(opened)


def _show(name: str, line: Line) -> None:
    kind = "not imported" if line.result is Result.FAILED else "warning"
    for each in line.messages:
        place = ": ".join(filter(None, [name, line.place]))
        click.echo(f"{place}, row {line.number}, {kind}: {each}", err=True)


def _summarise(name: str, tally: Tally, findings: Findings, dry_run: bool) -> None:
    for note in findings.notes:
        click.echo(f"{name}: {note}", err=True)
    for rows in findings.skipped:
        place = ": ".join(filter(None, [name, rows.place]))
        said = f"Rows that are not works: {rows.listed}. {rows.reason} (“{rows.example}”)."
        click.echo(f"{place}: {said}", err=True)
    if unread := findings.unused_columns:
        click.echo(f"{name}: Columns left out (see --column): {', '.join(unread)}", err=True)
    if tally.warned > _SHOWN_WARNINGS:
        click.echo(f"{name}: {tally.warned} rows have remarks; --report lists them all.", err=True)
    for column in findings.columns if dry_run else ():
        if column.field:
            click.echo(f"  {column.heading} -> {column.field}")
    counts = [f"{tally.count(result)} {label.lower()}" for result, label in RESULT_LABELS.items()]
    if not tally.rows:
        click.echo(f"{name}: The file holds no records.", err=True)
    formats = ", ".join(findings.formats) or "empty"
    click.echo(f"{name} ({formats}): {tally.rows} rows: {', '.join(counts)}.")
