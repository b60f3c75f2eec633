"""The authorisation rules. Pages, API, command line and search all check permissions here."""

from collections.abc import Sequence
from datetime import date, datetime

from repo.domain.accounts import Actor, Role, User
from repo.domain.catalog import is_open
from repo.domain.copy_requests import CopyRequest
from repo.domain.errors import Forbidden
from repo.domain.files import Access, Attachment
from repo.domain.people import Person
from repo.domain.works.metadata import Agent
from repo.domain.works.publication import ALL_UNITS, REVISION, Publication, Status

STAFF_ROLES = (Role.SUPERVISOR, Role.OPERATOR)


def require(allowed: bool) -> None:
    if not allowed:
        raise Forbidden


def is_admin(actor: Actor) -> bool:
    return any(grant.role is Role.ADMIN for grant in actor.grants)


def units_with_role(actor: Actor, *roles: Role) -> list[str]:
    """The units in which the actor has one of the roles; just `ALL_UNITS` for the campus."""
    units = [grant.unit for grant in actor.grants if grant.role in roles]
    return [ALL_UNITS] if is_admin(actor) or ALL_UNITS in units else list(dict.fromkeys(units))


def has_role(actor: Actor, unit_path: Sequence[str], *roles: Role) -> bool:
    return any(unit == ALL_UNITS or unit in unit_path for unit in units_with_role(actor, *roles))


def staff_units(actor: Actor) -> list[str]:
    return units_with_role(actor, *STAFF_ROLES)


def is_staff(actor: Actor) -> bool:
    return bool(staff_units(actor))


def is_supervisor(actor: Actor) -> bool:
    return bool(units_with_role(actor, Role.SUPERVISOR))


def may_deposit(actor: Actor) -> bool:
    return bool(units_with_role(actor, Role.AUTHOR, Role.STUDENT, *STAFF_ROLES))


def may_deposit_for_others(actor: Actor, unit_path: Sequence[str]) -> bool:
    return has_role(actor, unit_path, Role.OPERATOR)


def works_in(actor: Actor, unit_path: Sequence[str]) -> bool:
    """Whether the actor is staff of this unit or of one above it."""
    return has_role(actor, unit_path, *STAFF_ROLES)


def is_depositor(actor: Actor, publication: Publication) -> bool:
    """Whether the actor deposited the work, by any route. This alone grants no permission."""
    return actor.id in publication.depositors


def is_owner(actor: Actor, publication: Publication) -> bool:
    """Whether the actor owns the work personally. Someone who imported it, or entered it for
    others, has only the permissions of their role.
    """
    return actor.id == publication.owner and publication.has_personal_owner


def is_confirmed_among(actor: Actor, publication: Publication, agents: Sequence[Agent]) -> bool:
    """Whether the actor is one of `agents`, by a claim that staff have confirmed for this account.
    It holds only while the work is public and still linked to their people record.
    """
    return (
        actor.id in publication.confirmed_users
        and publication.status is Status.APPROVED
        and any(agent.person == actor.person for agent in agents if agent.person)
    )


def may_view(actor: Actor, publication: Publication) -> bool:
    """Whether the actor may see the working record, with its contacts, notes and all files. Drafts
    are private.
    """
    named = publication.metadata.agents
    return _keeps(actor, publication) or is_confirmed_among(actor, publication, named)


def _keeps(actor: Actor, publication: Publication) -> bool:
    if is_admin(actor) or is_owner(actor, publication):
        return True
    shown = not publication.is_draft or is_depositor(actor, publication)
    return shown and works_in(actor, publication.unit_path)


def may_edit(actor: Actor, publication: Publication) -> bool:
    """Confirmed authors may edit. Confirmed thesis supervisors and examiners may only view."""
    authors = publication.metadata.byline
    return (
        (_keeps(actor, publication) or is_confirmed_among(actor, publication, authors))
        and may_deposit(actor)
        and publication.status is not Status.REJECTED
    )


def may_change(actor: Actor, publication: Publication) -> bool:
    """Like `may_edit`, but an admin's import or harvest may also update a rejected work."""
    return is_admin(actor) or may_edit(actor, publication)


def may_move(actor: Actor, publication: Publication, unit_path: Sequence[str]) -> bool:
    """Staff may move a work between their own units. Its owner may move it anywhere until it is
    first published; after that, a move could evade the staff who withdrew it.
    """
    if is_owner(actor, publication) and publication.approved is None:
        return True
    return works_in(actor, publication.unit_path) and works_in(actor, unit_path)


def may_propose_move(actor: Actor, publication: Publication, unit_path: Sequence[str]) -> bool:
    return is_owner(actor, publication) or works_in(actor, unit_path)


def may_review(actor: Actor, publication: Publication) -> bool:
    return not publication.is_draft and has_role(actor, publication.unit_path, Role.SUPERVISOR)


def may_approve(actor: Actor, publication: Publication) -> bool:
    """Only an admin may approve their own deposit, or a revision that they contributed to."""
    revision = publication.revision if publication.revision_awaits_review else None
    proposed = revision is not None and actor.id in revision.makers
    return edits_directly(actor, publication) and (is_admin(actor) or not proposed)


def may_accept_move(actor: Actor, unit_path: Sequence[str]) -> bool:
    """Approving a move publishes the work in the target unit, so it needs a supervisor there."""
    return has_role(actor, unit_path, Role.SUPERVISOR)


def edits_directly(actor: Actor, publication: Publication) -> bool:
    """Whether the actor's change to an approved work is public at once, rather than a revision."""
    own = is_depositor(actor, publication) or actor.id in publication.former_owners
    return may_review(actor, publication) and (is_admin(actor) or not own)


def closes_files_at_once(actor: Actor, publication: Publication) -> bool:
    """Restricting a file publishes nothing, so staff may do it without review."""
    return works_in(actor, publication.unit_path)


def shares_revision(actor: Actor, publication: Publication) -> bool:
    """Whether the work has a revision that the actor may continue editing."""
    revision = publication.revision
    return revision is not None and (
        actor.id in revision.makers or is_depositor(actor, publication)
    )


def revised_alone(actor: Actor, publication: Publication) -> bool:
    return publication.revision is not None and publication.revision.makers == [actor.id]


def may_submit(actor: Actor, publication: Publication) -> bool:
    """Only a revision's authors, the work's depositors or an admin may submit the revision."""
    return publication.revision is None or is_admin(actor) or shares_revision(actor, publication)


def may_drop_revision(actor: Actor, publication: Publication) -> bool:
    return shares_revision(actor, publication) or may_review(actor, publication)


def may_hand_over(actor: Actor, publication: Publication) -> bool:
    return may_view(actor, publication) and works_in(actor, publication.unit_path)


def may_take_back(actor: Actor, publication: Publication) -> bool:
    """Only the submitter may retract a pending submission. An import is undone instead."""
    if not may_edit(actor, publication) or publication.origin:
        return False
    if publication.status is Status.APPROVED:
        return publication.revision_awaits_review and shares_revision(actor, publication)
    sent = publication.stage == Status.NEW and not publication.came_by_import
    return sent and is_depositor(actor, publication)


def may_read_earlier_files(actor: Actor, publication: Publication) -> bool:
    return may_view(actor, publication) and works_in(actor, publication.unit_path)


def may_erase(actor: Actor) -> bool:
    return is_admin(actor)


def may_undo(actor: Actor, maker: str) -> bool:
    """Whether the actor may undo an import or a bulk change. Each of its works is then checked as
    for any other change.
    """
    return is_admin(actor) or (is_staff(actor) and actor.id == maker)


def may_unimport(actor: Actor, publication: Publication) -> bool:
    """Whether the actor may remove an imported work. If it was public, that is a withdrawal."""
    if publication.approved:
        return may_review(actor, publication)
    return works_in(actor, publication.unit_path)


def answers_for_deposit(actor: Actor, publication: Publication) -> bool:
    """Whether the actor is the work's staff, who need no thesis supervisor's confirmation and may
    edit a pending work regardless of the deposit rules.
    """
    return works_in(actor, publication.unit_path)


def may_confirm(holder: User, depositor: Actor) -> bool:
    """Whether the user with a given e-mail address may be asked to confirm as thesis supervisor."""
    return holder.id != depositor.id and not holder.is_student


def may_claim(actor: Actor, publication: Publication) -> bool:
    """Only someone who could approve a pending work may reserve it for review."""
    return publication.stage in (Status.NEW, REVISION) and may_approve(actor, publication)


def may_grant_copy(actor: Actor, publication: Publication) -> bool:
    return is_owner(actor, publication) or may_review(actor, publication)


def may_read_copy(request: CopyRequest, file: Attachment, now: datetime) -> bool:
    """A granted link opens only the requested files until it expires, and never staff-only ones."""
    live = request.expires is not None and now < request.expires
    return live and file.sha256 in request.files and file.access is not Access.STAFF


def may_be_given(actor: Actor, new_owner: str) -> bool:
    """Only an admin may hand a work over to themselves, as ownership outlasts a staff role."""
    return is_admin(actor) or new_owner != actor.id


def may_compare(actor: Actor, one: Publication, other: Publication) -> bool:
    """Whether the actor may compare two works, and mark them as not duplicates."""
    return all(not each.is_draft and works_in(actor, each.unit_path) for each in (one, other))


def may_merge(actor: Actor, survivor: Publication, duplicate: Publication) -> bool:
    """A merge edits one work and withdraws the other without review, so it needs rights to both."""
    return edits_directly(actor, survivor) and edits_directly(actor, duplicate)


def may_give_doi(actor: Actor, publication: Publication) -> bool:
    """A supervisor may assign a DOI, except to a harvested record: its source registers that."""
    return may_review(actor, publication) and publication.origin is None


def may_manage_dois(actor: Actor) -> bool:
    """Needs a campus-wide supervisor, as DOI rules and sponsor files cover all units' works."""
    return has_role(actor, [], Role.SUPERVISOR)


def may_decide_proposal(actor: Actor, orcid: str, own_orcid: str) -> bool:
    """The holder of an ORCID iD decides on proposals found by it. Staff decide on the others."""
    return may_deposit(actor) and orcid == own_orcid if orcid else is_staff(actor)


def import_reaches(actor: Actor, publication: Publication) -> bool:
    """Whether the actor's import may change the work. It never changes someone else's draft."""
    return not publication.is_draft or is_depositor(actor, publication)


def key_is_trusted(actor: Actor, publication: Publication) -> bool:
    """Whether an import may match on the work's `local_id`, which any author can set freely."""
    return not publication.has_personal_owner or is_depositor(actor, publication)


def may_import_into(actor: Actor, unit_path: Sequence[str], *, approve: bool) -> bool:
    """Only an admin may import and approve at once, as that approves one's own deposit."""
    return is_admin(actor) if approve else works_in(actor, unit_path)


def may_import_over(actor: Actor, publication: Publication, *, approve: bool) -> bool:
    if approve and not is_admin(actor):
        return edits_directly(actor, publication)
    return works_in(actor, publication.unit_path)


def import_approves(actor: Actor, publication: Publication) -> bool:
    """An import may approve imported works, but not one that a person submitted for review."""
    return publication.review_count == 0 and key_is_trusted(actor, publication)


def may_issue_credentials(actor: Actor) -> bool:
    """An API token may not create other credentials, which could outlive it."""
    return not actor.by_token


def may_see_student(actor: Actor, student_id: str, programme_path: Sequence[str]) -> bool:
    """Whether the actor may see a student's deposit, clearance and letters."""
    return actor.id == student_id or has_role(actor, programme_path, *STAFF_ROLES)


def may_clear(actor: Actor, student_id: str, programme_path: Sequence[str]) -> bool:
    """Whether the actor may confirm or revoke a clearance. Only an admin may for their own."""
    supervises = has_role(actor, programme_path, Role.SUPERVISOR)
    return supervises and (is_admin(actor) or actor.id != student_id)


def may_be_lecturer(actor: Actor) -> bool:
    """Whether the actor may ask for a people record, and claim works with it."""
    return bool(units_with_role(actor, Role.AUTHOR, *STAFF_ROLES))


def is_person(actor: Actor, person: Person) -> bool:
    return may_be_lecturer(actor) and actor.id == person.account


def may_confirm_identity(actor: Actor, claimant: str, unit_path: Sequence[str]) -> bool:
    """Whether the actor may confirm a user's claim to a people record or to a work. Only an admin
    may confirm their own.
    """
    return works_in(actor, unit_path) and (is_admin(actor) or actor.id != claimant)


def may_rank_journals(actor: Actor) -> bool:
    """Any staff member may rank journals, although a ranking applies to every unit's works."""
    return is_staff(actor)


def may_read_file(actor: Actor, file: Attachment, today: date) -> bool:
    """Whether the actor may read a catalog file. Whoever `may_view` the work reads them all."""
    if is_open(file, today):
        return True
    if file.embargoed(today) or not actor.grants:
        return False
    if file.access is Access.UNITS:
        return not actor.units.isdisjoint(file.units)
    return file.access is Access.MEMBERS
