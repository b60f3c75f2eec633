"""Every new instance pays for what the first request imports."""

import os
import subprocess
import sys

import pytest

from tests.support.shared import ROOT

pytestmark = pytest.mark.google
HEAVY = [
    "authlib",
    "ftfy",
    "google.cloud.ndb",
    "google.cloud.storage",
    "google.cloud.tasks_v2",
    "lxml",
    "markdown_it",
    "openpyxl",
    "pikepdf",
    "PIL",
    "pylatexenc",
    "pypdfium2",
    "rich",
    "segno",
    "sqlite3",
    "tantivy",
    "waitress",
]
FIRST_REQUEST = """
import sys, main
assert "<Identify>" in main.app.test_client().get("/oai?verb=Identify").text
print(*sys.modules)
"""


def test_the_first_oai_reply_loads_no_heavy_library(environment, google_environment):
    settings = os.environ | environment | google_environment | {"GAE_ENV": "standard"}
    command = [sys.executable, "-c", FIRST_REQUEST]
    loaded = subprocess.check_output(
        command, cwd=ROOT, env=settings, text=True, timeout=120
    ).split()
    assert "repo.storage.google.datastore" in loaded
    assert [name for name in HEAVY if name in loaded] == []
