"""The job of a bulk change. It first lists the works that would change, then changes them."""

import time
from collections.abc import Iterable, Sequence
from functools import partial

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.bulk.batches import BatchPart
from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.review import workflow
from repo.domain.review.workflow import Decision
from repo.domain.works.changes import merge
from repo.domain.works.history import Route
from repo.domain.works.publication import REVISION, Publication, Status
from repo.services import catalog, deposit, jobs, review, transfers
from repo.services.bulk import altering, batches, explorer
from repo.services.bulk.orders import KIND, Action, Order, Report
from repo.services.context import Repository
from repo.services.works import changes, history, publications
from repo.storage.records import Transaction, TransactionTooLarge, in_parts

Plan = list[tuple[str, int]]
"""Work ids, each with the version that the user saw."""

_READ_AT_ONCE = 500
_WRITTEN_AT_ONCE = 100
_UNSEEN = -1
_REFUSALS = (Conflict, Forbidden, Invalid)


@jobs.handler(KIND, N_("Changing many works"))
def _step(repo: Repository, job: Job) -> bool:
    order, report = msgspec.convert(job.params, Order), msgspec.convert(job.checkpoint, Report)
    actor = replace(transfers.requester(repo, job), address=order.address)
    report.plan = report.plan or job.id
    alter = None if order.decides else altering.alteration(repo, order)
    deadline = time.monotonic() + transfers.STEP_SECONDS
    while not (finished := report.planned and (order.preview or job.done >= report.size)):
        if not report.planned:
            _plan_more(repo, job, actor, order, alter, report)
        else:
            write = partial(_write, repo, job.id, actor, order, alter)
            some = _next_planned(repo, report, job.done)[: _WRITTEN_AT_ONCE if alter else 1]
            for outcome in in_parts(some, write):
                report.add(outcome)
            job.done += len(some)
        if time.monotonic() > deadline:
            break
    job.checkpoint = msgspec.to_builtins(report)
    return finished


def edit_of(
    change: catalog.Change,
    actor: Actor,
    publication: Publication,
    version: int,
    alter: altering.Alter,
) -> changes.Edit:
    """Return the edit that applies the order to the version that the user saw."""
    revised = changes.revises(actor, publication, Route.BULK)
    base = history.content_at(change.transaction, publication, version, revised=revised)
    if (altered := alter(base)) != base:
        altered = deposit.prepare(altered, change.units, complete=False, stored=base)
    return changes.Edit(base, altered, Route.BULK)


def _plan_more(
    repo: Repository,
    job: Job,
    actor: Actor,
    order: Order,
    alter: altering.Alter | None,
    report: Report,
) -> None:
    # Dry run: each change is tried in a transaction that is never committed.
    trial, plan = catalog.Change(repo, Transaction(repo.store)), []
    for publication, version in _next_chosen(repo, job, actor, order, report):
        present = changes.working_copy(actor, publication, Route.BULK)
        if alter is None:
            plan.append((publication.id, version))
        elif alter(present) != present:
            try:
                effect = _change(trial, actor, publication, version, alter)
            except _REFUSALS as refusal:
                report.skip(publication, refusal)
                continue
            if effect is not changes.Effect.NONE:
                plan.append((publication.id, version))
                report.proposed += order.preview and effect is changes.Effect.PROPOSED
    if plan:
        transfers.save(repo, report.part_key(len(report.parts)), plan)
        report.parts.append(len(plan))
    if report.planned:
        job.done, job.total = report.size if order.preview else 0, report.size


def _next_chosen(
    repo: Repository, job: Job, actor: Actor, order: Order, report: Report
) -> Iterable[tuple[Publication, int]]:
    query = order.folder.query() if order.folder else None
    query = query or (explorer.candidates(order.filter) if order.filter else None)
    if query is None:
        report.planned, shown = True, dict(order.selected)
        found = filter(None, repo.store.get_each(Publication, list(shown)))
        return ((each, shown[each.id]) for each in found if policy.may_view(actor, each))
    page = repo.store.query(query, limit=_READ_AT_ONCE, after=report.after)
    report.after, report.planned = page.last, not page.more
    job.done += len(page.items)
    # Do not decide on a work that changed after the job was created: nobody saw that version.
    return (
        (each, _UNSEEN if order.decides and each.updated > job.created else each.version)
        for each in page.items
        if policy.may_view(actor, each)
        if order.filter is None or explorer.is_chosen(actor, order.filter, each)
    )


def _next_planned(repo: Repository, report: Report, done: int) -> Plan:
    number = 0
    while done >= report.parts[number]:
        done, number = done - report.parts[number], number + 1
    return transfers.load(repo, report.part_key(number), Plan)[done:]


def _write(
    repo: Repository,
    batch_id: str,
    actor: Actor,
    order: Order,
    alter: altering.Alter | None,
    some: Sequence[tuple[str, int]],
) -> Report:
    """Apply the order to these works. Idempotent: a work that already complies counts as done."""
    if alter is None:
        return _decide(repo, batch_id, actor, order, *some[0])

    def work(change: catalog.Change) -> Report:
        outcome, changed = Report(), []
        found = change.transaction.get_many(Publication, [key for key, _ in some])
        for publication, (_, version) in zip(found, some, strict=True):
            if publication is None or not policy.may_view(actor, publication):
                continue
            before = replace(publication)
            try:
                effect = _change(change, actor, publication, version, alter)
            except TransactionTooLarge:
                raise
            except _REFUSALS as refusal:
                outcome.skip(publication, refusal)
                continue
            proposed = effect is changes.Effect.PROPOSED
            outcome.proposed += proposed
            outcome.changed += not proposed
            if effect is not changes.Effect.NONE:
                workflow.touch(publication, change.now)
                changed.append(batches.Changed(before, publication, proposed))
        change.save(*(each.after for each in changed))
        batches.note(change, actor, batch_id, order.described(), changed)
        return outcome

    return catalog.write(repo, work)


def _change(
    change: catalog.Change,
    actor: Actor,
    publication: Publication,
    version: int,
    alter: altering.Alter,
) -> changes.Effect:
    deposit.editable(publication, actor)
    edit = edit_of(change, actor, publication, version, alter)
    if merge(
        edit.base, edit.wanted, changes.working_copy(actor, publication, Route.BULK)
    ).conflicts:
        raise Conflict(message("Someone has changed the same field since it was shown."))
    return changes.apply(change, actor, publication, edit).effect


def _decide(
    repo: Repository, batch_id: str, actor: Actor, order: Order, key: str, version: int
) -> Report:
    approving, outcome = order.action is Action.APPROVE, Report()
    note = "" if approving else order.value
    decision = Decision(Status.APPROVED if approving else Status.HELD, note, version=version)

    def work(change: catalog.Change) -> None:
        if change.transaction.get(BatchPart, batches.part_key(batch_id, key, version + 1)):
            return
        publication = publications.load(change.transaction, actor, key)
        if approving and publication.stage not in (Status.NEW, REVISION):
            raise Conflict(message("This work is not waiting for review."))
        if not approving and publication.status is not Status.APPROVED:
            raise Conflict(message("It is not public."))
        before = replace(publication)
        review.decide_in(change, actor, publication, decision)
        changed = [batches.Changed(before, publication)]
        batches.note(change, actor, batch_id, order.described(), changed)

    try:
        catalog.write(repo, work)
        outcome.changed = 1
    except (*_REFUSALS, NotFound) as refusal:
        if publication := publications.visible(repo.store, actor, key):
            outcome.skip(publication, refusal)
    return outcome
