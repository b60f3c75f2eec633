"""Bulk invitations for everyone of a role, unit or period who has not signed in yet.

A job finds the accounts, and either mails each a link or lists them for a spreadsheet of links.
Those links are generated when the sheet is downloaded, so none is ever stored.
"""

from collections.abc import Iterator

import msgspec

from repo.domain import policy
from repo.domain.accounts import Actor, Role, User
from repo.domain.errors import Conflict, NotFound, TooLarge
from repo.domain.jobs import Job, JobState
from repo.domain.messages import N_, message
from repo.domain.site.units import UnitTree
from repo.domain.validation import Checker
from repo.services import accounts, activity, jobs, stale_forms, transfers
from repo.services.accounts import enrolment, password_links
from repo.services.context import Repository
from repo.services.messaging import mail
from repo.storage.records import Query, Transaction

KIND = "invitations"
ROLES = tuple(role for role in Role if role is not Role.ADMIN)
MAX_SHEET_ROWS = 10_000
_BATCH = 100


class InvitationForm(msgspec.Struct, kw_only=True):
    role: str = Role.STUDENT.value
    unit: str = ""
    period: str = ""
    by_mail: str = ""
    again: str = ""
    """Also mail those whose last invitation still works."""


def start(repo: Repository, actor: Actor, form: InvitationForm) -> None:
    _require(actor)
    check = Checker()
    check.choice("role", form.role, ROLES)
    check.choice("unit", form.unit, ["", *repo.units().units])
    check.choice("period", form.period, ["", *enrolment.periods(repo.store)])
    if form.by_mail and not mail.is_configured(repo.store):
        check.refuse("by_mail", message("E-mail is not set up."))
    check.finish()
    entry = activity.entry(actor, repo.now(), "account", message("Invited accounts in bulk"))

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            running = transaction.get(Job, _key(actor))
            if running and running.active:
                raise Conflict(message("Your last invitations are still being prepared."))
            params = msgspec.to_builtins(form)
            jobs.enqueue(transaction, repo.now(), KIND, params, key=_key(actor), actor=actor)

    repo.store.transaction(work)
    repo.wake_jobs()


def latest(repo: Repository, actor: Actor) -> Job | None:
    policy.require(policy.is_admin(actor))
    return repo.store.get(Job, _key(actor))


def links(repo: Repository, actor: Actor, base_url: str) -> list[tuple[User, str]]:
    """Return password links for the latest job's users who have still not signed in."""
    job = latest(repo, actor)
    if job is None or job.state is not JobState.DONE or job.params["by_mail"]:
        raise NotFound
    _require(actor)
    found = [user for user in _users(repo, job.checkpoint.get("users", [])) if _is_invitable(user)]
    what = message("Downloaded password links for %(count)s accounts", count=len(found))
    repo.store.put(activity.entry(actor, repo.now(), "account", what))
    found.sort(key=lambda user: (user.programme, user.nim, user.name))
    return [(user, password_links.invitation_link(repo, user, base_url)) for user in found]


@jobs.handler(KIND, N_("Inviting"))
def _step(repo: Repository, job: Job) -> bool:
    policy.require(policy.is_admin(transfers.requester(repo, job)))
    form, tree = msgspec.convert(job.params, InvitationForm), repo.units()
    page = repo.store.query(Query(User), limit=_BATCH, after=job.checkpoint.get("after", ""))
    chosen = [user for user in page.items if _is_invitable(user) and _fits(user, form, tree)]
    if form.by_mail:
        job.done += _mail(repo, job, chosen, again=bool(form.again))
    else:
        job.checkpoint["users"] = [*job.checkpoint.get("users", []), *(u.id for u in chosen)]
        job.done = len(job.checkpoint["users"])
        if job.done > MAX_SHEET_ROWS:
            raise TooLarge(
                message("A sheet may have at most %(limit)s rows.", limit=MAX_SHEET_ROWS)
            )
    job.checkpoint["after"] = page.last
    return not page.more


def _mail(repo: Repository, job: Job, chosen: list[User], *, again: bool) -> int:
    """Queue the invitations. The count returned includes those this job queued before a crash."""
    base_url = mail.site_address(repo)
    mails = {user.id: password_links.invitation(repo, user, base_url) for user in chosen}

    def work(transaction: Transaction) -> int:
        mailed = 0
        for user in filter(None, transaction.get_many(User, list(mails))):
            lapsed = not user.invited or user.invited + password_links.INVITATION_LIFE < job.created
            if user.invited != job.created and (again or lapsed):
                user.invited = job.created
                transaction.put(user)
                mail.enqueue(transaction, repo.now(), **mails[user.id]._asdict())
            mailed += user.invited == job.created
        return mailed

    return repo.store.transaction(work) if mails else 0


def _is_invitable(user: User) -> bool:
    """Admins are excluded: their link is issued from their account page, never in a sheet."""
    return not (user.disabled or user.has_signed_in or policy.is_admin(accounts.roles_of(user)))


def _fits(user: User, form: InvitationForm, tree: UnitTree) -> bool:
    """Whether the user matches the form's filters. Staff are invited only under a staff role,
    because many people see a class's sheet.
    """
    if policy.is_staff(accounts.roles_of(user)) and form.role not in policy.STAFF_ROLES:
        return False
    units = [unit for role, unit in user.by_role() if role == form.role]
    in_unit = any(not form.unit or form.unit in tree.path_ids(unit) for unit in units)
    return in_unit and form.period in ("", user.period)


def _users(repo: Repository, user_ids: list[str]) -> Iterator[User]:
    for at in range(0, len(user_ids), 500):
        yield from filter(None, repo.store.get_many(User, user_ids[at : at + 500]))


def _require(actor: Actor) -> None:
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)


def _key(actor: Actor) -> str:
    return f"{KIND}-{actor.id}"
