"""Opening the repository for the length of a command."""

import click

from repo.config import Config
from repo.services.context import Repository


def open_repository(config: Config | None = None) -> Repository:
    repo = Repository(config or Config.from_environment())
    click.get_current_context().call_on_close(repo.close)
    return repo
