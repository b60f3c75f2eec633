"""The `lumbung` command. Each module in `commands` is the command of that name."""

import importlib
import pkgutil
from typing import Any

import click

from repo import __version__
from repo.cli import commands
from repo.config import ConfigError
from repo.domain.errors import Refusal
from repo.storage.encoding import NewerFormat


class _Commands(click.Group):
    """Imports only the command that is asked for, and turns refusals into plain messages."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        # A module named after a keyword ends in an underscore.
        return sorted(found.name.rstrip("_") for found in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for found in pkgutil.iter_modules(commands.__path__):
            if found.name.rstrip("_") == cmd_name:
                module = importlib.import_module(f"{commands.__name__}.{found.name}")
                command: click.Command = module.command
                return command
        return None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (Refusal, ConfigError, NewerFormat) as error:
            cause = (
                f" ({error.__cause__})" if isinstance(error, Refusal) and error.__cause__ else ""
            )
            raise click.ClickException(f"{error}{cause}") from error


@click.group("lumbung", cls=_Commands)
@click.version_option(__version__, prog_name="lumbung")
def main() -> None:
    """Lumbung, a publication repository for universities.

    Commands work on the data folder in LUMBUNG_DATA (by default ./lumbung-data), also while a
    server is running on it.
    """
