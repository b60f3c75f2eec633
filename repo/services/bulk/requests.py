"""Starting, previewing and confirming a bulk change."""

from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Invalid, NotFound, Refusal
from repo.domain.identifiers import derived_id
from repo.domain.jobs import Job, JobState
from repo.domain.messages import Problem, message
from repo.domain.text import clean_line
from repo.domain.works.publication import Content, Publication
from repo.services import activity, catalog, jobs, transfers
from repo.services.bulk import altering, explorer, running
from repo.services.bulk.orders import KIND, MAX_SELECTED, Action, Order, Report
from repo.services.context import Repository
from repo.storage.records import Transaction

PREVIEW_SIZE = 50
_MAX_SPELLINGS = 50
_MAX_TEXT = 4_000


class Previewed(NamedTuple):
    publication: Publication
    before: Content
    after: Content


def start(repo: Repository, actor: Actor, order: Order, request_key: str) -> Job:
    """Start the job. Idempotent: the same `request_key` and order return the first job."""
    order = _checked(repo, actor, order)
    key = derived_id(KIND, actor.id, request_key, repr(msgspec.to_builtins(order)))
    return _enqueue(repo, actor, order, key, Report(plan=key))


def progress(repo: Repository, actor: Actor, job_id: str) -> tuple[Job, Report]:
    job = repo.store.get(Job, job_id)
    if job is None or job.kind != KIND or job.created_by != actor.id:
        raise NotFound
    return job, msgspec.convert(job.checkpoint, Report)


def order_of(job: Job) -> Order:
    return msgspec.convert(job.params, Order)


def preview(repo: Repository, actor: Actor, job_id: str, start: int = 0) -> list[Previewed]:
    """Return the content before and after for up to `PREVIEW_SIZE` works, from offset `start`."""
    job, report = progress(repo, actor, job_id)
    alter, planned = altering.alteration(repo, order_of(job)), running.Plan()
    for number, size in enumerate(report.parts):
        if start < size and len(planned) < PREVIEW_SIZE:
            planned += transfers.load(repo, report.part_key(number), running.Plan)[max(start, 0) :]
        start -= size
    versions, shown = dict(planned[:PREVIEW_SIZE]), []
    change = catalog.Change(repo, Transaction(repo.store))
    for publication in repo.store.get_each(Publication, list(versions)):
        if publication and policy.may_view(actor, publication):
            try:
                edit = running.edit_of(change, actor, publication, versions[publication.id], alter)
            except Refusal:
                continue
            shown.append(Previewed(publication, edit.base, edit.wanted))
    return shown


def confirm(repo: Repository, actor: Actor, job_id: str) -> Job:
    """Make the changes that a preview showed, and no others."""
    job, found = progress(repo, actor, job_id)
    order = order_of(job)
    if not order.preview or job.state is not JobState.DONE:
        raise Conflict(message("The preview is not ready yet."))
    report = replace(found, changed=0, proposed=0)
    return _enqueue(repo, actor, replace(order, preview=False), f"{job.id}-run", report)


def _enqueue(repo: Repository, actor: Actor, order: Order, key: str, report: Report) -> Job:
    def work(transaction: Transaction) -> Job:
        if job := transaction.get(Job, key):
            return job
        params = msgspec.to_builtins(order)
        job = jobs.enqueue(transaction, repo.now(), KIND, params, key=key, actor=actor)
        job.checkpoint, job.total = msgspec.to_builtins(report), report.size
        transaction.put(job)
        if not order.preview:
            transaction.put(activity.entry(actor, repo.now(), "edit", order.described()))
        return job

    job = repo.store.transaction(work)
    repo.wake_jobs()
    return job


def _checked(repo: Repository, actor: Actor, order: Order) -> Order:
    policy.require(policy.is_supervisor(actor) if order.decides else policy.is_staff(actor))
    if len(order.old) > _MAX_SPELLINGS:
        reason = message("Give at most %(most)s.", most=_MAX_SPELLINGS)
        raise Invalid.fields([Problem("old", reason)])
    if any(len(text) > _MAX_TEXT for text in [order.value, *order.old]):
        raise Invalid(message("This is longer than %(limit)s characters.", limit=_MAX_TEXT))
    order = replace(order, address=actor.address, preview=order.preview and not order.decides)
    if order.action is not Action.REPLACE:  # In REPLACE, outer spaces may be intended.
        order.value, order.old = clean_line(order.value), list(map(clean_line, order.old))
    order.old = list(filter(None, order.old))
    tree = repo.units()
    if order.folder:
        policy.require(explorer.may_open(actor, tree, order.folder.unit))
    elif order.filter is None and not 0 < len(order.selected) <= MAX_SELECTED:
        raise Invalid(message("Select between 1 and %(limit)s works.", limit=MAX_SELECTED))
    own_unit = order.value in tree.units and explorer.may_open(actor, tree, order.value)
    if order.action is Action.MOVE and not own_unit:
        raise Invalid.fields([Problem("unit", message("Choose one of your own units."))])
    if order.action in (Action.TAG, Action.UNTAG) and not order.value:
        raise Invalid.fields([Problem("tag", message("Write the tag."))])
    if order.action is Action.WITHDRAW and not order.value:
        raise Invalid.fields(
            [Problem("note", message("Write a note that gives the reason for this decision."))]
        )
    if not order.decides:
        altering.alteration(repo, order)
    return order
