"""No job is missed or late because an instance remembers the queues that another has changed."""

from contextlib import closing
from datetime import date

import pytest

from repo.domain.catalog import CatalogEntry
from repo.domain.jobs import Job
from repo.services import jobs
from repo.services.context import Repository
from repo.services.jobs import job_runner, standing_jobs
from repo.storage import watching
from repo.storage.records import Query
from repo.storage.watching import WatchedStore

pytestmark = pytest.mark.google


@pytest.fixture
def environment(app_engine, monkeypatch):
    # Only the start of a run may be what makes an instance look.
    monkeypatch.setattr(watching, "CHECK_SECONDS", 600)
    return app_engine | {"LUMBUNG_BASE_URL": "https://repo.example.ac.id"}


@pytest.fixture
def other(repo, clock):
    with closing(Repository(repo.config, clock)) as other:
        yield other


def run(instance):
    """One run, after which a look that remembers nothing must find no work."""
    ran = job_runner.run_pending(instance)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(WatchedStore, "_may_remember", lambda _: False)
        assert standing_jobs.due(instance, jobs.standing()) == []
    assert [job.error for job in ran if job.active or job.error] == []
    return {job.kind for job in ran}


def test_one_run_on_either_instance_does_all_that_is_due(campus, repo, other, clock):
    clock.set("2030-01-01T03:00:00+00:00")
    run(repo)
    assert run(other) == set()
    work = campus.submit(files=[campus.file(embargo_until=date(2030, 1, 2))])
    assert {"notices.deliver", "files.read", "duplicates.find"} <= run(other)
    assert run(repo) == set()
    campus.decide(work, "approved")
    assert {"search.index", "stamps", "readiness", "statistics.figures"} <= run(repo)
    assert run(other) == set()
    clock.advance(days=2)
    assert {"catalog.embargoes", "search.index", "tidy"} <= run(other)
    jobs.rewind(repo, "readiness")
    assert run(other) == {"readiness"}


def test_a_follower_passes_no_change_of_another_instance(campus, repo, other, monkeypatch):
    monkeypatch.setattr(jobs, "_HANDLERS", {})
    monkeypatch.setattr(jobs, "JOBS", {})
    jobs.handler("notices.deliver", "Notices")(lambda _repo, _job: True)
    seen, late = [], []

    @jobs.follower("readiness", "Following")
    def follow(_repo, entries):
        seen.extend(entry.id for entry in entries)
        if not late:  # in the middle of the run: first an unseen write, then one of its own
            with watching.remembering(False):
                late.append(campus.publish().id)
            own = other.store.get(CatalogEntry, seen[0])
            own.datestamp = other.now()
            other.store.put(own)

    first = campus.publish()
    job_runner.run_until_idle(other)
    assert seen == [first.id, late[0], first.id]


def test_a_conditional_write_gives_way_to_a_later_one(repo, other, datastore):
    job = jobs.start(repo, "mail.send")

    def count(transaction):
        stored = transaction.get(Job, job.id)
        stored.done += 1
        transaction.put(stored)
        return stored.done

    def counted(instance):
        datastore.billed.clear()
        return watching.update(instance.store, Job, job.id, count), datastore.billed["reads"]

    assert list(map(counted, [repo, repo, other, repo])) == [(1, 1), (2, 0), (3, 1), (4, 1)]
    assert [each.done for each in repo.store.iterate(Query(Job, Job.by_due))] == [4]
    assert repo.store.first(Query(Job)).done == 4
