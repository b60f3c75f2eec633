"""The review workflow's state machine. Each step mutates the publication that it is given."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.messages import Problem, message
from repo.domain.works import revisions
from repo.domain.works.cleaning import missing_for_submission
from repo.domain.works.publication import REVISION, Content, Publication, Review, Status

MAX_NOTE = 5_000

_DECISIONS = {
    Status.NEW: (Status.APPROVED, Status.HELD, Status.REJECTED),
    Status.HELD: (Status.APPROVED, Status.REJECTED),
    Status.REJECTED: (Status.NEW,),
    Status.APPROVED: (Status.HELD, Status.REJECTED),
}
_NEED_A_NOTE = (Status.HELD, Status.REJECTED)


class Decision(Struct, frozen=True, forbid_unknown_fields=True):
    status: Status
    note: str = ""
    revision: bool = False
    """Decide on the proposed revision, leaving the approved version public."""
    version: int | None = None
    """The version that the supervisor looked at."""
    choices: dict[str, Literal["proposed", "current"]] = {}
    """Which value to keep for each part of the revision that is in conflict."""


def possible_decisions(actor: Actor, publication: Publication, *, revision: bool) -> list[Status]:
    if not policy.may_review(actor, publication):
        return []
    if revision and publication.stage != REVISION:
        return []
    return [
        status
        for status in _DECISIONS[Status.NEW if revision else publication.status]
        if status is not Status.APPROVED or policy.may_approve(actor, publication)
    ]


def require_version(publication: Publication, version: int | None) -> None:
    if version is not None and version != publication.version:
        raise Conflict(
            message("This publication was changed or decided on after you opened this page.")
        )


def require_complete(content: Content) -> None:
    if problems := missing_for_submission(content.metadata, has_file=bool(content.files)):
        raise Invalid.fields(problems)


def require_no_new_gaps(before: Content, after: Content) -> None:
    """Reject an edit that empties a required field of a public or pending work. Existing gaps, as
    in imported works, are allowed.
    """
    old = missing_for_submission(before.metadata, has_file=bool(before.files))
    new = missing_for_submission(after.metadata, has_file=bool(after.files))
    if gaps := [problem for problem in new if problem not in old]:
        raise Invalid.fields(gaps)


def touch(publication: Publication, now: datetime) -> None:
    publication.version += 1
    publication.updated = now


def edit(publication: Publication, content: Content, actor: Actor, *, directly: bool) -> None:
    """Replace the content; for an approved work, unless `directly`, as a proposed revision."""
    if publication.status is not Status.APPROVED or directly:
        revisions.change_base(publication, content)
    else:
        revisions.propose(publication, content, actor.id)


def can_be_submitted(publication: Publication) -> bool:
    if publication.revision and publication.status is Status.APPROVED:
        return publication.revision.submitted is None
    return publication.is_draft or publication.status is Status.HELD


def submit(publication: Publication, now: datetime) -> None:
    """Submit the work or its revision. A withdrawn work is resubmitted with its revision."""
    if publication.revision:
        publication.revision.submitted = now
    if publication.status is not Status.APPROVED:
        set_status(publication, Status.NEW, now)


def decide(publication: Publication, decision: Decision, actor: Actor, now: datetime) -> Review:
    """Apply a supervisor's decision, or refuse it, and return the review that records it."""
    # Approving what is approved can only mean its revision.
    of_revision = decision.revision or (
        decision.status is Status.APPROVED and publication.stage == REVISION
    )
    _check(publication, decision, actor, of_revision=of_revision)
    review = _next_review(publication, decision, actor, now, of_revision=of_revision)
    if of_revision or publication.status is Status.NEW:
        _decide_revision(publication, decision, of_revision=of_revision)
    if not of_revision:
        set_status(publication, decision.status, now)
    touch(publication, now)
    return review


def restore_status(publication: Publication, status: Status, actor: Actor, now: datetime) -> Review:
    """Undo the last decision, bypassing the transitions allowed by `_DECISIONS`."""
    allowed = policy.may_approve if status is Status.APPROVED else policy.may_review
    policy.require(allowed(actor, publication))
    review = _next_review(publication, Decision(status), actor, now, of_revision=False)
    publication.status = status
    return review


def set_status(publication: Publication, status: Status, now: datetime) -> None:
    """Set the status and its timestamps. The content and any revision are left unchanged."""
    publication.imported = publication.came_by_import
    publication.status = status
    if status is Status.NEW:
        publication.submitted = now
    if status is Status.APPROVED and publication.approved is None:
        publication.approved = now


def _next_review(
    publication: Publication, decision: Decision, actor: Actor, now: datetime, *, of_revision: bool
) -> Review:
    publication.review_count += 1
    return Review(
        id=Review.key(publication.id, publication.review_count),
        publication=publication.id,
        number=publication.review_count,
        status=decision.status,
        previous=publication.status,
        of_revision=of_revision,
        note=decision.note,
        reviewer=actor.id,
        reviewer_name=actor.name,
        at=now,
        version=publication.version,
        submitted=publication.waiting_since
        if of_revision or publication.status is Status.NEW
        else None,
        unit_path=publication.unit_path,
    )


def _decide_revision(publication: Publication, decision: Decision, *, of_revision: bool) -> None:
    """Apply the decision to a revision that was submitted alone or with a withdrawn work."""
    if publication.revision is None or publication.revision.submitted is None:
        return
    if decision.status is Status.APPROVED:
        publication.content = revisions.accepted(publication, decision.choices)
        publication.revision = None
    elif decision.status is Status.REJECTED and of_revision:
        publication.revision = None
    else:
        publication.revision.submitted = None


def _check(
    publication: Publication, decision: Decision, actor: Actor, *, of_revision: bool
) -> None:
    if publication.is_draft:
        raise Conflict(message("This is a draft. It can be decided on once it is submitted."))
    policy.require(policy.may_review(actor, publication))
    require_version(publication, decision.version)
    if decision.status is Status.APPROVED and not policy.may_approve(actor, publication):
        raise Forbidden(message("Another supervisor must approve your own deposit."))
    if decision.status not in possible_decisions(actor, publication, revision=of_revision):
        raise Conflict(message("That decision does not apply to this publication as it is now."))
    if decision.status in _NEED_A_NOTE and not decision.note:
        raise Invalid.fields(
            [Problem("note", message("Write a note that gives the reason for this decision."))]
        )
    if len(decision.note) > MAX_NOTE:
        reason = message("This is longer than %(limit)s characters.", limit=MAX_NOTE)
        raise Invalid.fields([Problem("note", reason)])
    if decision.status is Status.APPROVED and publication.revision_awaits_review:
        revisions.require_choices(publication, decision.choices)
