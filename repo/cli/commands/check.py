import click

from repo.cli.progress import counters
from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.services.jobs import job_runner
from repo.services.monitoring import integrity


@click.command("check")
@click.option("--repair", is_flag=True, help="Mend the catalog and the index from the records.")
def command(repair: bool) -> None:
    """Verify every file's checksum, and that catalog and index agree with the records."""
    repo = open_repository()
    with counters() as show:
        started = integrity.start(repo, SYSTEM, repair=repair)
        job = job_runner.run_to_end(
            repo, started.id, lambda job: show.set("publications", job.done)
        )
    _, report = integrity.status(repo, SYSTEM)
    if job.error or report is None:
        raise click.ClickException(f"The check did not finish. {job.error}")
    for fault in report.faults:
        click.echo(f"{fault.publication or '-'}: {fault.what}")
    click.echo(f"Publications checked: {report.checked}. Faults: {report.fault_count}.")
    if report.fault_count:
        raise click.exceptions.Exit(1)
