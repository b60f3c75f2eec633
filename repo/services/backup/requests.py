"""A backup made from the admin pages. The file store keeps the latest one for a week."""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import NotFound
from repo.domain.jobs import Job, JobState
from repo.domain.messages import N_
from repo.services import jobs, transfers
from repo.services.backup.writing import write_backup
from repo.services.context import Repository

KIND = "backup"
_KEY = transfers.key_of(KIND, "archive")
_ZIP = "application/zip"


def start(repo: Repository, actor: Actor) -> None:
    policy.require(policy.is_admin(actor))
    running = repo.store.get(Job, KIND)
    if not (running and running.active):
        jobs.start(repo, KIND, key=KIND, actor=actor)


def status(repo: Repository, actor: Actor) -> tuple[Job | None, transfers.Download | None]:
    policy.require(policy.is_admin(actor))
    job = repo.store.get(Job, KIND)
    if job is None or job.state is not JobState.DONE:
        return job, None
    name = f"lumbung-backup-{repo.site().day_of(job.updated)}.zip"
    return job, transfers.download(repo, _KEY, name, _ZIP)


def archive(repo: Repository, actor: Actor) -> transfers.Download:
    """Return the backup's download. It holds the signing key and the mail server's password."""
    made = status(repo, actor)[1]
    if made is None:
        raise NotFound
    return made


@jobs.handler(KIND, N_("Making a backup"))
def _step(repo: Repository, job: Job) -> bool:
    """Write the backup in a single step, because it must be a consistent snapshot."""
    actor = transfers.requester(repo, job)
    manifest, damaged = transfers.write_file(
        repo, _KEY, _ZIP, lambda target: write_backup(repo, actor, target, lambda *_: None)
    )
    job.checkpoint = {
        "works": manifest.counts.get("Publication", 0),
        "files": len(manifest.sha256) - 1,
        "damaged": len(damaged),
    }
    return True
