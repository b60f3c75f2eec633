import click

from repo.cli.opening import open_repository
from repo.domain.accounts import SYSTEM, Grant, Role
from repo.services.identity import accounts, passwords, users


@click.group("user")
def command() -> None:
    """Manage accounts."""


@command.command()
@click.argument("email")
@click.option("--role", required=True, type=click.Choice([role.value for role in Role], False))
@click.option(
    "--unit", "units", multiple=True, help="A unit's name, code or id. Default: all units."
)
@click.option("--name", default="", help="The name to show.")
def add(email: str, role: str, units: tuple[str, ...], name: str) -> None:
    """Create an account, and print its random password."""
    repo = open_repository()
    tree = repo.units()
    grants = []
    for written in units:
        unit = tree.find(written)
        if unit is None:
            raise click.ClickException(f"No single unit has the name, code or id {written!r}.")
        grants.append(Grant(Role(role), unit.id))
    password = passwords.random_password()
    user = accounts.add_user(
        repo, SYSTEM, email, grants or [Grant(Role(role))], name=name, password=password
    )
    click.echo(f"Added {user.email} as {role}.\nPassword: {password}")


@command.command()
@click.argument("email")
def token(email: str) -> None:
    """Print a new API token."""
    click.echo(accounts.issue_token(open_repository(), SYSTEM, email))


@command.command()
@click.argument("email")
def reset(email: str) -> None:
    """Give an account a new random password, and end its sessions and tokens."""
    click.echo(f"Password: {users.reset_password(open_repository(), SYSTEM, email)}")
