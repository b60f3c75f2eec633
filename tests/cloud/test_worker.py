"""Jobs on a server of one's own."""

import threading

from repo.services import jobs
from repo.services.harvest.runs import HARVEST
from repo.services.jobs import job_runner
from repo.services.messaging.mail import SEND


def test_sources_that_do_not_answer_hold_up_no_other_job(repo, monkeypatch):
    asked, answered, sent = threading.Event(), threading.Event(), threading.Event()
    steps = {
        HARVEST: lambda *_: asked.set() or answered.wait(60),
        "mail": lambda *_: sent.set() or True,
    }
    only = {kind: jobs.Handler(kind, kind, step, None) for kind, step in steps.items()}
    monkeypatch.setattr(jobs, "_HANDLERS", only)
    monkeypatch.setattr(jobs, "JOBS", {})
    for _ in range(60):
        jobs.start(repo, HARVEST)
    repo.shared(job_runner.Worker)
    try:
        assert asked.wait(30)
        jobs.start(repo, "mail")
        assert sent.wait(30)
    finally:
        answered.set()


def test_mail_passes_a_backup_that_runs_beside_a_harvest(repo, monkeypatch):
    both, ended, sent = threading.Barrier(3), threading.Event(), threading.Event()

    def long_step(*_):
        both.wait(30)
        return ended.wait(60)

    steps = {HARVEST: long_step, "backup": long_step, SEND: lambda *_: sent.set() or True}
    only = {kind: jobs.Handler(kind, kind, step, None) for kind, step in steps.items()}
    monkeypatch.setattr(jobs, "_HANDLERS", only)
    monkeypatch.setattr(jobs, "JOBS", {})
    jobs.start(repo, HARVEST)
    jobs.start(repo, "backup")
    repo.shared(job_runner.Worker)
    try:
        both.wait(30)
        jobs.start(repo, SEND)
        assert sent.wait(30)
    finally:
        ended.set()
