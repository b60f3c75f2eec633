import subprocess
import sys
import threading
from datetime import timedelta

import pytest

from repo.domain.errors import Invalid, Unavailable
from repo.domain.jobs import Job
from repo.domain.messages import message
from repo.services import catalog, jobs
from repo.services.jobs import job_runner
from tests.support.shared import ROOT


@pytest.fixture(autouse=True)
def only_test_handlers():
    registry = jobs.handlers()
    real = dict(registry)
    registry.clear()
    yield
    registry.clear()
    registry.update(real)


@pytest.mark.both_backends
def test_jobs_take_turns_and_keep_their_checkpoints(repo):
    steps = []

    @jobs.handler("count", "Counting")
    def count(_repo, job):
        job.checkpoint["at"] = job.done = job.checkpoint.get("at", 0) + 1
        steps.append(f"{job.params['name']}{job.done}")
        return job.done == 3

    started = [jobs.start(repo, "count", {"name": name}) for name in "ab"]
    job_runner.run_pending(repo)
    assert steps == ["a1", "b1", "a2", "b2", "a3", "b3"]
    assert [repo.store.get(Job, job.id).state for job in started] == ["done", "done"]


def test_a_passing_fault_is_retried_later_from_the_last_good_checkpoint(repo, clock):
    seen = []

    @jobs.handler("flaky", "Flaky")
    def flaky(_repo, job):
        seen.append(dict(job.checkpoint))
        job.checkpoint["half"] = "done"
        if len(seen) == 1:
            raise Unavailable
        return True

    job = jobs.start(repo, "flaky")
    assert "storage" in str(job_runner.run_pending(repo)[0].error)
    assert job_runner.run_pending(repo) == []
    clock.advance(seconds=5)
    job_runner.run_pending(repo)
    assert seen == [{}, {}]
    assert (repo.store.get(Job, job.id).state, repo.store.get(Job, job.id).error) == ("done", None)


@pytest.mark.parametrize(
    ("error", "attempts"),
    [(Invalid(message("No.")), 1), (KeyError("bug"), job_runner.MAX_FAILURES)],
)
def test_a_job_fails_for_good(repo, clock, error, attempts):
    @jobs.handler("broken", "Broken")
    def broken(_repo, _job):
        raise error

    job = jobs.start(repo, "broken")
    for _ in range(10):
        job_runner.run_pending(repo)
        clock.advance(hours=1)
    assert (repo.store.get(Job, job.id).state, repo.store.get(Job, job.id).failures) == (
        "failed",
        attempts,
    )


def test_a_running_job_is_not_run_twice_and_starts_over_when_asked_for_again(repo):
    runs = []

    @jobs.handler("keyed", "Keyed")
    def keyed(_repo, job):
        runs.append(job.params["round"])
        if job.params["round"] == 1:
            jobs.start(repo, "keyed", {"round": 2}, key="one")
            other = threading.Thread(target=job_runner.run_pending, args=[repo])
            other.start()
            other.join()
            assert runs == [1]
        return True

    jobs.start(repo, "keyed", {"round": 1}, key="one")
    assert [job.error for job in job_runner.run_pending(repo)] == [None]
    assert runs == [1, 2]


def test_the_job_of_a_killed_process_goes_on_at_once(repo, environment):
    job = jobs.start(repo, "killed")
    script = """
import os
from repo.config import Config
from repo.services.background import job_runner
from repo.services.background import jobs
from repo.services.context import Repository
jobs.handler("killed", "Killed")(lambda repo, job: os._exit(9))
job_runner.run_pending(Repository(Config.from_environment()))
"""
    assert subprocess.run([sys.executable, "-c", script], env=environment, cwd=ROOT).returncode == 9
    assert repo.store.get(Job, job.id).state == "running"
    jobs.handler("killed", "Killed")(lambda _repo, _job: True)
    assert job_runner.run_to_end(repo, job.id).state == "done"


def test_a_scheduled_job_runs_once_a_period(repo, clock):
    runs = []
    jobs.handler("daily", "Daily", every=timedelta(days=1))(lambda _repo, _job: not runs.append(1))
    for _ in range(4):
        job_runner.run_pending(repo)
        clock.advance(hours=13)
    assert len(runs) == 2


@pytest.mark.both_backends
def test_a_follower_sees_each_change_and_can_be_rewound(campus, repo):
    seen = []
    jobs.handler("notices.deliver", "Notices")(lambda _repo, _job: True)
    jobs.follower("follow", "Follow", batch=2)(
        lambda _repo, entries: seen.extend((entry.id, entry.deleted) for entry in entries)
    )
    first, second, third = (campus.publish() for _ in range(3))
    campus.submit()
    campus.run_jobs()
    campus.decide(first, "held")
    campus.run_jobs()
    assert seen == [(first.id, False), (second.id, False), (third.id, False), (first.id, True)]
    assert not catalog.has_changes(repo, repo.store.get(Job, "follow").checkpoint["after"])
    seen.clear()
    jobs.rewind(repo, "follow")
    campus.run_jobs()
    assert seen == [(second.id, False), (third.id, False), (first.id, True)]


def test_the_worker_runs_a_job_when_woken(repo):
    ran = threading.Event()
    jobs.handler("signal", "Signal")(lambda _repo, _job: not ran.set())
    repo.shared(job_runner.Worker)
    jobs.start(repo, "signal")
    assert ran.wait(30)
