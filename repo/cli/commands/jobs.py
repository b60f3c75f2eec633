import click

from repo.cli.repository import open_repository
from repo.services.jobs import job_runner


@click.group("jobs")
def command() -> None:
    """Background jobs."""


@command.command()
def run() -> None:
    """Run what is pending or due, then exit."""
    ran = job_runner.run_until_idle(open_repository())
    failed = [job for job in ran if job.error]
    for job in failed:
        click.echo(f"{job.kind} ({job.state.value}): {job.error}", err=True)
    click.echo(f"Jobs run: {len(ran)}; with errors: {len(failed)}.")
    if failed:
        raise click.exceptions.Exit(1)
