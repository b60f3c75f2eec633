"""The admin's page of background jobs."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.messages import N_, message
from repo.services.jobs import job_admin
from repo.web import access, current, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("jobs", __name__)
MENU = [
    MenuItem(
        "admin", N_("Jobs"), "jobs.index", 80, N_("Background work, its progress and its errors.")
    )
]


@blueprint.get("/admin/jobs")
@access.admins
def index() -> str:
    state = request.args.get("state", "")
    page = job_admin.page(current.repo(), current.actor(), state, request.args.get("after", ""))
    return render_template("jobs/list.html", page=page, state=state, label_of=job_admin.label_of)


@blueprint.post("/admin/jobs/retry")
@access.admins
def retry() -> ResponseReturnValue:
    job_admin.retry(current.repo(), current.actor(), request.form.get("job", ""))
    forms.tell(message("The job will be tried again."))
    return redirect(url_for("jobs.index"), 303)
