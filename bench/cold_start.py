"""From starting gunicorn to the first OAI-PMH reply, against a bare Flask + ndb application.

python -m bench.cold_start [--rounds N]

Both run as app.yaml says, on the Datastore emulator. Lumbung runs from the folder that `lumbung
deploy` uploads: with bytecode, as where it finds Python 3.13, and as source alone.
"""

import compileall
import py_compile
import shutil
import statistics
import tempfile
from functools import partial
from pathlib import Path

import click

from bench import common
from repo.cli.deployment.staging import stage
from tests.support.servers import Client, installation

TARGET = 1.5
CHECKED = py_compile.PycInvalidationMode.CHECKED_HASH
BARE = """
from flask import Flask
from google.auth.credentials import AnonymousCredentials
from google.cloud import ndb

app = Flask(__name__)
client = ndb.Client(project="lumbung-test", credentials=AnonymousCredentials())

class Site(ndb.Model):
    name = ndb.StringProperty()

@app.get("/oai")
def oai():
    with client.context():
        return f"<Identify>{Site.get_by_id('site')}</Identify>"
"""


def prepare(scratch):
    folders = {name: scratch / name for name in ("bare", "bytecode", "source")}
    for folder in folders.values():
        folder.mkdir()
        stage(folder, {}, "")
    shutil.rmtree(folders["bare"] / "repo")
    (folders["bare"] / "main.py").write_text(BARE)
    compileall.compile_dir(folders["bytecode"], quiet=1, invalidation_mode=CHECKED)
    return folders


def first_reply(server, folder, _round):
    server.source = folder
    reply = Client(server.start().url).get("/oai?verb=Identify")
    server.kill()
    if "<Identify>" not in reply.text:
        raise click.ClickException(server.log())


@click.command(help=__doc__)
@click.option("--rounds", default=15, show_default=True)
def main(rounds):
    with (
        tempfile.TemporaryDirectory() as scratch,
        installation("google", PYTHONDONTWRITEBYTECODE="1") as (repo, server),
    ):
        common.fill(repo, 10)
        folders = prepare(Path(scratch))
        starts = {name: partial(first_reply, server, folder) for name, folder in folders.items()}
        times = common.interleaved(starts, rounds)
    for name, seconds in times.items():
        ratio = statistics.median(a / b for a, b in zip(seconds, times["bare"], strict=True))
        verdict = "" if ratio <= TARGET else f"  over the target of {TARGET}"
        click.echo(f"{name:<12}{common.median_ms(seconds):7.0f} ms{ratio:6.2f} times{verdict}")


if __name__ == "__main__":
    main()
