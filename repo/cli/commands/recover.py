import click

from repo.cli.progress import counters
from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.services.backup.recovering import recover
from repo.services.jobs import job_runner
from repo.services.search.indexing import INDEX


@click.command("recover")
def command() -> None:
    """Bring the site in order after its database was restored from one of Google's backups."""
    repo = open_repository()
    with counters() as show:
        loose = recover(repo, SYSTEM, show.add)
        job = job_runner.run_to_end(repo, INDEX, lambda job: show.set("indexed", job.done))
    if job.error:
        raise click.ClickException(f"The index was not rebuilt. {job.error}")
    click.echo("The search index is up to date, and harvesters will fetch every record again.")
    if loose:
        click.echo("No record has these files. Copy any that you need within a week:")
        click.echo("\n".join(f"  {key}" for key in loose))
