"""The sample site of release c9f833b, opened as its data folder or restored from its backup."""

import json
import sqlite3
import zipfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.record_kinds import all_kinds
from repo.services.backup.restoring import restore_backup
from repo.storage.encoding import Stored, Write

SAMPLE = Path(__file__).with_name("c9f833b")


@pytest.fixture(params=["folder", "backup"])
def form(request):
    return request.param


@pytest.fixture
def environment(environment, form, tmp_path):
    if form == "folder":
        with zipfile.ZipFile(SAMPLE / "data.zip") as zipped:
            zipped.extractall(environment["LUMBUNG_DATA"])
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


@pytest.fixture
def sample(repo, clock, form):
    """What `make_sample.py` noted, once the site is in `repo`."""
    clock.set("2026-12-10T03:00:00+00:00")
    if form == "backup":
        with (SAMPLE / "backup.zip").open("rb") as archive:
            restore_backup(repo, SYSTEM, archive, lambda *_: None)
    elif repo.config.backend == "google":
        copy_unchanged(repo.config.data, repo)
    noted = json.loads((SAMPLE / "sample.json").read_text())
    return SimpleNamespace(
        **noted["works"],
        source=noted["source"],
        tokens={role: {"Authorization": f"Bearer {key}"} for role, key in noted["tokens"].items()},
        backup=SAMPLE / "backup.zip",
    )


def copy_unchanged(data, repo):
    """A release stores the same bodies, index entries and files on both backends."""
    rows = []
    with closing(sqlite3.connect(data / "records.sqlite3")) as connection:
        columns = "SELECT kind, key, format, body, entries FROM records"
        for kind, key, version, body, lines in connection.execute(columns):
            entries = defaultdict(list)
            for line in filter(None, lines.split("\n")):
                index, _, entry = line.partition(" ")
                entries["by_" + index.partition(".")[2]].append(entry)
            rows.append(Write(all_kinds()[kind], key, Stored(version, body), dict(entries)))
    repo.store._atomically(lambda: (None, rows))
    for path in filter(Path.is_file, (data / "files").rglob("*")):
        repo.files.put_bytes(path.relative_to(data / "files").as_posix(), path.read_bytes())
