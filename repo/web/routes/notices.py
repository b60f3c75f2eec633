"""A user's notices."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.services.messaging import notices
from repo.web import access, current

blueprint = Blueprint("notices", __name__)


@blueprint.app_template_global()
def unread_notices() -> int:
    return notices.unread_count(current.repo(), current.actor())


@blueprint.get("/notices")
@access.signed_in
def inbox() -> str:
    page = notices.inbox(current.repo(), current.actor(), request.args.get("after", ""))
    return render_template("workspace/notices.html", page=page)


@blueprint.post("/notices/read")
@access.signed_in
def mark_read() -> ResponseReturnValue:
    notices.mark_all_read(current.repo(), current.actor())
    return redirect(url_for("notices.inbox"), 303)
