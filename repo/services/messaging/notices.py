"""Notifications to depositors and supervisors. A job sends them, so they never fail a request."""

from collections.abc import Sequence
from datetime import datetime

import msgspec

from repo.domain import policy
from repo.domain.accounts import SYSTEM, Actor, Role, User
from repo.domain.identifiers import derived_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, Message, message
from repo.domain.messaging.notices import Digest, Notice
from repo.domain.people import Person
from repo.domain.text import shorten
from repo.domain.works.publication import ALL_UNITS, REVISION, Publication, Review, Status
from repo.services import jobs
from repo.services.accounts import actor_of
from repo.services.context import Repository
from repo.services.messaging import mail
from repo.storage.records import Page, Query, Transaction

MAX_RECIPIENTS = 100
_DELIVER = "notices.deliver"


class _Announcement(msgspec.Struct):
    publication: str
    text: Message
    sender: str
    note: str = ""
    users: list[str] = []
    supervisors_of: list[str] = []
    path: str = ""
    """The page to link to, for a notice that is not about a working record."""
    people: list[str] = []
    """Ids of people records whose accounts are notified."""
    but_not: list[str] = []


def announce_submission(
    transaction: Transaction, now: datetime, publication: Publication, actor: Actor
) -> None:
    values = {"name": actor.name, "title": shorten(publication.latest.metadata.title, 150)}
    text = (
        message("%(name)s proposed a revision of “%(title)s”.", **values)
        if publication.stage == REVISION
        else message("%(name)s submitted “%(title)s” for review.", **values)
    )
    units = [ALL_UNITS, *publication.unit_path]
    announcement = _Announcement(publication.id, text, actor.id, supervisors_of=units)
    jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))


def announce_taking_back(
    transaction: Transaction, now: datetime, publication: Publication, actor: Actor
) -> None:
    title = shorten(publication.latest.metadata.title, 150)
    text = message("%(name)s took back “%(title)s”.", name=actor.name, title=title)
    units = [ALL_UNITS, *publication.unit_path]
    announcement = _Announcement(publication.id, text, actor.id, supervisors_of=units)
    jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))


def announce_decision(
    transaction: Transaction,
    now: datetime,
    publication: Publication,
    review: Review,
    makers: Sequence[str] = (),
) -> None:
    """Notify users of a decision. `makers` are the users who proposed the revision, if any."""
    told = dict.fromkeys([*publication.depositors, *makers])
    users = [user for user in told if user not in (review.reviewer, SYSTEM.id)]
    if users:
        text = _decision_text(review, shorten(publication.metadata.title, 150))
        announcement = _Announcement(publication.id, text, review.reviewer, review.note, users)
        jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))
    named = [agent.person for agent in publication.metadata.agents if agent.person]
    if named and review.status is Status.APPROVED and review.previous is not Status.APPROVED:
        title = shorten(publication.metadata.title, 150)
        text = message("“%(title)s”, which names you, is now public.", title=title)
        announcement = _Announcement(
            publication.id, text, review.reviewer, path=f"/p/{publication.id}", people=named
        )
        announcement.but_not = [] if publication.came_by_import else users
        jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))


def announce_page(
    transaction: Transaction, now: datetime, text: Message, sender: Actor, user: str, path: str
) -> None:
    announcement = _Announcement("", text, sender.id, users=[user], path=path)
    jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))


def announce_to_staff(
    transaction: Transaction,
    now: datetime,
    text: Message,
    sender: Actor,
    units: Sequence[str],
    path: str,
) -> None:
    """Notify the supervisors of these units and of the whole campus."""
    announcement = _Announcement("", text, sender.id, supervisors_of=[ALL_UNITS, *units], path=path)
    jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))


def announce(
    transaction: Transaction, now: datetime, work: str, text: Message, sender: Actor, user: str
) -> None:
    announcement = _Announcement(work, text, sender.id, users=[user])
    jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))


def announce_to_keepers(
    transaction: Transaction, now: datetime, publication: Publication, text: Message
) -> None:
    """Notify the work's owner and the supervisors of its unit."""
    owners = [] if publication.came_by_import else [publication.owner]
    units = [ALL_UNITS, *publication.unit_path]
    announcement = _Announcement(publication.id, text, "", users=owners, supervisors_of=units)
    jobs.enqueue(transaction, now, _DELIVER, msgspec.to_builtins(announcement))


def inbox(repo: Repository, actor: Actor, after: str = "") -> Page[Notice]:
    own = Query(Notice, Notice.by_user, (actor.id,), descending=True)
    return repo.store.query(own, limit=30, after=after)


def unread_count(repo: Repository, actor: Actor) -> int:
    return repo.store.count(Query(Notice, Notice.by_unread, (actor.id,)), limit=100)


def mark_all_read(repo: Repository, actor: Actor) -> None:
    unread = repo.store.query(Query(Notice, Notice.by_unread, (actor.id,)), limit=500).items
    repo.store.put(*(msgspec.structs.replace(notice, read=True) for notice in unread))


@jobs.handler(_DELIVER, N_("Sending notices"))
def _deliver(repo: Repository, job: Job) -> bool:
    announcement = msgspec.convert(job.params, _Announcement)
    recipients = _recipients(repo, announcement)
    notices = [
        Notice(
            id=derived_id(job.id, user.id),
            user=user.id,
            publication=announcement.publication,
            text=announcement.text,
            note=announcement.note,
            at=job.created,
            path=announcement.path,
        )
        for user in recipients
    ]

    def work(transaction: Transaction) -> None:
        known = transaction.get_many(Notice, [notice.id for notice in notices])
        for user, notice, delivered in zip(recipients, notices, known, strict=True):
            if not delivered:
                transaction.put(notice)
                if address and not transaction.get(Digest, user.id):
                    _mail(repo, transaction, user, notice, address)

    address = mail.site_address(repo) if mail.is_configured(repo.store) else ""
    repo.store.transaction(work)
    job.done = job.total = len(notices)
    return True


def _mail(
    repo: Repository, transaction: Transaction, user: User, notice: Notice, address: str
) -> None:
    text = mail.in_language(repo, user.language, notice.text)
    body = [text, notice.note, address + notice.target]
    mail.enqueue(
        transaction,
        repo.now(),
        to=user.email,
        subject=text,
        body="\n\n".join(filter(None, body)),
        key=notice.id,
    )


def _recipients(repo: Repository, announcement: _Announcement) -> list[User]:
    users = [user for user in repo.store.get_many(User, announcement.users) if user]
    if users and (publication := repo.store.get(Publication, announcement.publication)):
        users = [each for each in users if policy.may_view(actor_of(repo, each), publication)]
    named = filter(None, repo.store.get_many(Person, announcement.people))
    accounts = [each.account for each in named if each.account not in announcement.but_not]
    users += filter(None, repo.store.get_many(User, accounts))
    for unit in announcement.supervisors_of:
        users += _with_role(repo, Role.SUPERVISOR, unit)
    users = [user for user in users if user.id != announcement.sender and not user.disabled]
    if announcement.supervisors_of and not users:
        admins = _with_role(repo, Role.ADMIN, ALL_UNITS)
        users = [user for user in admins if user.id != announcement.sender]
    return list({user.id: user for user in users}.values())[:MAX_RECIPIENTS]


def _with_role(repo: Repository, role: Role, unit: str) -> list[User]:
    holders = Query(User, User.by_role, (role.value, unit))
    return repo.store.query(holders, limit=MAX_RECIPIENTS).items


def _decision_text(review: Review, title: str) -> Message:
    if review.of_revision:
        return {
            Status.APPROVED: message("Your revision of “%(title)s” was accepted.", title=title),
            Status.HELD: message("Your revision of “%(title)s” needs correcting.", title=title),
            Status.REJECTED: message("Your revision of “%(title)s” was declined.", title=title),
        }[review.status]
    if review.previous is Status.APPROVED:
        return message("“%(title)s” was withdrawn from the public site.", title=title)
    return {
        Status.APPROVED: message("“%(title)s” was approved and is now public.", title=title),
        Status.HELD: message("“%(title)s” was returned to you for correction.", title=title),
        Status.REJECTED: message("“%(title)s” was rejected.", title=title),
        Status.NEW: message("“%(title)s” was reopened for review.", title=title),
    }[review.status]
