"""The admin's page for the integrity check."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.messages import N_
from repo.web import access, current
from repo.web.menus import MenuItem

blueprint = Blueprint("integrity", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Integrity"),
        "integrity.index",
        82,
        N_("Whether every file and record is intact."),
    )
]


@blueprint.route("/admin/integrity", methods=["GET", "POST"])
@access.admins
def index() -> ResponseReturnValue:
    from repo.services.monitoring import integrity

    if request.method == "POST":
        integrity.start(current.repo(), current.actor(), repair="repair" in request.form)
        return redirect(url_for("integrity.index"), 303)
    job, report = integrity.status(current.repo(), current.actor())
    return render_template("monitoring/integrity.html", job=job, report=report)
