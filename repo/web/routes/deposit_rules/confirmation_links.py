"""A thesis supervisor's confirmation: asking for it, and the page that the link leads to."""

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.deposit_rules import manuscript
from repo.domain.errors import Conflict, Invalid, Throttled
from repo.domain.messages import message
from repo.services.deposit_rules import confirmations
from repo.services.files import downloads
from repo.web import access, current, editing, forms
from repo.web.file_sending import send

blueprint = Blueprint("confirmations", __name__)


@blueprint.post("/publications/<publication_id>/confirmation")
@access.depositors
def ask(publication_id: str) -> ResponseReturnValue:
    try:
        asked = confirmations.ask(current.repo(), current.actor(), publication_id)
    except (Invalid, Conflict, Throttled) as refusal:
        forms.tell(refusal.reason, "error")
    else:
        names = "; ".join(each.name for each in asked)[:300]
        forms.tell(
            message("A link was sent to %(names)s.", names=names)
            if asked
            else message("Every supervisor has already confirmed this version.")
        )
    return redirect(url_for("workspace.publication", publication_id=publication_id), 303)


@blueprint.route("/confirm/<token>", methods=["GET", "POST"])
@access.public
def answer(token: str) -> ResponseReturnValue:
    publication, asked = confirmations.opened(current.repo(), token)

    def save() -> str:
        confirmed, note = request.form.get("answer") == "yes", request.form.get("note", "")
        confirmations.answer(current.repo(), token, confirmed=confirmed, note=note)
        return url_for(".answer", token=token)

    return editing.form_page(
        "deposit_rules/confirmation.html",
        {},
        save,
        metadata=publication.latest.metadata,
        files=manuscript(publication.latest),
        asked=asked,
        token=token,
    )


@blueprint.get("/confirm/<token>/<name>")
@access.public
def download(token: str, name: str) -> ResponseReturnValue:
    return send(downloads.original(confirmations.file_of(current.repo(), token, name)))
