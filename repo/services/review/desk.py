"""The review desk: a filtered queue in which two supervisors are never sent to the same work."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.dates import sortable
from repo.domain.erasure import Subject
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.review.desk import STARTING_NOTES, Claim, DeskSettings
from repo.domain.validation import Checker
from repo.domain.works.publication import ALL_UNITS, WAITING, Publication, Status, stage_of_type
from repo.services import activity, erasure_traces, jobs, stale_forms
from repo.services.context import Repository
from repo.services.translations import translations
from repo.services.works import publications
from repo.storage.records import Page, Query, Reader, Transaction, in_parts

CLAIM_LIFETIME = timedelta(minutes=20)
_MAX_READ = 500
_MAX_NOTES = 20

erasure_traces.none_in(DeskSettings)
erasure_traces.stored_under(Subject.WORK, Claim)


class View(NamedTuple):
    """Which part of the queue a supervisor is working through."""

    stage: str = Status.NEW.value
    unit: str = ""
    type: str = ""


class Holder(NamedTuple):
    name: str
    until: datetime


def page(repo: Repository, actor: Actor, view: View, after: str = "") -> Page[Publication]:
    """Return a page of the review queue.

    Only waiting works are indexed by type. In other stages, the type filter scans at most
    `_MAX_READ` works per page.
    """
    if view.type and view.stage in WAITING:
        stage = stage_of_type(view.stage, view.type)
        return publications.queue(repo, actor, stage, after, unit=view.unit)
    found: list[Publication] = []
    for _ in range(_MAX_READ // publications.PAGE_SIZE):
        read = publications.queue(
            repo, actor, view.stage, after, oldest_first=view.stage in WAITING, unit=view.unit
        )
        found += narrowed(read, view).items
        after = read.last
        if not read.more or not view.type or len(found) >= publications.PAGE_SIZE:
            break
    return Page(found, after, read.more)


def narrowed(listed: Page[Publication], view: View) -> Page[Publication]:
    items = [
        each
        for each in listed.items
        if view.type in ("", each.latest.metadata.type) and view.unit in ("", *each.unit_path)
    ]
    return Page(items, listed.last, listed.more)


def depositors(reader: Reader, works: list[Publication]) -> dict[str, User]:
    """The owner of each work that a person deposited, by the work's id."""
    own = [each for each in works if not each.came_by_import]
    users = reader.get_many(User, [each.owner for each in own])
    return {work.id: user for work, user in zip(own, users, strict=True) if user}


def holders(repo: Repository, actor: Actor, works: list[Publication]) -> dict[str, Holder]:
    """The colleagues who have these works open, by the work's id."""
    waiting = [each.id for each in works if each.stage in WAITING]
    found = repo.store.get_many(Claim, waiting)
    claims = [each for each in found if each and _is_anothers(each, actor, repo.now())]
    users = repo.store.get_many(User, [each.user for each in claims])
    return {
        claim.id: Holder(user.name if user else "", claim.until)
        for claim, user in zip(claims, users, strict=True)
    }


def claim(repo: Repository, actor: Actor, publication_id: str, *, take_over: bool = False) -> bool:
    """Claim a waiting work for a while. False if a colleague has it or it is no longer waiting."""

    def work(transaction: Transaction) -> bool:
        publication = publications.visible(transaction, actor, publication_id)
        if not (publication and policy.may_claim(actor, publication)):
            return False
        held, now = transaction.get(Claim, publication_id), repo.now()
        if held and _is_anothers(held, actor, now) and not take_over:
            return False
        transaction.put(Claim(id=publication_id, user=actor.id, until=now + CLAIM_LIFETIME))
        return True

    return repo.store.transaction(work)


def release(repo: Repository, actor: Actor, publication_id: str) -> None:
    def work(transaction: Transaction) -> None:
        held = transaction.get(Claim, publication_id)
        if held and held.user == actor.id:
            transaction.delete(Claim, publication_id)

    repo.store.transaction(work)


def claim_next(repo: Repository, actor: Actor, view: View, after: str = "") -> Publication | None:
    """Claim and return the oldest waiting work past `after` that no colleague has claimed."""
    for _ in range(_MAX_READ // publications.PAGE_SIZE):
        listed = page(repo, actor, view, after)
        taken = holders(repo, actor, listed.items)
        for each in listed.items:
            if each.id not in taken and claim(repo, actor, each.id):
                return each
        if not listed.more:
            break
        after = listed.last
    return None


def settings(reader: Reader) -> DeskSettings:
    return reader.get(DeskSettings, "desk") or DeskSettings()


def ready_notes(repo: Repository) -> list[str]:
    """Return the canned review notes. Depositors read them, so defaults use the site's language."""
    written = settings(repo.store).notes
    translate = translations(repo.site().language).gettext
    return list(map(translate, STARTING_NOTES)) if written is None else written


def save_notes(repo: Repository, actor: Actor, written: str, version: int | None = None) -> None:
    policy.require(policy.is_supervisor(actor))
    check = Checker()
    lines = [check.line("notes", line, most=240) for line in written.splitlines()[:200]]
    notes = list(dict.fromkeys(filter(None, lines)))
    if len(notes) > _MAX_NOTES:
        check.refuse("notes", message("Give at most %(most)s.", most=_MAX_NOTES))
    check.finish()
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the ready-made notes"))

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = settings(transaction)
            stale_forms.advance(stored, version)
            stored.notes = notes
            transaction.put(stored)

    repo.store.transaction(work)


@jobs.handler("desk.index", N_("Sorting the review queue by type"), due=lambda _, last: not last)
def _index_by_type(repo: Repository, job: Job) -> bool:
    """Migration: re-save the waiting works, to add them to the newer indexes by type and NIM."""
    at = job.checkpoint.get("stage", 0)
    waiting = Query(Publication, Publication.by_stage, (ALL_UNITS, WAITING[at]))
    found = repo.store.query(waiting, limit=100, after=job.checkpoint.get("after", ""))

    def store_again(ids: Sequence[str]) -> None:
        repo.store.transaction(lambda t: t.put(*filter(None, t.get_many(Publication, ids))))

    in_parts([each.id for each in found.items], store_again)
    job.checkpoint = {"stage": at, "after": found.last} if found.more else {"stage": at + 1}
    return not found.more and WAITING[at] == WAITING[-1]


@jobs.handler("desk.tidy", N_("Releasing expired review locks"), every=timedelta(days=1))
def _tidy(repo: Repository, _job: Job) -> bool:
    lapsed = Query(Claim, Claim.by_end, end=sortable(repo.now() - timedelta(days=1)))
    found = repo.store.query(lapsed, limit=400)
    repo.store.delete(Claim, *(each.id for each in found.items))
    return not found.more


def _is_anothers(held: Claim, actor: Actor, now: datetime) -> bool:
    return held.user != actor.id and now < held.until
