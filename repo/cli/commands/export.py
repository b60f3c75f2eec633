import sys
from collections.abc import Iterator
from typing import IO

import click

from repo.cli.progress import counters
from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.domain.imports import Selection
from repo.domain.works.publication import Publication, Status
from repo.domain.works.vocabulary import TYPES
from repo.services.exports.formats import FORMATS, selected


@click.command("export")
@click.option("--format", "name", type=click.Choice(list(FORMATS)), default="jsonl")
@click.option(
    "--output", "-o", type=click.File("wb"), default="-", help="Default: standard output."
)
@click.option("--status", type=click.Choice([status.value for status in Status]))
@click.option("--type", "work_type", type=click.Choice(list(TYPES)))
@click.option("--unit", default="", help="A unit's name, code or id; those below it count too.")
@click.option("--year", default="")
@click.option("--own", is_flag=True, help="Leave out harvested records.")
def command(
    name: str,
    output: IO[bytes],
    status: str | None,
    work_type: str | None,
    unit: str,
    year: str,
    own: bool,
) -> None:
    """Write all records, or a selection, with those that are not public."""
    if name in ("xlsx", "zip") and output.name == "<stdout>" and sys.stdout.isatty():
        raise click.UsageError(f"{name} is not text. Name a file with --output.")
    repo = open_repository()
    found = repo.units().find(unit)
    if unit and found is None:
        raise click.BadParameter(f"No unit is named “{unit}”.", param_hint="--unit")
    selection = Selection(
        status=status or "",
        type=work_type or "",
        unit=found.id if found else "",
        year=year,
        own_only=own,
    )
    with counters() as show:

        def works() -> Iterator[Publication]:
            for count, work in enumerate(selected(repo, SYSTEM, selection), 1):
                show.set("records", count)
                yield work

        FORMATS[name].write(repo, works, repo.config.base_url, output)
