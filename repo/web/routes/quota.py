"""The admin's page for today's use of the free quota, and for the robots' allowance."""

from collections import Counter

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import quota
from repo.domain.errors import Conflict, Invalid
from repo.domain.messages import N_, message
from repo.services import jobs
from repo.services.quota import INTERVALS, overview, set_allowance
from repo.web import access, current, forms
from repo.web.hooks.errors import status_of
from repo.web.menus import MenuItem

blueprint = Blueprint("quota", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Quota"),
        "quota.index",
        81,
        N_("Today's use of the free quota, and when robots wait."),
    )
]

_OPERATIONS = {
    quota.READS: N_("Reads"),
    quota.WRITES: N_("Writes"),
    quota.DELETES: N_("Deletions"),
    quota.CLASS_A: N_("File writes"),
    quota.CLASS_B: N_("File reads"),
}
_CAUSES = {
    quota.PAGES: N_("Readers' pages"),
    quota.SEARCHES: N_("Readers' searches"),
    quota.DOWNLOADS: N_("Readers' downloads"),
    quota.ROBOTS: N_("Robots"),
    quota.HARVESTERS: N_("Harvesters (OAI-PMH)"),
    quota.USERS: N_("Signed-in users and API tokens"),
    quota.SCHEDULING: N_("Starting jobs"),
    quota.METERING: N_("Keeping these figures"),
    quota.OTHER: N_("Commands and the rest"),
}


@blueprint.route("/admin/quota", methods=["GET", "POST"])
@access.admins
def index() -> ResponseReturnValue:
    repo, actor, errors, status = current.repo(), current.actor(), {}, 200
    if request.method == "POST":
        try:
            set_allowance(repo, actor, request.form.get("allowance", ""), forms.posted_version())
        except (Invalid, Conflict) as refusal:
            errors, status = forms.refusal_errors(refusal), status_of(refusal)
        else:
            forms.tell(message("The allowance is saved."))
            return redirect(url_for("quota.index"), 303)
    found = overview(repo, actor)
    causes = [(_label(cause), Counter(used)) for cause, used in found.today.causes.items()]
    causes.sort(key=lambda row: (row[1][quota.READS], row[1].total()), reverse=True)
    page = render_template(
        "quota/index.html",
        overview=found,
        causes=causes,
        earlier=[(day.id, day.total) for day in found.earlier],
        operations=_OPERATIONS,
        free=quota.FREE,
        billed=repo.config.backend == "google",
        lag=int(INTERVALS[repo.config.backend].total_seconds() // 60),
        allowance=request.form.get("allowance", found.allowance or ""),
        errors=errors,
    )
    return page, status


def _label(cause: str) -> str:
    if cause in _CAUSES:
        return _CAUSES[cause]
    kind = cause.removeprefix(quota.JOB)
    handler = jobs.handlers().get(kind)
    return handler.label if handler else kind
