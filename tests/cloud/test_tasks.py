"""Jobs on App Engine: Cloud Tasks, cron, and an idle site."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from repo.domain.jobs import Job, JobState
from repo.services import jobs
from repo.services.jobs import job_dispatch
from tests.support.cloud import failing

pytestmark = pytest.mark.google
FROM_QUEUE = {"X-AppEngine-QueueName": "lumbung"}
FROM_CRON = {"X-Appengine-Cron": "true"}


@pytest.fixture
def environment(app_engine):
    return app_engine


@pytest.fixture
def steps(app, monkeypatch):
    """The only kind of job here is "count", which takes `steps` steps and notes each."""
    taken = []

    def count(repo, job):
        taken.append(job.id)
        job.done += 1
        repo.wake_jobs()
        return job.done >= job.params.get("steps", 1)

    only = {"count": jobs.Handler("count", "Counting", count, None)}
    monkeypatch.setattr(jobs, "_HANDLERS", only)
    monkeypatch.setattr(jobs, "JOBS", {})
    return taken


@pytest.fixture
def deliver(app, queue, clock):
    def deliver_next():
        task = queue.waiting.pop(0)
        clock.offset += max(timedelta(), task.schedule_time - clock())
        path = task.app_engine_http_request.relative_uri
        return app.test_client().post(path, headers=FROM_QUEUE)

    return deliver_next


def start_later(repo, **delay):
    now = repo.now()
    repo.store.transaction(
        lambda transaction: jobs.enqueue(
            transaction, now, "count", key="later", run_at=now + timedelta(**delay)
        )
    )


def test_requests_close_together_share_a_task_and_then_the_site_is_idle(
    repo, queue, deliver, steps, clock
):
    clock.freeze("2030-01-01T00:00:00.5+00:00")
    started = [jobs.start(repo, "count", {"steps": 2}).id for _ in range(3)]
    job_dispatch.Dispatcher(repo).wake()  # another instance
    assert len(queue.waiting) == 1
    assert steps == []
    assert deliver().status_code == 200
    assert sorted(steps) == sorted(started * 2)
    assert queue.waiting == []


def test_a_task_delivered_twice_runs_the_job_once(repo, queue, deliver, steps):
    job = jobs.start(repo, "count")
    queue.waiting *= 2
    assert [deliver().status_code, deliver().status_code] == [200, 200]
    assert steps == [job.id]


def test_work_left_when_time_is_up_gets_another_task(repo, queue, deliver, steps, monkeypatch):
    job = jobs.start(repo, "count")
    with monkeypatch.context() as patch:
        patch.setattr(job_dispatch, "RUN_SECONDS", 0)
        deliver()
    assert (steps, len(queue.waiting)) == ([], 1)
    deliver()
    assert (steps, queue.waiting) == ([job.id], [])


def test_a_job_due_later_gets_a_task_once_cron_would_be_too_late(
    repo, app, queue, deliver, steps, clock
):
    start_later(repo, minutes=80)
    app.test_client().get("/_jobs/cron", headers=FROM_CRON)
    assert queue.waiting == []
    clock.advance(hours=1)
    app.test_client().get("/_jobs/cron", headers=FROM_CRON)
    late_by = queue.waiting[0].schedule_time - repo.store.get(Job, "later").run_at
    assert timedelta() < late_by <= timedelta(seconds=3)
    deliver()
    assert (steps, queue.waiting) == (["later"], [])


@pytest.mark.parametrize("fault", ["UNAVAILABLE", "PERMISSION_DENIED", "silence"])
def test_a_failing_queue_fails_no_request_and_cron_catches_up(repo, app, queue, steps, fault):
    with failing(queue, fault):
        job = jobs.start(repo, "count")
        assert app.test_client().get("/_jobs/cron", headers=FROM_CRON).status_code == 200
    assert repo.store.get(Job, job.id).state is JobState.DONE


def test_a_task_that_cannot_arrange_the_next_is_refused_so_that_it_comes_again(
    repo, app, queue, steps
):
    start_later(repo, minutes=5)
    with failing(queue, "UNAVAILABLE"):
        assert app.test_client().post("/_jobs/task", headers=FROM_QUEUE).status_code == 503
    assert app.test_client().post("/_jobs/task", headers=FROM_QUEUE).status_code == 200
    assert len(queue.waiting) == 1


def in_another_thread(call):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call).result()


def test_a_passing_fault_of_the_queue_is_retried(repo, queue, steps):
    queue.next_faults = ["UNAVAILABLE", "DEADLINE_EXCEEDED"]
    jobs.start(repo, "count")
    assert len(queue.waiting) == 1


def test_a_missed_wake_is_made_up_by_a_later_request(repo, app, queue, steps, monkeypatch):
    monkeypatch.setattr(job_dispatch, "_REST_AFTER_FAILING_SECONDS", 0)
    with failing(queue, "UNAVAILABLE"):
        jobs.start(repo, "count")
    assert queue.waiting == []
    app.test_client().get("/healthz")
    assert len(queue.waiting) == 1


def test_a_steps_own_threads_queue_one_task_after_the_run(repo, queue, deliver, steps, clock):
    def harvest(_repo, _job):
        for _ in range(10):
            clock.advance(seconds=3)
            in_another_thread(repo.wake_jobs)
        return queue.waiting == []

    jobs.handlers()["harvest"] = jobs.Handler("harvest", "Harvesting", harvest, None)
    job = jobs.start(repo, "harvest")
    deliver()
    assert (repo.store.get(Job, job.id).state, len(queue.waiting)) == ("done", 1)
    deliver()
    assert queue.waiting == []


def test_mail_passes_a_long_step_which_keeps_its_job(repo, queue, deliver, steps, clock):
    seen = []

    def backup(_repo, _job):
        clock.advance(minutes=11)
        in_another_thread(lambda: [jobs.start(repo, kind) for kind in ("count", "mail.send")])
        in_another_thread(deliver)
        seen.append(("backup", list(steps), list(queue.waiting)))
        return True

    for kind, step in {"backup": backup, "mail.send": lambda *_: not seen.append("mail")}.items():
        jobs.handlers()[kind] = jobs.Handler(kind, kind, step, None)
    jobs.start(repo, "backup")
    deliver()
    assert (seen, len(steps)) == (["mail", ("backup", [], [])], 1)


def test_outsiders_cannot_run_jobs(repo, campus, steps):
    start_later(repo, seconds=0)
    client = campus.client()
    for headers in ({}, campus.token("admin"), {"X-AppEngine-QueueName": "other"}):
        assert client.post("/_jobs/task", headers=headers).status_code == 404
        assert client.get("/_jobs/cron", headers=headers).status_code == 404
    assert steps == []


def test_after_an_approval_the_real_jobs_finish_and_leave_no_task(campus, app, queue, deliver):
    campus.publish(files=[campus.file()])
    assert queue.waiting
    for _ in range(20):
        if queue.waiting:
            assert deliver().status_code == 200
    assert queue.waiting == []
    cron = app.test_client().get("/_jobs/cron", headers=FROM_CRON)
    assert (cron.text, queue.waiting) == ("Jobs run: 0\n", [])
