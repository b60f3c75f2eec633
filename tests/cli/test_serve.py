"""Starting the site as a new user does."""

import os
import re
import subprocess
import sys
import zipfile
from contextlib import contextmanager

import pytest
import requests
from click.testing import CliRunner

from repo.cli import main
from tests.support.shared import ROOT


@contextmanager
def serving(folder, *options, code=ROOT):
    """What the server printed, and its address."""
    settings = os.environ | {"PYTHONPATH": str(code), "LUMBUNG_CROSSREF_URL": "off"}
    command = [sys.executable, "-m", "repo", "serve", "--port", "0", *options]
    with subprocess.Popen(
        command, cwd=folder, env=settings, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            printed = ""
            while "Ctrl+C" not in printed and (line := server.stdout.readline()):
                printed += line
            yield printed, re.search(r"is at (\S+)", printed)[1]
        finally:
            server.terminate()


def send(browser, url, **fields):
    token = re.search(r'name="csrf_token" value="([^"]+)"', browser.get(url).text)[1]
    return browser.post(url, {"csrf_token": token, **fields})


def test_an_empty_site_prints_a_link_for_its_first_admin(tmp_path):
    with serving(tmp_path) as (printed, address), requests.Session() as browser:
        assert address.startswith("http://127.0.0.1:")
        link, email = re.search(r"http\S+/setup/\S+", printed)[0], "a@example.org"
        done = send(browser, link, email=email, contact_email=email, password="long enough now")
        assert done.url == f"{address}/admin"
    with serving(tmp_path) as (printed, _):
        assert "/setup/" not in printed


def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    with serving(tmp_path, "--demo", code=tmp_path / "installed") as (printed, address):
        accounts = re.findall(r"(\S+@example\.org) +(\S+)", printed)
        assert len({password for _, password in accounts}) == 6
        for email, password in accounts:
            with requests.Session() as browser:
                page = send(browser, f"{address}/sign-in?lang=id", email=email, password=password)
                assert "Keluar" in page.text
        found = requests.get(f"{address}/api/v1/search", timeout=60).json()
        assert found["total"] >= 20
        assert requests.get(found["hits"][0]["files"][0]["url"], timeout=60).ok
        assert requests.get(f"{address}/policies", timeout=60).ok
        assert "Bantuan" in requests.get(f"{address}/help/students?lang=id", timeout=60).text


@pytest.mark.both_backends
def test_accounts_and_tokens_come_from_the_command_line(environment, campus):
    def run(*arguments):
        return CliRunner().invoke(main, arguments, env=environment)

    added = run("user", "add", "Dewi@example.org", "--role", "author")
    assert run("user", "add", "dewi@example.org", "--role", "admin").exit_code == 1
    assert (
        "nowhere"
        in run("user", "add", "x@example.org", "--role", "author", "--unit", "nowhere").stderr
    )
    (token,) = run("user", "token", "dewi@example.org").stdout.split()
    client, headers = campus.client(), {"Authorization": f"Bearer {token}"}
    assert client.post("/api/v1/publications", json={}, headers=headers).status_code == 201
    for printed, status in [(run("user", "reset", "dewi@example.org"), 303), (added, 400)]:
        form = {"email": "dewi@example.org", "password": printed.stdout.split()[-1]}
        assert campus.client().send("/sign-in", form).status_code == status
    assert [run(*each).exit_code for each in (["jobs", "run"], ["reindex"], ["check"])] == [0] * 3


@pytest.mark.parametrize(
    "setting", ["LUMBUNG_BACKEND", "LUMBUNG_BASE_URL", "LUMBUNG_PROXIES", "LUMBUNG_INDEX_MB"]
)
def test_a_wrong_setting_is_named(environment, setting):
    result = CliRunner().invoke(main, ["jobs", "run"], env=environment | {setting: "wrong"})
    assert (result.exit_code, setting in result.stderr) == (1, True)
