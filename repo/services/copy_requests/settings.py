"""Settings for copy requests, and the job that deletes old requests."""

from datetime import timedelta

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.copy_requests import CopyRequest, CopySettings, State
from repo.domain.dates import sortable
from repo.domain.erasure import Erased, Subject
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.validation import Checker
from repo.services import activity, erasure_traces, jobs, stale_forms
from repo.services.context import Repository
from repo.services.messaging import mail
from repo.storage.records import Query, Reader, Transaction

TIME_TO_CONFIRM = timedelta(days=2)
KEPT = timedelta(days=180)
_MAX_DAYS = 30

erasure_traces.none_in(CopySettings)


def read(reader: Reader) -> CopySettings:
    return reader.get(CopySettings, "copy_requests") or CopySettings()


def save(
    repo: Repository, actor: Actor, *, enabled: bool, days: str = "7", version: int | None = None
) -> None:
    """Save the settings. Disabling requests also disables the links that were already granted."""
    policy.require(policy.is_admin(actor))
    check = Checker()
    lifetime = check.number("days", days, 1, _MAX_DAYS)
    if enabled and not mail.is_configured(repo.store):
        check.refuse("enabled", message("Set up e-mail first: the link is sent by it."))
    check.finish()
    what = message("Changed the settings of requests for copies")
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = read(transaction)
            stale_forms.advance(stored, version)
            stored.enabled, stored.days = enabled, lifetime
            transaction.put(stored)

    repo.store.transaction(work)


@jobs.handler("copy_requests.tidy", N_("Deleting old requests for copies"), every=timedelta(days=1))
def _tidy(repo: Repository, _job: Job) -> bool:
    more = False
    for state in State:
        old = repo.now() - (TIME_TO_CONFIRM if state is State.UNCONFIRMED else KEPT)
        lapsed = Query(CopyRequest, CopyRequest.by_state, (state.value,), end=sortable(old))
        page = repo.store.query(lapsed, limit=200)
        repo.store.delete(CopyRequest, *(each.id for each in page.items))
        more |= page.more
    return not more


@erasure_traces.found_in(CopyRequest, Subject.WORK)
def _of_erased_work(request: CopyRequest, erased: Erased) -> CopyRequest | None:
    return None if request.publication in erased.works else request
