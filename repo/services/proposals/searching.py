"""The jobs that schedule registry searches and run them a page at a time."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from repo.domain.dates import sortable
from repo.domain.identifiers import derived_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, Message, message
from repo.domain.people import Person, PersonNumber
from repo.domain.proposals import ASKED_BY, CAMPUS, By, ProposalSettings, Registry, RegistrySearch
from repo.services import jobs
from repo.services.context import Repository
from repo.services.proposals import matching, settings
from repo.storage.records import Query, Transaction

EVERY = timedelta(days=7)
SOONEST_AGAIN = timedelta(hours=1)
MAX_PAGES = 4_000
MAX_FAILURES = 6
_AT_ONCE = datetime(2000, 1, 1, tzinfo=UTC)
_LONGEST_PAUSE = timedelta(days=1)
_SHORT_PAUSE = timedelta(seconds=5)
_CROSSREF_CURSOR_LASTS = timedelta(minutes=4)

Term = tuple[By, str]


def terms_of(chosen: ProposalSettings, scope: str) -> list[Term]:
    return chosen.campus_terms if scope == CAMPUS else [(By.ORCID, scope)]


def searches_for(
    chosen: ProposalSettings, terms: Sequence[Term], due: datetime
) -> list[RegistrySearch]:
    """Build new, unsaved searches for the terms, one for each enabled registry that applies."""
    return [
        RegistrySearch(
            id=RegistrySearch.key(each, by, term), registry=each, by=by, term=term, due=due
        )
        for by, term in terms
        for each in ASKED_BY[by]
        if each in chosen.registries
    ]


def plan(repo: Repository, terms: Sequence[Term], *, at_once: bool = False) -> None:
    """Add the searches that are missing. With `at_once`, they go before the weekly ones."""
    now = repo.now()
    wanted = searches_for(settings.read(repo.store), terms, _AT_ONCE if at_once else now)

    def work(transaction: Transaction) -> None:
        stored = transaction.get_many(RegistrySearch, [each.id for each in wanted])
        for new, old in zip(wanted, stored, strict=True):
            if old is None:
                transaction.put(new)
            elif at_once and not (old.finished and now < old.finished + SOONEST_AGAIN):
                transaction.put(replace(old, due=_AT_ONCE))

    if wanted:
        repo.store.transaction(work)


def _planning_is_due(repo: Repository, last: Job | None) -> bool:
    recent = last is not None and repo.now() < last.run_at + timedelta(days=1)
    return not recent and bool(settings.read(repo.store).registries)


@jobs.handler(settings.PLANNER, N_("Listing whose works to look for"), due=_planning_is_due)
def _plan_all(repo: Repository, job: Job) -> bool:
    after = job.checkpoint.get("after", "")
    if not after:
        plan(repo, settings.read(repo.store).campus_terms)
    page = repo.store.query(Query(Person), limit=100, after=after)
    plan(
        repo, [(By.ORCID, each.orcid) for each in page.items if each.orcid and not each.merged_into]
    )
    job.checkpoint["after"] = page.last
    job.done += len(page.items)
    return not page.more


def _next_due(repo: Repository, chosen: ProposalSettings) -> RegistrySearch | None:
    """Return the search due first. It keeps its `due` between pages, so it ends before the next."""
    now = repo.now()
    awake = [each for each in chosen.registries if chosen.paused.get(each, now) <= now]
    queues = (
        Query(RegistrySearch, RegistrySearch.by_due, (each.value,), end=sortable(now))
        for each in awake
    )
    heads = filter(None, map(repo.store.first, queues))
    return min(heads, key=lambda search: search.due, default=None)


# The "harvest." prefix puts it on the harvest thread, so a slow registry cannot block indexing.
@jobs.handler(
    "harvest.proposals",
    N_("Looking for works in ORCID, OpenAlex and Crossref"),
    due=lambda repo, _: _next_due(repo, settings.read(repo.store)) is not None,
)
def _search(repo: Repository, job: Job) -> bool:
    from repo.oai.client.guarded_http import PassingError, RemoteError
    from repo.services.proposals import clients

    chosen = settings.read(repo.store)
    search = _next_due(repo, chosen)
    if search is None:
        return True
    if not _is_wanted(repo, chosen, search):
        repo.store.delete(RegistrySearch, search.id)
        return False
    pause = timedelta(seconds=clients.PAUSE_SECONDS)
    # Count a failure up front, so that a page that kills the process cannot block other searches.
    search.failures += 1
    repo.store.put(search)
    try:
        if search.failures > MAX_FAILURES:
            raise RemoteError(search.error or message("The registry's answer cannot be read."))
        page = clients.fetch(repo, chosen, search)
    except PassingError as error:
        pause = _put_off(search, repo.now(), error.reason, error.retry_after)
    except RemoteError as error:
        _end(search, repo.now(), error.reason)
    else:
        for work in page.works:
            matching.take_in(repo, search.scope, search.registry, work)
        job.done += len(page.works)
        pause = timedelta(seconds=page.pause)
        _advance(search, repo.now(), page.cursor, [key for each in page.works for key in each.keys])
    repo.store.put(search)
    if pause > _SHORT_PAUSE:
        _leave_alone(repo, search.registry, repo.now() + min(pause, _LONGEST_PAUSE))
        pause = timedelta(seconds=clients.PAUSE_SECONDS)
    job.run_at = repo.now() + pause
    return False


def _is_wanted(repo: Repository, chosen: ProposalSettings, search: RegistrySearch) -> bool:
    if search.by is By.ORCID:
        return repo.store.get(PersonNumber, f"orcid:{search.term}") is not None
    return (search.by, search.term) in chosen.campus_terms


def _advance(search: RegistrySearch, now: datetime, cursor: str, keys: list[str]) -> None:
    mark = derived_id(*keys) if keys else ""
    search.pages, search.error = search.pages + 1, None
    # Crossref's search starts over after a failure, and its first page is no sign of recovery.
    if search.registry is Registry.CROSSREF and search.pages <= search.reached:
        search.failures -= 1
    else:
        search.failures, search.reached = 0, search.pages
    if not cursor:
        _end(search, now, None)
    elif (mark and mark == search.last_page) or search.pages >= MAX_PAGES:
        _end(search, now, message("The registry's list does not end, so the search was stopped."))
    else:
        search.cursor, search.last_page = cursor, mark


def _put_off(
    search: RegistrySearch, now: datetime, reason: Message, asked: float | None
) -> timedelta:
    """Back off after a temporary error. Return how long to pause requests to the registry."""
    pause = timedelta(seconds=max(asked or 0, 15 * 4 ** (search.failures - 1)))
    search.error = reason
    # Crossref's cursor is server-side: after a lost response it would skip a page, so start over.
    if search.registry is Registry.CROSSREF and (asked is None or pause > _CROSSREF_CURSOR_LASTS):
        search.cursor, search.pages, search.last_page = "", 0, ""
    if asked is not None:
        return pause
    # The fault may lie in this one search, which must not keep the others waiting for hours.
    search.due = now + pause
    return min(pause, timedelta(minutes=1))


def _end(search: RegistrySearch, now: datetime, error: Message | None) -> None:
    search.cursor, search.last_page, search.error = "", "", error
    search.pages = search.reached = search.failures = 0
    search.finished, search.due = now, now + (timedelta(days=1) if error else EVERY)


def _leave_alone(repo: Repository, registry: Registry, until: datetime) -> None:
    def work(transaction: Transaction) -> None:
        stored = settings.read(transaction)
        transaction.put(replace(stored, paused=stored.paused | {registry: until}))

    repo.store.transaction(work)
