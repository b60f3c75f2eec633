"""The admin's page for making and downloading a backup."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.messages import N_
from repo.services.backup import requests
from repo.web import access, current, transfers
from repo.web.menus import MenuItem

blueprint = Blueprint("backup", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Backup"),
        "backup.index",
        64,
        N_("One archive with everything, to keep or to move with."),
    )
]


@blueprint.route("/admin/backup", methods=["GET", "POST"])
@access.admins
def index() -> ResponseReturnValue:
    repo = current.repo()
    if request.method == "POST":
        requests.start(repo, current.actor())
        return redirect(url_for("backup.index"), 303)
    job, made = requests.status(repo, current.actor())
    return render_template(
        "backup/backup.html", job=job, made=made, limited=repo.config.on_app_engine
    )


@blueprint.get("/admin/backup/file")
@access.admins
def download() -> ResponseReturnValue:
    return transfers.send(requests.archive(current.repo(), current.actor()))
