from typing import IO

import click

from repo.cli.progress import counters
from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.services.backup.restoring import restore_backup


@click.command("restore")
@click.argument("file", type=click.File("rb"))
def command(file: IO[bytes]) -> None:
    """Restore a backup into an empty repository, on either backend."""
    with counters() as show:
        manifest = restore_backup(open_repository(), SYSTEM, file, show.add)
    works, files = manifest.counts.get("Publication", 0), len(manifest.sha256) - 1
    click.echo(
        f"Restored the backup of {manifest.created:%Y-%m-%d %H:%M} UTC. "
        f"Publications: {works}. Files: {files}.\n"
        "The search index is rebuilt when the server or `lumbung jobs run` next runs."
    )
