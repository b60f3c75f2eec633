"""Asking a thesis's own supervisors, by a link, whether this is the final version."""

from contextlib import suppress
from datetime import timedelta

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.deposit_rules import (
    Confirmation,
    Confirmations,
    final_mark,
    manuscript,
    thesis_supervisors,
)
from repo.domain.erasure import Subject
from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.files import Attachment
from repo.domain.identifiers import derived_id, parse_email
from repo.domain.messages import message
from repo.domain.text import shorten
from repo.domain.validation import Checker
from repo.domain.works.metadata import Agent
from repo.domain.works.publication import Publication
from repo.services import accounts, erasure_traces, people, signed_links
from repo.services.accounts import throttle
from repo.services.context import Repository
from repo.services.deposit_rules import settings
from repo.services.messaging import mail, notices
from repo.services.works import publications
from repo.storage.records import Reader, Transaction

LIFETIME = timedelta(days=14)
_PURPOSE = "confirmation"
_MAX_SUPERVISORS = 4
_ASKS_IN_A_WINDOW = 3
_NOBODY = Actor()

erasure_traces.stored_under(Subject.WORK, Confirmations)


def standing(reader: Reader, actor: Actor, publication: Publication) -> list[Confirmation]:
    """Return the confirmation requests for the work's current version."""
    policy.require(policy.may_view(actor, publication))
    stored = reader.get(Confirmations, publication.id)
    return stored.standing(publication.latest) if stored else []


def ask(repo: Repository, actor: Actor, publication_id: str) -> list[Confirmation]:
    """Mail each supervisor who has not confirmed this version. Return the requests for all of the
    supervisors, including any who had confirmed.
    """
    publication = publications.load(repo.store, actor, publication_id)
    policy.require(policy.may_edit(actor, publication))
    content, now = publication.latest, repo.now()
    if not settings.read(repo.store).of(content.metadata.type).needs_confirmation:
        raise Conflict(message("This type of work needs no confirmation."))
    if not mail.is_configured(repo.store):
        raise Conflict(message("E-mail is not set up."))
    found = [_address(repo.store, actor, each) for each in thesis_supervisors(content.metadata)]
    asked = [
        Confirmation(name=name, email=email, vouched=vouched, mark=final_mark(content), asked=now)
        for name, email, vouched in filter(None, found)
    ][:_MAX_SUPERVISORS]
    if not asked or not manuscript(content):
        raise Invalid(
            message(
                "First attach the files, and name your supervisor with their own e-mail address."
            )
        )
    throttle.spend(repo, throttle.Limit((_PURPOSE, actor.id), _ASKS_IN_A_WINDOW))
    letters = [_letter(repo, actor, publication, each) for each in asked]

    def work(transaction: Transaction) -> list[Confirmation]:
        done = [each for each in standing(transaction, actor, publication) if each.confirmed]
        kept = {each.email: each for each in [*asked, *done]}
        transaction.put(Confirmations(id=publication.id, requests=list(kept.values())))
        for request, (subject, body) in zip(asked, letters, strict=True):
            if not kept[request.email].confirmed:
                key = derived_id(_PURPOSE, publication.id, request.email, now.isoformat())
                mail.enqueue(
                    transaction, now, to=request.email, subject=subject, body=body, key=key
                )
        return [each for each in asked if not kept[each.email].confirmed]

    written_to = repo.store.transaction(work)
    repo.wake_jobs()
    return written_to


def opened(repo: Repository, token: str) -> tuple[Publication, Confirmation]:
    publication, _, request = _find(repo, repo.store, token)
    return publication, request


def file_of(repo: Repository, token: str, name: str) -> Attachment:
    """Return a file for a confirmation link, which opens the manuscript but not its forms."""
    for file in manuscript(opened(repo, token)[0].latest):
        if file.name == name:
            return file
    raise NotFound


def answer(repo: Repository, token: str, *, confirmed: bool, note: str = "") -> None:
    """Record the supervisor's answer. Only the first answer counts."""
    check = Checker()
    note = check.lines("note", note, most=2_000)
    if not (confirmed or note):
        check.refuse("note", message("Write a note that gives the reason for this decision."))
    check.finish()
    signed_links.sign(repo, _PURPOSE)  # Create the signing key outside the transaction.

    def work(transaction: Transaction) -> None:
        publication, stored, request = _find(repo, transaction, token)
        if request.answered:
            return
        request.answered, request.confirmed, request.note = repo.now(), confirmed, note
        transaction.put(stored)
        values = {"name": request.name, "title": shorten(publication.latest.metadata.title, 150)}
        text = (
            message("%(name)s confirmed the final version of “%(title)s”.", **values)
            if confirmed
            else message("%(name)s did not confirm “%(title)s”.", **values)
        )
        for user in publication.depositors:
            notices.announce(transaction, repo.now(), publication.id, text, _NOBODY, user)

    repo.store.transaction(work)
    repo.wake_jobs()


def _find(
    repo: Repository, reader: Reader, token: str
) -> tuple[Publication, Confirmations, Confirmation]:
    key, who, mark = signed_links.read(repo, _PURPOSE, token)
    publication, stored = reader.get(Publication, key), reader.get(Confirmations, key)
    if publication and stored:
        for request in stored.standing(publication.latest):
            fresh = repo.now() < request.asked + LIFETIME
            if fresh and (derived_id(request.email), request.mark) == (who, mark):
                return publication, stored, request
    raise signed_links.lapsed()


def _address(reader: Reader, actor: Actor, agent: Agent) -> tuple[str, str, bool] | None:
    """Return a supervisor's name, e-mail address and whether that is the library's address for
    them, which is preferred to the one that the depositor typed.
    """
    person = people.find(reader, agent.person)
    for written, vouched in ((person.contact if person else "", True), (agent.contact, False)):
        with suppress(Invalid):
            email = parse_email(written)
            holder = accounts.find_by_email(reader, email)
            if holder is None or policy.may_confirm(holder, actor):
                return agent.with_degrees, email, vouched
    return None


def _letter(
    repo: Repository, actor: Actor, publication: Publication, request: Confirmation
) -> tuple[str, str]:
    token = signed_links.sign(
        repo, _PURPOSE, publication.id, derived_id(request.email), request.mark
    )
    body = message(
        "%(name)s is depositing “%(title)s” in %(site)s, and names you as its supervisor. Please "
        "look at the files and say whether this is the final version. The link works for 14 days.",
        name=actor.name,
        title=shorten(publication.latest.metadata.title, 300),
        site=repo.site().name,
    )
    subject = mail.in_language(repo, "", message("Is this the final version of the thesis?"))
    link = f"{mail.site_address(repo)}/confirm/{token}"
    return subject, f"{mail.in_language(repo, '', body)}\n\n{link}"
