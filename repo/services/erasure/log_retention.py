"""Log retention: removes IP addresses from the activity log after a period that the admin sets."""

from datetime import timedelta

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.activity import Activity
from repo.domain.dates import sortable
from repo.domain.erasure import LogRetention
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.validation import Checker
from repo.services import activity, jobs, stale_forms
from repo.services.context import Repository
from repo.storage.records import Query, Reader, Transaction

KIND = "log.addresses"
MAX_DAYS = 3_650
_BATCH = 400


def settings(repo: Repository, actor: Actor) -> LogRetention:
    policy.require(policy.is_admin(actor))
    return _read(repo.store)


def configure(repo: Repository, actor: Actor, written_days: str, version: int | None) -> None:
    """Set the retention period in days. If it is empty, addresses are kept for ever."""
    policy.require(policy.is_admin(actor))
    check = Checker()
    days = check.number("address_days", written_days, 1, MAX_DAYS) if written_days.strip() else 0
    check.finish()
    what = message("Set the log to keep network addresses for ever")
    if days:
        what = message("Set the log to forget network addresses after %(days)s days", days=days)
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = _read(transaction)
            stale_forms.advance(stored, version)
            transaction.put(replace(stored, address_days=days))
            jobs.enqueue(transaction, repo.now(), KIND, key=KIND)

    repo.store.transaction(work)
    repo.wake_jobs()


@jobs.handler(
    KIND, N_("Forgetting network addresses"), every=timedelta(days=1), keeps_checkpoint=True
)
def _forget(repo: Repository, job: Job) -> bool:
    days = _read(repo.store).address_days
    if not days:
        return True
    end = sortable(repo.now() - timedelta(days=days))
    old = Query(Activity, Activity.by_filter, ("", ""), end=end)
    page = repo.store.query(old, limit=_BATCH, after=job.checkpoint.get("after", ""))

    def forget(transaction: Transaction) -> None:
        entries = transaction.get_many(Activity, [each.id for each in page.items if each.address])
        transaction.put(*(replace(each, address="") for each in entries if each))

    repo.store.transaction(forget)
    job.checkpoint["after"] = page.last
    job.done += len(page.items)
    return not page.more


def _read(reader: Reader) -> LogRetention:
    return reader.get(LogRetention, "log") or LogRetention()
