"""The admin's page for inviting many accounts at once."""

from flask import Blueprint, url_for
from flask.typing import ResponseReturnValue

from repo.domain.accounts import ROLE_LABELS
from repo.domain.messages import N_
from repo.services.accounts import enrolment, invitations, password_links
from repo.services.messaging import mail
from repo.web import access, current, editing, workbooks
from repo.web.hooks.language import language, translate

blueprint = Blueprint("invitations", __name__, url_prefix="/admin/invitations")

_HEADINGS = (N_("Name"), N_("E-mail address"), N_("Study programme"), N_("Link"), N_("Works until"))


@blueprint.route("", methods=["GET", "POST"])
@access.admins
def index() -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    job, can_mail = invitations.latest(repo, actor), mail.is_configured(repo.store)

    def start() -> str:
        invitations.start(repo, actor, editing.posted(invitations.InvitationForm))
        return url_for(".index")

    return editing.form_page(
        "accounts/invitations.html",
        job.params if job else {"role": "student"},
        start,
        job=job,
        can_mail=can_mail,
        roles={role: ROLE_LABELS[role] for role in invitations.ROLES},
        units=repo.units(),
        periods=enrolment.periods(repo.store),
    )


@blueprint.get("/links.xlsx")
@access.admins
def sheet() -> ResponseReturnValue:
    repo = current.repo()
    until = repo.site().local(repo.now() + password_links.INVITATION_LIFE)
    names = {unit.id: unit.name_in(language()) for unit in repo.units().units.values()}
    rows = [
        [user.nim, user.name, user.email, names.get(user.programme, ""), link, f"{until:%Y-%m-%d}"]
        for user, link in invitations.links(repo, current.actor(), current.base_url())
    ]
    return workbooks.send("invitations.xlsx", [["NIM", *map(translate, _HEADINGS)], *rows])
