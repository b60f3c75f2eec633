"""The one function through which form, API, import, harvest and bulk actions change a work."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import SYSTEM, Actor
from repo.domain.errors import Conflict, Invalid, Refusal
from repo.domain.files import MAX_FILES
from repo.domain.messages import Message, Problem, message
from repo.domain.review import workflow
from repo.domain.site.units import UnitTree
from repo.domain.works import revisions
from repo.domain.works.changes import merge, without_parts
from repo.domain.works.history import Difference, Route
from repo.domain.works.publication import Content, Publication, Status
from repo.services import catalog
from repo.services.works import history

# A source may drop a value, undoing may take back one that was added, and any file may be erased.
_MAY_LEAVE_GAPS = (Route.HARVEST, Route.UNDO, Route.ERASURE)


@dataclass(frozen=True)
class Edit:
    base: Content
    """The version that the editor saw: `working_copy`, or an earlier state of it."""
    wanted: Content
    """The new content, already cleaned."""
    route: Route = Route.EDIT
    propose: bool = False
    """Propose a revision of an approved work, even if the actor could change it directly."""
    source: str = ""


class Effect(StrEnum):
    NONE = "none"
    MADE = "made"
    PROPOSED = "proposed"


@dataclass(frozen=True)
class Applied:
    effect: Effect
    conflicts: list[str]
    """The parts that someone else changed since the base. They were left as they are."""


def proposes(
    actor: Actor, publication: Publication, route: Route = Route.EDIT, *, propose: bool = False
) -> bool:
    """Whether the actor's change goes into the work's revision."""
    if policy.edits_directly(actor, publication) and not propose:
        return False
    return publication.status is Status.APPROVED or _continues(actor, publication, route)


def revises(
    actor: Actor, publication: Publication, route: Route = Route.EDIT, *, propose: bool = False
) -> bool:
    """Whether the actor's change continues the work's existing revision, and so starts from it."""
    return _continues(actor, publication, route) and proposes(
        actor, publication, route, propose=propose
    )


def working_copy(
    actor: Actor, publication: Publication, route: Route = Route.EDIT, *, propose: bool = False
) -> Content:
    """The version that the actor's change starts from."""
    revised = revises(actor, publication, route, propose=propose)
    return publication.latest if revised else publication.content


def apply(change: catalog.Change, actor: Actor, publication: Publication, edit: Edit) -> Applied:
    """Merge the edit into the publication, or raise and leave it untouched.

    The history is written here. Unless the effect is `NONE`, the caller then calls `workflow.touch`
    and `change.save`.
    """
    policy.require(policy.may_change(actor, publication))
    start = working_copy(actor, publication, edit.route, propose=edit.propose)
    content, conflicts = merge(edit.base, edit.wanted, start)
    if conflicts:
        content = without_parts(content, start, conflicts)
    if proposes(actor, publication, edit.route, propose=edit.propose):
        effect = _propose(change, actor, publication, edit, start, content)
    else:
        guarded = edit.route not in _MAY_LEAVE_GAPS and publication.status is not Status.HELD
        _check(start, content, guarded=guarded and not publication.is_draft)
        if (path := _new_path(change.units, start, content)) is not None:
            _require_move(policy.may_move(actor, publication, path))
        effect = _make(change, actor, publication, edit, content)
    return Applied(effect, conflicts)


def restate(
    change: catalog.Change,
    publication: Publication,
    spell: Callable[[Content], Content],
    actor: Actor = SYSTEM,
    route: Route = Route.UPKEEP,
) -> bool:
    """Apply `spell` to both a work and its revision, so that it causes no conflict between them.

    Returns whether anything changed.
    """
    revision, proposed = publication.revision, spell(publication.latest)
    noted, changed = revisions.conflicts(publication), proposed != publication.latest
    edit = Edit(publication.content, spell(publication.content), route)
    publication.revision = None
    changed |= apply(change, actor, publication, edit).effect is Effect.MADE
    if revision and proposed != publication.content:
        publication.revision = replace(revision, content=proposed, conflicts=noted)
    return changed


def cause_of(refusal: Refusal) -> Message:
    """Why a change was refused, in one line for a report."""
    problems = refusal.problems if isinstance(refusal, Invalid) else []
    return problems[0].message if problems else refusal.reason


def _continues(actor: Actor, publication: Publication, route: Route) -> bool:
    """Whether the change builds on the work's revision.

    Someone editing one work sees its revision. An import, harvest or bulk change does not, so it
    continues only a revision that the actor made alone.
    """
    if route is Route.EDIT:
        return policy.shares_revision(actor, publication)
    # Nobody would ever correct and send a returned revision that a harvest made.
    sent = publication.revision_awaits_review or actor.id == SYSTEM.id
    return sent and policy.revised_alone(actor, publication)


def _make(
    change: catalog.Change, actor: Actor, publication: Publication, edit: Edit, content: Content
) -> Effect:
    if content == publication.content:
        return Effect.NONE
    difference = Difference.between(publication.content, content)
    history.record(change, actor, publication, difference, edit.route, source=edit.source)
    revisions.change_base(publication, content)
    return Effect.MADE


def _propose(
    change: catalog.Change,
    actor: Actor,
    publication: Publication,
    edit: Edit,
    start: Content,
    content: Content,
) -> Effect:
    closed, proposed = publication.content, content
    if policy.closes_files_at_once(actor, publication):
        closed = revisions.closing(closed, content)
    continues = _continues(actor, publication, edit.route)
    if content == (start if continues else closed):
        return _make(change, actor, publication, edit, closed)
    if not continues:
        proposed = _joined(publication, closed, content)
    # An unsent revision may have gaps; they are refused when it is sent.
    sent = publication.revision_awaits_review or edit.route is not Route.EDIT
    _check(start, content, guarded=sent and edit.route not in _MAY_LEAVE_GAPS)
    if (path := _new_path(change.units, start, content)) is not None:
        _require_move(policy.may_propose_move(actor, publication, path))
    effect = _make(change, actor, publication, edit, closed)
    if proposed == publication.latest:
        return effect
    difference = Difference.between(publication.latest, proposed)
    history.record(
        change, actor, publication, difference, edit.route, source=edit.source, proposed=True
    )
    revisions.propose(publication, proposed, actor.id)
    if edit.route is not Route.EDIT and publication.stage == Status.APPROVED:
        workflow.submit(publication, change.now)
    return Effect.PROPOSED


def _joined(publication: Publication, base: Content, content: Content) -> Content:
    """Merge another person's change into the revision. Raises `Conflict` if they overlap."""
    revision = publication.revision
    if revision is None:
        return content
    if revision.submitted is None:
        raise Conflict(
            message(
                "It has a revision that is not sent yet. A supervisor can make this change at once."
            )
        )
    theirs = merge(publication.content, revision.content, base).content
    joined, conflicts = merge(base, content, theirs)
    if conflicts:
        raise Conflict(message("It has a proposed revision. Decide on that first."))
    return joined


def _check(before: Content, after: Content, *, guarded: bool) -> None:
    if len(after.files) > MAX_FILES:
        reason = message("A publication may have at most %(limit)s files.", limit=MAX_FILES)
        raise Invalid.fields([Problem("files", reason)])
    if guarded:
        workflow.require_no_new_gaps(before, after)


def _new_path(tree: UnitTree, before: Content, after: Content) -> list[str] | None:
    """Return the new unit's path if the change moves the work, or else None."""
    unit = after.metadata.unit
    return None if unit == before.metadata.unit else tree.path_ids(unit)


def _require_move(allowed: bool) -> None:
    if not allowed:
        reason = message("Only staff of both units can move this work from one to the other.")
        raise Invalid.fields([Problem("unit", reason)])
