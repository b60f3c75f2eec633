import os
import tempfile
from pathlib import Path

import click

from repo.cli.progress import counters
from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.services.backup.writing import write_backup


@click.command("backup")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Write everything into one archive. It holds password hashes and keys: keep it private."""
    repo = open_repository()
    try:
        # Write to a temporary file, so that only a complete backup replaces an earlier one.
        handle, unfinished = tempfile.mkstemp(".part", f"{file.name}.", file.parent)
        try:
            with os.fdopen(handle, "wb") as target, counters() as show:
                manifest, damaged = write_backup(repo, SYSTEM, target, show.add)
                target.flush()
                os.fsync(handle)
            Path(unfinished).replace(file)
        finally:
            Path(unfinished).unlink(missing_ok=True)
    except OSError as error:
        raise click.ClickException(f"Cannot write {file}: {error.strerror}.") from None
    works, files = manifest.counts.get("Publication", 0), len(manifest.sha256) - 1
    click.echo(f"Wrote {file}. Publications: {works}. Files: {files}.")
    if damaged:
        raise click.ClickException(
            f"The backup is usable, but {len(damaged)} of the repository's files are missing or "
            f"damaged, the first being {damaged[0]}. `lumbung check` names their works."
        )
