"""The table of jobs says what the handlers say, and nothing is missing from it."""

import json
import subprocess
import sys

import pytest

from repo.services import jobs
from repo.services.jobs import job_runner
from repo.services.jobs.job_table import JOBS, READ_REMEMBERED_QUEUES, Starts
from tests.support.shared import ROOT

# In a process of its own, where no test has registered a handler or imported a service.
SURVEY = """
import importlib, json, pkgutil, sys
import repo.services
from repo.services.background import jobs

jobs.handler_of("mail.send")
at_first = [name for name in sys.modules if name.startswith("repo.services.")]
for module in pkgutil.walk_packages(repo.services.__path__, "repo.services."):
    importlib.import_module(module.name)
found = {}
for kind, each in jobs._HANDLERS.items():
    cells = dict(zip(each.step.__code__.co_freevars, each.step.__closure__ or ()))
    code = cells["follow"].cell_contents if "follow" in cells else each.step
    starts = "ON_CHANGE" if "follow" in cells else "ON_WORK" if each.due else "ON_REQUEST"
    if each.every:
        starts = {1: "DAILY", 7: "WEEKLY", 30: "MONTHLY"}[each.every.total_seconds() / 86400]
    found[kind] = [starts, code.__module__]
print(json.dumps([at_first, found]))
"""


@pytest.fixture(scope="module")
def survey():
    command = [sys.executable, "-c", SURVEY]
    return json.loads(subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout)


def test_every_handler_is_listed_with_its_module_and_its_start(survey):
    assert {kind: [each.starts.name, each.module] for kind, each in JOBS.items()} == survey[1]


def test_a_job_loads_no_other_jobs_module(survey):
    assert {each.module for each in JOBS.values()} & set(survey[0]) == {JOBS["mail.send"].module}


def test_only_jobs_that_start_again_by_themselves_read_from_memory():
    assert {JOBS[kind].starts for kind in READ_REMEMBERED_QUEUES} == {
        Starts.ON_CHANGE,
        Starts.ON_WORK,
    }


def test_a_job_of_a_later_release_waits_and_says_why(repo):
    job = jobs.start(repo, "not.known.yet")
    ran = {each.id: each for each in job_runner.run_pending(repo)}[job.id]
    assert (ran.state, "No job is named not.known.yet" in str(ran.error)) == ("pending", True)
