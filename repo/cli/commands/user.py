import click

from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM, Grant, Role
from repo.services import accounts
from repo.services.accounts import passwords, users
from repo.services.accounts.enrolment import Enrolment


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
@click.option("--nim", default="", help="A student's number. Their unit is their programme.")
def add(email: str, role: str, units: tuple[str, ...], name: str, nim: str = "") -> None:
    """Create an account, and print its random password."""
    repo = open_repository()
    tree = repo.units()
    grants = []
    for written in units:
        unit = tree.find(written)
        if unit is None:
            raise click.ClickException(f"No single unit has the name, code or id {written!r}.")
        grants.append(Grant(Role(role), unit.id))
    stated = Enrolment(nim)
    if role == Role.STUDENT and len(grants) == 1:
        stated, grants = Enrolment(nim, grants[0].unit), []
    form = users.UserForm(
        email=email, name=name, grants=grants or [Grant(Role(role))], enrolment=stated
    )
    password = passwords.random_password()
    user = users.create(repo, SYSTEM, form, password)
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
