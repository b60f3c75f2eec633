"""Opens the repository for a command, and closes it when the command ends."""

import click

from repo.config import Config
from repo.domain.quota import OTHER
from repo.services.context import Repository


def open_repository(config: Config | None = None) -> Repository:
    repo = Repository(config or Config.from_environment())
    click.get_current_context().call_on_close(repo.close)
    if repo.config.backend == "google":
        from repo.services.quota import Ledger

        # A command's operations count against the same quota as the site's.
        repo.store.meter.usual_cause = lambda: OTHER
        repo.shared(Ledger)
    return repo
