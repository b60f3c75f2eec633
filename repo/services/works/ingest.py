"""Adds or updates works in batches, for imports and harvests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.erasure import Erasure
from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.messages import Message, message
from repo.domain.review import workflow
from repo.domain.review.workflow import Decision
from repo.domain.works.history import Difference, Route
from repo.domain.works.publication import Content, Copy, Origin, Publication, Status
from repo.services import catalog, review
from repo.services.works import changes, history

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
    """The incoming content, already cleaned."""
    local_id: str = ""
    origin: Origin | None = None
    merge: Callable[[Content, Content], Content] = lambda stored, incoming: incoming
    """Combines the base and the incoming content when the work already exists."""
    copy: Copy | None = None
    base: Content | None = None
    """The version of the stored record that its sender knows; see `last_sent`."""
    source: str = ""
    """The name of the file that it came in."""
    of_duplicate: bool = False
    """True for the row of a duplicate that was merged into this work.

    The change is logged as a merge, so that the work's own row does not revert it as its own.
    """

    @property
    def route(self) -> Route:
        if self.of_duplicate:
            return Route.MERGE
        return Route.HARVEST if self.copy else Route.IMPORT


@dataclass
class Taken:
    """The result of adding or updating one record."""

    outcome: Outcome
    publication: Publication
    before: Publication | None = None
    difference: Difference | None = None
    refusal: Message | None = None
    proposed: bool = False
    conflicts: list[str] = field(default_factory=list)


def store(
    change: catalog.Change, actor: Actor, batch: Sequence[Incoming], *, approve: bool
) -> list[Outcome]:
    """`take`, for callers that need only the outcomes."""
    return [each.outcome for each in take(change, actor, batch, approve=approve)]


def take(
    change: catalog.Change, actor: Actor, batch: Sequence[Incoming], *, approve: bool
) -> list[Taken]:
    """Add or update each record inside `catalog.write`.

    Without `approve`, a new record waits for review and a change to an approved one is proposed. A
    held, rejected or withdrawn work is updated but keeps its status.
    """
    ids = [item.id for item in batch]
    stored = dict(zip(ids, change.transaction.get_many(Publication, ids), strict=True))
    new = [key for key in ids if stored[key] is None]
    erased = {each.id for each in change.transaction.get_many(Erasure, new) if each}
    touched: dict[str, Publication] = {}
    results = []
    for item in batch:
        if existing := stored[item.id]:
            taken = _update(change, actor, existing, item, approve=approve)
        else:
            taken = _add(change, actor, item, approve=approve, erased=item.id in erased)
        if taken.outcome in (Outcome.ADDED, Outcome.CHANGED):
            stored[item.id] = touched[item.id] = taken.publication
        results.append(taken)
    review.give_approval_numbers(change, list(touched.values()))
    change.save(*touched.values())
    return results


def last_sent(
    change: catalog.Change, actor: Actor, publication: Publication, route: Route, *, approve: bool
) -> Content:
    """Return the work as the last import or harvest left it, so the next keeps manual edits."""
    present = changes.working_copy(actor, publication, route, propose=not approve)
    return history.as_last_sent(
        change.transaction, publication, present, lambda entry: entry.route is route
    )


def _add(
    change: catalog.Change, actor: Actor, item: Incoming, *, approve: bool, erased: bool
) -> Taken:
    now = change.now
    publication = Publication(
        id=item.id,
        content=item.content,
        owner=actor.id,
        unit_path=change.units.path_ids(item.content.metadata.unit),
        local_id=item.local_id,
        origin=item.origin,
        copy=item.copy,
        version=1,
        imported=True,
        created=now,
        updated=now,
        submitted=now,
    )
    if erased:
        return Taken(Outcome.FORBIDDEN, publication, refusal=message("This work was erased here."))
    if not policy.may_import_into(actor, publication.unit_path, approve=approve):
        return Taken(Outcome.FORBIDDEN, publication)
    if approve:
        _approve(change, actor, publication)
    return Taken(Outcome.ADDED, publication)


def _update(
    change: catalog.Change, actor: Actor, publication: Publication, item: Incoming, *, approve: bool
) -> Taken:
    taken = Taken(Outcome.UNCHANGED, publication, before=replace(publication))
    publication.unit_path = change.units.path_ids(publication.metadata.unit)
    returned = bool(item.copy and publication.copy and publication.copy.gone)
    if returned and policy.revised_alone(actor, publication):
        publication.revision = None  # What the source sends now takes its place.
    content, latest = publication.content, publication.latest
    base = item.base or last_sent(change, actor, publication, item.route, approve=approve)
    edit = changes.Edit(base, item.merge(base, item.content), item.route, not approve, item.source)
    labels = (
        item.local_id or publication.local_id,
        item.origin or publication.origin,
        item.copy or publication.copy,
    )
    relabelled = labels != (publication.local_id, publication.origin, publication.copy)
    try:
        policy.require(policy.may_import_over(actor, publication, approve=approve))
        if not policy.import_reaches(actor, publication) and (edit.wanted != base or relabelled):
            raise Conflict(message("It is another person's draft, which an import never changes."))
        applied = changes.apply(change, actor, publication, edit)
    except (Forbidden, Conflict, Invalid) as refusal:
        taken.outcome = Outcome.FORBIDDEN
        taken.refusal = None if isinstance(refusal, Forbidden) else changes.cause_of(refusal)
        return taken
    taken.conflicts, taken.proposed = applied.conflicts, applied.effect is changes.Effect.PROPOSED
    if applied.effect is not changes.Effect.NONE:
        made = publication.latest if taken.proposed else publication.content
        taken.difference = Difference.between(latest if taken.proposed else content, made)
    if returned:
        workflow.set_status(publication, Status.NEW, change.now)
    approving = approve and _awaits_import(change, actor, publication)
    if applied.effect is not changes.Effect.NONE or approving or relabelled or returned:
        publication.local_id, publication.origin, publication.copy = labels
        workflow.touch(publication, change.now)
        taken.outcome = Outcome.CHANGED
    if approving:
        _approve(change, actor, publication)
    return taken


def _awaits_import(change: catalog.Change, actor: Actor, publication: Publication) -> bool:
    """Whether the import can approve this waiting work without publishing others' edits."""
    if publication.stage != Status.NEW or not policy.may_approve(actor, publication):
        return False
    if publication.origin:
        return True
    entries = history.latest_first(change.transaction, publication)
    return policy.import_approves(actor, publication) and all(
        entry.route is Route.IMPORT or entry.user == actor.id for entry in entries
    )


def _approve(change: catalog.Change, actor: Actor, publication: Publication) -> None:
    if publication.origin:  # a trusted source needs no review
        workflow.set_status(publication, Status.APPROVED, change.now)
    else:
        decision = Decision(Status.APPROVED)
        change.transaction.put(workflow.decide(publication, decision, actor, change.now))
