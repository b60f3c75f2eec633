"""Taking in many records at once, for imports and harvests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from repo.domain import policy, workflow
from repo.domain.accounts import Actor
from repo.domain.publication import Content, Copy, Origin, Publication, Status
from repo.domain.workflow import Decision
from repo.services import catalog, review

# Stays well inside a Datastore transaction's 10 MiB with records of the usual size.
BATCH = 200


class Outcome(StrEnum):
    ADDED = "added"
    CHANGED = "changed"
    UNCHANGED = "unchanged"
    FORBIDDEN = "forbidden"


@dataclass
class Incoming:
    id: str
    content: Content
    """Already cleaned."""
    local_id: str = ""
    origin: Origin | None = None
    merge: Callable[[Content, Content], Content] = lambda stored, incoming: incoming
    """What to keep when the record exists."""
    copy: Copy | None = None


def store(
    change: catalog.Change, actor: Actor, batch: Sequence[Incoming], *, approve: bool
) -> list[Outcome]:
    """Add or update each record inside `catalog.write`.

    Without `approve`, a new record waits for review and a change to an approved one is proposed.
    What a supervisor held, rejected or withdrew is updated but stays so.
    """
    ids = [item.id for item in batch]
    stored = dict(zip(ids, change.transaction.get_many(Publication, ids), strict=True))
    touched: dict[str, Publication] = {}
    outcomes = []
    for item in batch:
        publication, outcome = _take(change, actor, stored[item.id], item, approve=approve)
        if outcome in (Outcome.ADDED, Outcome.CHANGED):
            stored[item.id] = touched[item.id] = publication
        outcomes.append(outcome)
    review.give_approval_numbers(change, list(touched.values()))
    change.save(*touched.values())
    return outcomes


def _take(
    change: catalog.Change,
    actor: Actor,
    existing: Publication | None,
    item: Incoming,
    *,
    approve: bool,
) -> tuple[Publication, Outcome]:
    now = change.now
    publication = existing or Publication(
        id=item.id, content=item.content, owner=actor.id, created=now, updated=now, submitted=now
    )
    content = item.merge(existing.content, item.content) if existing else item.content
    if not _allowed(change, actor, publication, content, approve=approve):
        return publication, Outcome.FORBIDDEN
    local_id, origin = item.local_id or publication.local_id, item.origin or publication.origin
    if item.copy and publication.copy and publication.copy.gone:
        workflow.set_status(publication, Status.NEW, now)
    edited = content != publication.content and (approve or content != publication.latest)
    approving = approve and publication.status is Status.NEW and not publication.is_draft
    labels = (local_id, origin, item.copy or publication.copy)
    relabelled = labels != (publication.local_id, publication.origin, publication.copy)
    if existing and not (edited or approving or relabelled):
        return publication, Outcome.UNCHANGED
    publication.local_id, publication.origin, publication.copy = labels
    if edited:
        workflow.edit(publication, content, actor, directly=approve)
        if publication.revision and not approve:
            workflow.submit(publication, now)
    workflow.touch(publication, now)
    if approving and origin:
        workflow.set_status(publication, Status.APPROVED, now)  # a trusted source needs no review
    elif approving:
        change.transaction.put(workflow.decide(publication, Decision(Status.APPROVED), actor, now))
    return publication, Outcome.CHANGED if existing else Outcome.ADDED


def _allowed(
    change: catalog.Change,
    actor: Actor,
    publication: Publication,
    content: Content,
    *,
    approve: bool,
) -> bool:
    publication.unit_path = change.units.path_ids(publication.metadata.unit)
    if policy.is_admin(actor):
        return True
    target = change.units.path_ids(content.metadata.unit)
    return (
        policy.may_edit(actor, publication)
        and policy.has_role(actor, target, *policy.STAFF_ROLES)
        and (not approve or policy.may_approve(actor, publication))
    )
