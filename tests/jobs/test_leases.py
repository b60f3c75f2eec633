"""A step keeps its job for as long as it runs, and stores nothing once it has lost it."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.jobs import Job
from repo.domain.record import Counter
from repo.services import jobs, transfers
from repo.services.backup import requests as backups
from repo.services.jobs import job_runner, leases

pytestmark = pytest.mark.both_backends


@pytest.fixture
def handlers(monkeypatch):
    only = {backups.KIND: jobs.handlers()[backups.KIND]}
    monkeypatch.setattr(jobs, "_HANDLERS", only)
    monkeypatch.setattr(jobs, "JOBS", {})
    return only


def run_beside(repo):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(job_runner.run_pending, repo).result()


def run_on_another_instance(repo):
    """One that knows of this process only what the job's record says."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GAE_INSTANCE", "other")
        patch.setattr(leases, "_own_holders", set())
        return run_beside(repo)


def wait_for_renewal(repo, job_id):
    for _ in range(3_000):
        if repo.store.get(Job, job_id).held_until > repo.now():
            return
        time.sleep(0.01)
    raise AssertionError("The lease was not renewed.")


@pytest.mark.parametrize("rival", ["thread", "instance"])
def test_a_backup_of_half_an_hour_is_made_once(campus, repo, clock, handlers, monkeypatch, rival):
    campus.publish(files=[campus.file()])
    for job in list(job_runner._due(repo)):
        repo.store.delete(Job, job.id)
    taken, write_backup = [], backups.write_backup

    def run_rival():
        if rival == "thread":
            return run_beside(repo)
        with ThreadPoolExecutor(1) as pool:  # this thread reads the backup's snapshot
            pool.submit(wait_for_renewal, repo, backups.KIND).result()
        return run_on_another_instance(repo)

    def slowly(_what, _count):
        if len(taken) < 3:
            clock.advance(minutes=11)
            taken.append(None)
            taken[-1] = run_rival()

    monkeypatch.setattr(leases, "RENEW_SECONDS", 0.02 if rival == "instance" else 600)
    monkeypatch.setattr(backups, "write_backup", lambda *given: write_backup(*given[:3], slowly))
    backups.start(repo, campus.user("admin"))
    job_runner.run_pending(repo)
    job, archive = backups.status(repo, SYSTEM)
    assert taken == [[], [], []]
    assert (job.state, job.failures, job.checkpoint["works"]) == ("done", 0, 1)
    assert archive.size > 0


WRITES = {
    "nothing": lambda repo, who: None,
    "a record": lambda repo, who: repo.store.put(Counter(id="n", value=len(who))),
    "a part": lambda repo, who: transfers.save(repo, "transfers/part", who),
    "a file": lambda repo, who: transfers.write_file(
        repo, "transfers/part", "", lambda target: target.write(who.encode())
    ),
}


@pytest.mark.parametrize("written", WRITES)
def test_a_step_that_was_taken_over_undoes_nothing_of_its_successor(repo, clock, handlers, written):
    names, kept = ["successor", "first"], []

    def stored():
        job = repo.store.get(Job, "one")
        return job, repo.store.get(Counter, "n"), repo.files.read_bytes("transfers/part")

    def step(_repo, job):
        if (who := names.pop()) == "first":
            clock.advance(minutes=4)  # as an instance that was frozen, and could not renew
            run_on_another_instance(repo)
            kept.append(stored())
        job.checkpoint["by"] = who
        WRITES[written](repo, who)
        return True

    handlers["long"] = jobs.Handler("long", "Long", step, None)
    jobs.start(repo, "long", key="one")
    job_runner.run_pending(repo)
    assert kept == [stored()]
    assert (kept[0][0].state, kept[0][0].checkpoint) == ("done", {"by": "successor"})
