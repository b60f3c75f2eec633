"""A student's letter: their own page, the PDF, and the public check."""

import io

from flask import Blueprint, Response, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy
from repo.domain.accounts import Actor, Role
from repo.domain.letters import Letter
from repo.domain.messages import N_, message
from repo.domain.site import LANGUAGES
from repo.domain.students import nim_key
from repo.services.letters import issuing, printing, settings, standing
from repo.web import access, current, forms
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
    letter = issuing.issue(current.repo(), current.actor(), user_id)
    forms.tell(message("The letter %(number)s is ready.", number=letter.number))
    own = user_id == current.actor().id
    return redirect(url_for(".mine") if own else url_for("students.show", user_id=user_id), 303)


@blueprint.get("/letters/<letter_id>.pdf")
@access.signed_in
def pdf(letter_id: str) -> Response:
    return send_pdf(issuing.load(current.repo(), current.actor(), letter_id))


@blueprint.get("/letters/<letter_id>/<code>")
@access.public
def verify(letter_id: str, code: str) -> str:
    letter, valid = issuing.verify(current.repo(), letter_id, code)
    return render_template("letters/verify.html", letter=letter, valid=valid)


def render_standing(user_id: str, values: dict[str, str], errors: dict[str, str]) -> str:
    repo, actor = current.repo(), current.actor()
    seen = standing.load(repo, actor, user_id)
    return render_template(
        "students/standing.html",
        seen=seen,
        letters=issuing.history(repo, actor, seen),
        issues_letters=settings.read(repo.store).enabled,
        may_clear=bool(seen.student.nim) and policy.may_clear(actor, user_id, seen.programme_path),
        units=repo.units(),
        values=values,
        errors=errors,
        STATE_LABELS=standing.STATE_LABELS,
    )


def send_pdf(letter: Letter) -> Response:
    """In the site's language, as offices expect, unless `in` asks for the other."""
    repo = current.repo()
    language = next((c for c in LANGUAGES if c == request.args.get("in")), repo.site().language)
    made = io.BytesIO(printing.pdf(repo, letter, language, current.base_url()))
    response = send_file(made, "application/pdf", True, f"{nim_key(letter.nim)}-{language}.pdf")
    response.headers["Cache-Control"] = "private, no-store"
    return response
