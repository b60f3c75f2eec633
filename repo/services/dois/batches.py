"""Builds Crossref deposit batches, for the job or a sponsor, and records each DOI's result."""

from collections.abc import Mapping, Sequence
from datetime import UTC, timedelta
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from repo.domain.dates import sortable
from repo.domain.dois import DoiRegistration, DoiSettings, State, system_of
from repo.domain.identifiers import new_id
from repo.domain.messages import Message
from repo.services import catalog
from repo.services.context import Repository
from repo.services.dois import registrations, settings
from repo.storage.records import Query, in_parts

if TYPE_CHECKING:
    from repo.formats.crossref_deposit import DepositRecord

TRIES_WHEN_REFUSED = 3
MAX_POLLS = 8
"""About a day of polling, after which a batch is considered lost."""
_LONGEST_WAIT = timedelta(hours=6)


_Taken = tuple[DoiRegistration, "DepositRecord"]


class Batch(NamedTuple):
    id: str
    kind: str
    dois: dict[str, str]
    """Maps each registration's id to its DOI."""
    xml: bytes


class Outcome(Enum):
    ACCEPTED = auto()
    REFUSED = auto()
    NOT_TAKEN = auto()
    """The request was rejected without being processed."""
    QUEUED = auto()
    """Crossref has queued it, and must be polled for the result."""
    UNKNOWN = auto()


class Result(NamedTuple):
    outcome: Outcome
    remark: Message | None = None


def due(repo: Repository, account: DoiSettings) -> Query[DoiRegistration]:
    row = (system_of(account.is_trial),)
    return Query(DoiRegistration, DoiRegistration.by_due, row, end=sortable(repo.now()))


def wait_after(tries: int) -> timedelta:
    return min(timedelta(minutes=4 ** min(tries, 6)), _LONGEST_WAIT)


def take(
    repo: Repository, account: DoiSettings, keys: Sequence[str], *, one_batch: bool = False
) -> list[Batch]:
    """Mark the registrations as sent and build their batches.

    They are marked before sending, so that a crash cannot hide a DOI that resolves. With
    `one_batch`, those that cannot share a batch with the first are left unchanged.
    """
    request = new_id()
    taken: list[_Taken] = []

    def work(change: catalog.Change, some: Sequence[str]) -> list[_Taken]:
        more: list[_Taken] = []
        for key in some:
            registration = change.transaction.get(DoiRegistration, key)
            if registration is None or registration.trial != account.is_trial:
                continue
            record = registrations.reconcile(change, account, registration)
            if record is None or registration.due is None:
                continue
            if one_batch and any(_group(each) != _group(record) for _, each in taken + more):
                continue
            if registration.batch != request:
                _mark_sent(change, registration, record, request)
            more.append((registration, record))
        return more

    if keys:
        in_parts(keys, lambda some: taken.extend(catalog.write(repo, lambda c: work(c, some))))
    groups: dict[tuple[str, str], list[_Taken]] = {}
    for registration, record in taken:
        groups.setdefault(_group(record), []).append((registration, record))
    from repo.formats.crossref_deposit import Depositor, write_batch

    depositor, batches = Depositor(account.registrant, account.email), []
    for number, ((kind, _), members) in enumerate(groups.items(), 1):
        timestamp = max(registration.timestamp for registration, _ in members)
        records = [record for _, record in members]
        xml = write_batch(records, f"{request}-{number}", timestamp, depositor)
        batches.append(Batch(request, kind, {each.id: each.doi for each, _ in members}, xml))
    return batches


def settle(repo: Repository, results: Mapping[str, Result], batch: str = "") -> int:
    """Record the results, keyed by registration id. Return how many were awaiting one."""

    def work(change: catalog.Change, keys: Sequence[str]) -> int:
        account, settled = settings.read(change.transaction), 0
        for key in keys:
            each = change.transaction.get(DoiRegistration, key)
            if each and each.state is State.SENT and batch in ("", each.batch):
                _note(change, each, results[key])
                registrations.reconcile(change, account, each)
                settled += 1
        return settled

    if not results:
        return 0
    return sum(in_parts(list(results), lambda keys: catalog.write(repo, lambda c: work(c, keys))))


def _group(record: "DepositRecord") -> tuple[str, str]:
    """Crossref takes one kind of record and one prefix in a batch."""
    return record.kind, record.doi.partition("/")[0]


def _mark_sent(
    change: catalog.Change, registration: DoiRegistration, record: "DepositRecord", batch: str
) -> None:
    # In milliseconds. A batch uses its records' largest timestamp, which the next must exceed.
    clock = int(f"{change.now.astimezone(UTC):%Y%m%d%H%M%S%f}"[:-3])
    registration.timestamp = max(clock, registration.timestamp + 1)
    registration.state, registration.batch, registration.digest = State.SENT, batch, record.digest
    registration.unanswered += 1
    registration.tries, registration.polls = registration.tries + 1, 0
    registration.due, registration.updated = change.now + wait_after(registration.tries), change.now
    change.transaction.put(registration)


def _note(change: catalog.Change, registration: DoiRegistration, result: Result) -> None:
    registration.remark, registration.updated = result.remark, change.now
    if result.outcome is Outcome.QUEUED and registration.polls < MAX_POLLS:
        registration.polls += 1
        registration.due = change.now + wait_after(registration.polls)
        return
    registration.polls = 0
    if result.outcome in (Outcome.QUEUED, Outcome.UNKNOWN):
        return
    registration.unanswered -= 1
    if result.outcome is Outcome.ACCEPTED:
        registration.state, registration.due, registration.tries = State.REGISTERED, None, 0
        registration.registered = registration.registered or change.now
    elif result.outcome is Outcome.REFUSED:
        registration.state = State.FAILED
        if registration.tries >= TRIES_WHEN_REFUSED:
            registration.due = None
    else:
        registration.state, registration.due = State.WAITING, change.now
        registration.tries -= 1
