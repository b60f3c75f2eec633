"""The graduation letter: the student's own page, the PDF and the public verification page."""

from flask import Blueprint, Response, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from repo.domain.accounts import Actor, Role
from repo.domain.messages import N_, message
from repo.services.graduation import letters
from repo.web import access, current, forms
from repo.web.graduation_pages import render_standing, send_pdf
from repo.web.menus import MenuItem

blueprint = Blueprint("letters", __name__)


def _studies(actor: Actor) -> bool:
    return any(grant.role is Role.STUDENT for grant in actor.grants)


MENU = [MenuItem("mine", N_("My letter"), "letters.mine", 22, shown_to=_studies)]


@blueprint.get("/letter")
@access.signed_in
def mine() -> str:
    return render_standing(current.actor().id, {}, {})


@blueprint.post("/students/<user_id>/letter")
@access.signed_in
def issue(user_id: str) -> ResponseReturnValue:
    letter = letters.issue(current.repo(), current.actor(), user_id)
    forms.tell(message("The letter %(number)s is ready.", number=letter.number))
    own = user_id == current.actor().id
    return redirect(url_for(".mine") if own else url_for("students.show", user_id=user_id), 303)


@blueprint.get("/letters/<letter_id>.pdf")
@access.signed_in
def pdf(letter_id: str) -> Response:
    return send_pdf(letters.load(current.repo(), current.actor(), letter_id))


@blueprint.get("/letters/<letter_id>/<code>")
@access.public
def verify(letter_id: str, code: str) -> str:
    letter, valid = letters.verify(current.repo(), letter_id, code)
    return render_template("graduation/verify_letter.html", letter=letter, valid=valid)
