"""Checks a deposit against the library's rule, and records acceptance of the deposit agreement."""

from datetime import datetime

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.deposit_rules import (
    Acceptance,
    Agreed,
    Agreements,
    Confirmations,
    Requirement,
    content_requirements,
    in_language,
)
from repo.domain.erasure import BLANK, Erased, Subject
from repo.domain.errors import Invalid
from repo.domain.messages import Message, Problem, message
from repo.domain.works.publication import Content, Publication
from repo.services import erasure_traces
from repo.services.deposit_rules import settings
from repo.storage.records import Reader, Transaction

_MAX_ACCEPTANCES = 20

erasure_traces.stored_under(Subject.WORK, Agreements)


class Unmet(Invalid):
    """The work does not meet the library's rule for its type."""

    def __init__(self, unmet: list[Requirement]) -> None:
        problems = [Problem(_input_of(each), _asking(each)) for each in unmet]
        super().__init__(
            message("This work does not yet meet the library's requirements for submission."),
            problems,
        )
        self.only_confirmation = [each.kind for each in unmet] == ["confirmation"]


def requirements(reader: Reader, publication: Publication, content: Content) -> list[Requirement]:
    """The rule's checklist for this version of the work."""
    rule = settings.read(reader).of(content.metadata.type)
    listed = content_requirements(rule, content)
    if rule.agreement:
        marks = [each.mark for each in accepted(reader, publication)]
        listed.append(Requirement("agreement", "", rule.agreement_mark in marks))
    if rule.needs_confirmation:
        asked = reader.get(Confirmations, publication.id) or Confirmations(id=publication.id)
        answers = [each.confirmed for each in asked.standing(content) if each.answered]
        confirmed = bool(answers) and all(answers)
        listed.append(Requirement("confirmation", "", confirmed))
    return listed


def require_met(reader: Reader, actor: Actor, publication: Publication) -> None:
    """Enforce the rule on submission. A work that has been public fails only on new violations."""
    unmet = _unmet(reader, publication, publication.latest)
    if publication.approved:
        unmet = _newly(unmet, _unmet(reader, publication, publication.content), publication)
    if policy.answers_for_deposit(actor, publication):
        unmet = [each for each in unmet if each.kind != "confirmation"]
    if unmet:
        raise Unmet(unmet)


def require_still_met(
    reader: Reader, actor: Actor, publication: Publication, before: Content
) -> None:
    """Enforce the rule on an edit to a work under review, which could otherwise bypass it."""
    if not policy.answers_for_deposit(actor, publication):
        old, new = (_unmet(reader, publication, each) for each in (before, publication.latest))
        if lost := _newly(new, old, publication):
            raise Unmet(lost)


def accepted(reader: Reader, publication: Publication) -> list[Acceptance]:
    stored = reader.get(Agreements, publication.id)
    return stored.accepted if stored else []


def accept(
    transaction: Transaction, actor: Actor, publication: Publication, agreed: Agreed, now: datetime
) -> None:
    """Record the actor's acceptance of the agreement, unless its text has changed since."""
    rule = settings.read(transaction).of(publication.latest.metadata.type)
    earlier = accepted(transaction, publication)
    if not rule.agreement or agreed.mark != rule.agreement_mark:
        return
    if all((each.mark, each.user) != (agreed.mark, actor.id) for each in earlier):
        text = in_language(rule.agreement, agreed.language)
        new = Acceptance(mark=agreed.mark, text=text, user=actor.id, user_name=actor.name, at=now)
        kept = earlier[:1] + earlier[1:][2 - _MAX_ACCEPTANCES :]
        transaction.put(Agreements(id=publication.id, accepted=[*kept, new]))


@erasure_traces.found_in(Agreements, Subject.ACCOUNT)
def _unsigned(agreements: Agreements, erased: Erased) -> Agreements:
    accepted = [
        replace(each, user_name=BLANK) if each.user in erased.accounts else each
        for each in agreements.accepted
    ]
    return replace(agreements, accepted=accepted)


def _unmet(reader: Reader, publication: Publication, content: Content) -> list[Requirement]:
    return [each for each in requirements(reader, publication, content) if not each.met]


def _newly(
    unmet: list[Requirement], before: list[Requirement], publication: Publication
) -> list[Requirement]:
    """Return the newly unmet requirements. Agreement and confirmation apply only until the work is
    first published.
    """
    spared = ("agreement", "confirmation") if publication.approved else ()
    return [each for each in unmet if each not in before and each.kind not in spared]


def _input_of(requirement: Requirement) -> str:
    if requirement.kind == "field":
        people = {"supervisor": "contributors", "nim": "creators"}
        return people.get(requirement.name, requirement.name)
    return "files" if requirement.kind == "part" else requirement.kind


def _asking(requirement: Requirement) -> Message:
    return {
        "field": message("The library asks for: %(label)s.", label=requirement.label),
        "part": message("Attach the part: %(label)s.", label=requirement.label),
        "agreement": message("Accept the deposit agreement."),
        "confirmation": message("The thesis supervisor has to confirm this version first."),
    }[requirement.kind]
