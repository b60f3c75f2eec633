"""Answering copy requests: the author or the library grants, declines or revokes one."""

from datetime import timedelta

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.copy_requests import CopyRequest, State
from repo.domain.errors import Conflict, NotFound
from repo.domain.messages import message
from repo.domain.text import shorten
from repo.domain.validation import Checker
from repo.domain.works.publication import Publication, Status
from repo.services import activity, signed_links
from repo.services.context import Repository
from repo.services.copy_requests import asking, settings
from repo.services.messaging import mail
from repo.services.works import publications
from repo.storage.records import Page, Query, Transaction

_SHOWN = 25


def of_work(repo: Repository, actor: Actor, publication: Publication) -> list[CopyRequest]:
    if not (publication.approved and policy.may_grant_copy(actor, publication)):
        return []
    latest = Query(CopyRequest, CopyRequest.by_work, (publication.id,), descending=True)
    return repo.store.query(latest, limit=_SHOWN).items


def waiting(
    repo: Repository, actor: Actor, after: str = ""
) -> tuple[Page[CopyRequest], dict[str, Publication]]:
    """Return the pending requests that the actor may answer, oldest first, with their works."""
    policy.require(policy.is_supervisor(actor))
    oldest = Query(CopyRequest, CopyRequest.by_state, (State.WAITING.value,))
    page = repo.store.query(oldest, limit=2 * _SHOWN, after=after)
    found = repo.store.get_each(Publication, [each.publication for each in page.items])
    works = {each.id: each for each in found if each and policy.may_grant_copy(actor, each)}
    items = [each for each in page.items if each.publication in works]
    return Page(items, page.last, page.more), works


def answer(repo: Repository, actor: Actor, key: str, *, grant: bool, note: str = "") -> CopyRequest:
    """Grant or decline a request. Declining a granted one revokes its download link."""
    check = Checker()
    note = check.lines("note", note, most=1_000)
    check.finish()
    request = repo.store.get(CopyRequest, key)
    if request is None or request.state is State.UNCONFIRMED:
        raise NotFound
    work_title = publications.load(repo.store, actor, request.publication).metadata.title
    title, days = shorten(work_title, 150), settings.read(repo.store).days
    subject, state = message("Your request for a copy"), State.GRANTED if grant else State.DECLINED
    if grant:
        text = message("You may download “%(title)s” for %(days)s days.", title=title, days=days)
        link = f"/copy/files/{signed_links.sign(repo, asking.FETCH, key)}"
        what = message("Granted a copy of “%(title)s”", title=title)
    else:
        text, link = message("A copy of “%(title)s” cannot be given.", title=title), ""
        what = message("Declined a request for a copy of “%(title)s”", title=title)
    letter = asking.compose(repo, request, subject, text, note=note, link=link)

    def work(transaction: Transaction) -> CopyRequest:
        stored, now = transaction.get(CopyRequest, key) or request, repo.now()
        publication = publications.load(transaction, actor, stored.publication)
        policy.require(policy.may_grant_copy(actor, publication))
        if stored.state is state:
            return stored
        if grant and (stored.state is State.DECLINED or publication.status is not Status.APPROVED):
            raise Conflict(message("The request was declined, or the work is no longer public."))
        stored.state, stored.decided_by = state, actor.id
        stored.expires = now + timedelta(days=days) if grant else None
        transaction.put(stored, activity.entry(actor, now, "decision", what, publication.id))
        mail.enqueue(transaction, now, **letter, key=f"copy-{key}-{state}")
        return stored

    answered = repo.store.transaction(work)
    repo.wake_jobs()
    return answered
