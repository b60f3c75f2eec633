"""Listing and retrying jobs, for admins."""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import NotFound
from repo.domain.jobs import Job, JobState
from repo.domain.messages import message
from repo.services import activity, jobs
from repo.services.context import Repository
from repo.storage.records import Page, Query, Transaction


def page(repo: Repository, actor: Actor, state: str = "", after: str = "") -> Page[Job]:
    policy.require(policy.is_admin(actor))
    return repo.store.query(
        Query(Job, Job.by_state, (state,), descending=True), limit=50, after=after
    )


def label_of(job: Job) -> str:
    handler = jobs.handler_of(job.kind)
    return handler.label if handler else job.kind


def retry(repo: Repository, actor: Actor, job_id: str) -> None:
    """Resume a failed job from its last checkpoint, without waiting for the backoff."""
    policy.require(policy.is_admin(actor))

    def work(transaction: Transaction) -> None:
        job = transaction.get(Job, job_id)
        if job is None:
            raise NotFound
        if job.error and job.state is not JobState.RUNNING:
            job.state, job.failures, job.error = JobState.PENDING, 0, None
            job.run_at = job.updated = repo.now()
            what = message("Retried the job %(kind)s", kind=job.kind)
            transaction.put(job, activity.entry(actor, job.updated, "settings", what))

    repo.store.transaction(work)
    repo.wake_jobs()
