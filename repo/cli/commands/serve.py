import os
import signal
import socket
import sys
from dataclasses import replace

import click

from repo.app import create_app
from repo.cli import server
from repo.cli.repository import open_repository
from repo.cli.workers import ExtraWorker
from repo.config import Config
from repo.services.accounts import setup
from repo.services.context import Repository
from repo.services.jobs.job_runner import Worker
from repo.web import logs


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8080, show_default=True, type=click.IntRange(0, 65535))
@click.option("--demo", is_flag=True, help="Serve sample works, from a data folder of their own.")
@click.option(
    "--workers",
    default=1,
    show_default=True,
    type=click.IntRange(1, 64),
    help="How many processes answer requests; each uses one core.",
)
def command(host: str, port: int, demo: bool, workers: int = 1) -> None:
    """Run the site and its background jobs."""
    logs.send_to_terminal()
    listener = _listen(host, port)
    config = Config.from_environment()
    if demo:
        config = replace(config, backend="local", data=config.data / "demo")
    repo = open_repository(config)
    shown_host = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    address = config.base_url or f"http://{shown_host}:{listener.getsockname()[1]}"
    site = server.create(create_app(repo), listener)
    if demo:
        _prepare_demo(repo)
    elif link := setup.setup_link(repo, address):
        click.echo(f"Create the first admin with this link, which works once:\n  {link}\n")
    # Stop the job worker first, while the stores that it uses are still open.
    click.get_current_context().call_on_close(repo.shared(Worker).close)
    for _ in range(workers - 1):
        click.get_current_context().call_on_close(ExtraWorker(repo, listener).close)
    click.echo(f"Lumbung is at {address} (Ctrl+C stops it)")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    site.run()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise click.ClickException(
            f"Cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}. "
            "Choose another with --host or --port."
        ) from None


def _prepare_demo(repo: Repository) -> None:
    from repo.services.demo import prepare

    click.echo(f"Sample data, kept in {repo.config.data}. Sign in with:")
    for role, email, password in prepare(repo):
        click.echo(f"  {role:<11} {email:<24} {password}")
    click.echo()
