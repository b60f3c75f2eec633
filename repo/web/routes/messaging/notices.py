"""A user's notices."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.messages import N_
from repo.services.messaging import digests, mail, notices
from repo.web import access, current
from repo.web.menus import MenuItem

blueprint = Blueprint("notices", __name__)
MENU = [MenuItem("account", N_("Notices"), "notices.inbox", 20)]


@blueprint.app_template_global()
def unread_notices() -> int:
    return notices.unread_count(current.repo(), current.actor())


@blueprint.get("/notices")
@access.signed_in
def inbox() -> str:
    page = notices.inbox(current.repo(), current.actor(), request.args.get("after", ""))
    store = current.repo().store
    return render_template(
        "messaging/notices.html",
        page=page,
        sends_mail=mail.is_configured(store),
        daily=digests.is_chosen(store, current.actor()),
    )


@blueprint.post("/notices/digest")
@access.signed_in
def choose_digest() -> ResponseReturnValue:
    digests.choose(current.repo(), current.actor(), daily=bool(request.form.get("daily")))
    return redirect(url_for("notices.inbox"), 303)


@blueprint.post("/notices/read")
@access.signed_in
def mark_read() -> ResponseReturnValue:
    notices.mark_all_read(current.repo(), current.actor())
    return redirect(url_for("notices.inbox"), 303)
