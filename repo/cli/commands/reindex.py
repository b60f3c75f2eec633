import click

from repo.cli.progress import counters
from repo.cli.repository import open_repository
from repo.services import jobs
from repo.services.jobs import job_runner
from repo.services.search.indexing import INDEX


@click.command("reindex")
def command() -> None:
    """Build the search index anew. The old one serves until the new one is ready."""
    repo = open_repository()
    with counters() as show:
        started = jobs.rewind(repo, INDEX)
        job = job_runner.run_to_end(repo, started.id, lambda job: show.set("indexed", job.done))
    if job.error:
        raise click.ClickException(f"The index was not rebuilt. {job.error}")
    click.echo("The search index is up to date.")
