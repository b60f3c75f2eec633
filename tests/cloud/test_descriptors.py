"""The files that tell App Engine what to run, judged by Google's own parsers."""

import json
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from repo.cli.deployment.staging import PYTHON, add_bytecode, stage
from repo.services.jobs.job_dispatch import CRON_PATH
from tests.support.google import MissingTool, sdk_root
from tests.support.shared import ROOT, unavailable

SETTINGS = {"LUMBUNG_BASE_URL": "https://a.example", "LUMBUNG_CROSSREF_URL": "off"}
# In a process of its own, since the SDK brings other releases of our libraries.
PARSE = """
import datetime, json, pathlib, sys
sys.path[:0] = [sys.argv[1], sys.argv[1] + "/third_party"]
from googlecloudsdk.appengine.api import appinfo, croninfo
from googlecloudsdk.appengine.datastore import datastore_index
from googlecloudsdk.appengine.googlecron.groctimespecification import GrocTimeSpecification
from googlecloudsdk.command_lib.util import gcloudignore
read = lambda name: pathlib.Path(name).read_text()
(cron,) = croninfo.LoadSingleCron(read("cron.yaml")).cron
runs = GrocTimeSpecification(cron.schedule).GetMatches(datetime.datetime(2030, 1, 1, 0, 5), 3)
print(json.dumps({
    "app": appinfo.LoadSingleAppInfo(read("app.yaml")).ToDict(),
    "cron": [cron.url, *(f"{run:%H:%M}" for run in runs)],
    "indexes": datastore_index.ParseIndexDefinitions(read("index.yaml")).indexes or [],
    "uploaded": list(gcloudignore.FileChooser.FromFile(".gcloudignore").GetIncludedFiles(".")),
}))
"""


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("staged")
    stage(folder, SETTINGS, "F2")
    (folder / ".env").write_text("a secret")
    (folder / "lumbung-data").mkdir()
    (folder / "repo/__pycache__").mkdir()
    for release in ("311", "313"):
        (folder / f"repo/__pycache__/app.cpython-{release}.pyc").touch()
    return folder


@pytest.fixture(scope="module")
def parsed(staged):
    try:
        command = [sys.executable, "-IBS", "-c", PARSE, sdk_root() / "lib"]
    except MissingTool as error:
        unavailable(str(error))
    done = subprocess.run(command, cwd=staged, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_app_yaml(parsed, staged):
    app = parsed["app"]
    assert (app["runtime"], app["instance_class"]) == (PYTHON.replace(".", ""), "F2")
    assert app["env_variables"] == SETTINGS | {"LUMBUNG_BACKEND": "google", "MALLOC_ARENA_MAX": "1"}
    scaling = app["automatic_scaling"]
    assert scaling["min_instances"] == 0
    assert f"--threads {scaling['max_concurrent_requests']} " in app["entrypoint"]
    stylesheets, static, rest = app["handlers"]
    assert {each["secure"] for each in app["handlers"]} == {"always"}
    assert re.fullmatch(stylesheets["url"], "/static/oai.xsl")
    assert re.fullmatch(stylesheets["upload"], "static/oai.xsl")
    assert (staged / static["static_dir"] / "oai.xsl").is_file()
    assert re.fullmatch(rest["url"], CRON_PATH)


def test_cron_comes_on_the_hour_and_no_index_has_to_be_built(parsed):
    assert parsed["cron"] == [CRON_PATH, "01:00", "02:00", "03:00"]
    assert parsed["indexes"] == []


def test_only_the_application_is_uploaded(parsed):
    top = {name.split("/")[0] for name in parsed["uploaded"]}
    folders = {"docs", "repo", "static", "templates", "translations"}
    assert top == {"app.yaml", "main.py", "requirements.txt", *folders}
    help_pages = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/help/*/*.md")}
    assert {name for name in parsed["uploaded"] if name.endswith(".md")} == help_pages
    compiled = [name for name in parsed["uploaded"] if name.endswith(".pyc")]
    assert compiled == ["repo/__pycache__/app.cpython-313.pyc"]


def test_bytecode_is_made_by_the_runtimes_python_and_outlives_file_times(tmp_path, monkeypatch):
    (tmp_path / "main.py").write_text("app = None")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert add_bytecode(tmp_path) == (sys.version_info[:2] == (3, 13))
    (tmp_path / PYTHON).symlink_to(sys.executable)
    assert add_bytecode(tmp_path)
    (compiled,) = tmp_path.glob("__pycache__/main.*.pyc")
    assert compiled.read_bytes()[4] == 0b11  # checked against the source's hash


def test_requirements_pin_what_the_project_needs_and_nothing_else():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    pins = {canonicalize_name(name): version for name, version in pairs}
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    runtime = {"python_version": "3.13", "python_full_version": "3.13.0", "sys_platform": "linux"}
    waiting, needed, all_as_pinned = [(line, "") for line in declared], set(), True
    while waiting:
        line, extra = waiting.pop()
        wanted = Requirement(line)
        if wanted.marker and not wanted.marker.evaluate(runtime | {"extra": extra}):
            continue
        name = canonicalize_name(wanted.name)
        assert name in pins, f"{name} is not pinned"
        assert pins[name] in wanted.specifier, line
        # Only the pinned release can say what it needs in turn.
        all_as_pinned &= (as_pinned := metadata.version(name) == pins[name])
        extras = {each for each in ("", *wanted.extras) if (name, each) not in needed}
        needed |= {(name, each) for each in extras}
        further = (metadata.requires(name) or []) if as_pinned else []
        waiting += [(line, each) for each in extras for line in further]
    if all_as_pinned:
        assert pins.keys() == {name for name, _ in needed}
