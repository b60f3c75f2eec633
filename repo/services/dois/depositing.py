"""The job that sends what is due to Crossref, a batch at a time."""

from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING

from msgspec.structs import replace

from repo.domain.dois import DoiRegistration, DoiSettings
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.services import jobs
from repo.services.context import Repository
from repo.services.dois import batches, settings
from repo.storage.records import Transaction

if TYPE_CHECKING:
    from repo.services.dois.crossref import Answer

BATCH_SIZE = 10
_LONGEST_ASKED = timedelta(days=1)


def _is_due(repo: Repository, _last: Job | None) -> bool:
    account = settings.read(repo.store)
    return account.sends and repo.store.first(batches.due(repo, account)) is not None


@jobs.handler("dois.deposit", N_("Registering DOIs with Crossref"), due=_is_due)
def _deposit(repo: Repository, job: Job) -> bool:
    account = settings.read(repo.store)
    due = repo.store.query(batches.due(repo, account), limit=BATCH_SIZE).items
    if not (account.sends and due):
        return True
    for batch, answer in _answers(repo, account, due):
        if answer.locked_out:
            repo.store.transaction(lambda transaction: _lock_out(transaction, account))
        job.done += batches.settle(repo, answer.results, batch)
        if answer.pause is None:
            job.checkpoint = {}
        else:
            outages = job.checkpoint.get("outages", 0)
            asked = timedelta(seconds=min(answer.pause, _LONGEST_ASKED.total_seconds()))
            job.run_at = repo.now() + max(batches.wait_after(outages), asked)
            job.checkpoint = {"outages": outages + 1}
    return False


def _answers(
    repo: Repository, account: DoiSettings, due: list[DoiRegistration]
) -> Iterator[tuple[str, "Answer"]]:
    """Send or poll the batch of the first due registration. Yield the batch's id and the answer."""
    from repo.services.dois import crossref

    first = due[0]
    if first.polls:
        queued = {each.id: each.doi for each in due if each.polls and each.batch == first.batch}
        yield first.batch, crossref.poll(repo, account, first.batch, queued)
        return
    # A retry is sent alone, since one bad record can fail a whole batch.
    keys = [first.id] if first.tries else [each.id for each in due if not each.tries]
    for batch in batches.take(repo, account, keys, one_batch=True):
        yield batch.id, crossref.send(repo, account, batch)


def _lock_out(transaction: Transaction, tried: DoiSettings) -> None:
    """Suspend deposits, because retrying a wrong password could get the account blocked."""
    stored = settings.read(transaction)
    if (stored.username, stored.password) == (tried.username, tried.password):
        transaction.put(replace(stored, locked_out=True))
