"""Daily digests: one e-mail with all of a user's notices, instead of one per notice."""

from datetime import timedelta

from repo.domain.accounts import Actor, User
from repo.domain.dates import sortable
from repo.domain.erasure import Subject
from repo.domain.identifiers import derived_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.messaging.notices import Digest, Notice
from repo.services import erasure_traces, jobs
from repo.services.context import Repository
from repo.services.messaging import mail
from repo.storage.records import MAX_PAGE, Query, Reader, Transaction

_LISTED = 50
# A notice is dated when its event happened, and stored by a job a little later.
_SETTLING = timedelta(minutes=10)

erasure_traces.stored_under(Subject.ACCOUNT, Digest)


def is_chosen(reader: Reader, actor: Actor) -> bool:
    return reader.get(Digest, actor.id) is not None


def choose(repo: Repository, actor: Actor, *, daily: bool) -> None:
    def work(transaction: Transaction) -> None:
        if not daily:
            transaction.delete(Digest, actor.id)
        elif not is_chosen(transaction, actor):
            transaction.put(Digest(id=actor.id, covered=repo.now()))

    repo.store.transaction(work)


@jobs.handler("notices.digest", N_("Sending daily digests"), every=timedelta(days=1))
def _send_all(repo: Repository, job: Job) -> bool:
    page = repo.store.query(Query(Digest), limit=20, after=job.checkpoint.get("after", ""))
    if mail.is_configured(repo.store):
        users = repo.store.get_many(User, [each.id for each in page.items])
        for digest, user in zip(page.items, users, strict=True):
            if user and not user.disabled:
                _send(repo, user, digest)
        repo.wake_jobs()
    job.checkpoint["after"] = page.last
    return not page.more


def _send(repo: Repository, user: User, digest: Digest) -> None:
    until = repo.now() - _SETTLING
    start = sortable(digest.covered + timedelta(microseconds=1))
    since = Query(Notice, Notice.by_user, (user.id,), start, sortable(until))
    found = repo.store.query(since, limit=MAX_PAGE)
    if not found.items:
        return
    address, count = mail.site_address(repo), f"{len(found.items)}{'+' * found.more}"
    subject = mail.in_language(repo, user.language, message("New notices: %(count)s", count=count))
    lines = [
        "\n".join(filter(None, [mail.in_language(repo, user.language, each.text), each.note[:500]]))
        + f"\n{address}{each.target}"
        for each in found.items[:_LISTED]
    ]
    body = "\n\n".join([*lines, f"{subject}\n{address}/notices"])

    def work(transaction: Transaction) -> None:
        if transaction.get(Digest, user.id) == digest:
            key = derived_id("digest", user.id, start)
            mail.enqueue(
                transaction, repo.now(), to=user.email, subject=subject, body=body, key=key
            )
            transaction.put(Digest(id=user.id, covered=until))

    repo.store.transaction(work)
