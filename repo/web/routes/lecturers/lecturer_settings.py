"""Admin settings for lecturers: account links, the ORCID client and the accreditation table."""

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Conflict, Invalid
from repo.domain.lecturers.accreditation import usual_layout
from repo.domain.lecturers.orcid import ORCID_SANDBOX
from repo.domain.messages import message
from repo.services.lecturers import account_linking, accreditation, orcid
from repo.web import access, current, editing, forms

blueprint = Blueprint("lecturer_settings", __name__)


@blueprint.post("/admin/people/<person_id>/account")
@access.admins
def account(person_id: str) -> ResponseReturnValue:
    repo, actor, typed = current.repo(), current.actor(), None
    try:
        if request.form.get("action") == "separate":
            account_linking.separate(repo, actor, person_id)
        else:
            account_linking.join(repo, actor, person_id, request.form.get("email", ""))
        forms.tell(message("Changes saved."))
    except (Conflict, Invalid) as refusal:
        forms.tell(refusal.reason, "error")
        typed = request.form.get("email", "")[:254] or None
    return redirect(url_for("people_admin.edit", person_id=person_id, email=typed), 303)


@blueprint.route("/admin/orcid", methods=["GET", "POST"])
@access.admins
def orcid_client() -> ResponseReturnValue:
    repo, form = current.repo(), request.form
    stored = orcid.settings(repo.store)

    def save() -> str:
        client = form.get("client_id", ""), form.get("client_secret", "")
        sandbox, version = bool(form.get("sandbox")), forms.posted_version()
        orcid.save_settings(repo, current.actor(), *client, sandbox=sandbox, version=version)
        forms.tell(message("Changes saved."))
        return url_for(".orcid_client")

    values = {
        "version": stored.version,
        "client_id": stored.client_id,
        "sandbox": stored.url == ORCID_SANDBOX,
    }
    return editing.form_page(
        "lecturers/orcid.html", values, save, has_secret=bool(stored.client_secret)
    )


@blueprint.route("/admin/accreditation", methods=["GET", "POST"])
@access.admins
def accreditation_layout() -> ResponseReturnValue:
    repo = current.repo()
    stored = accreditation.stored_layout(repo.store)

    def save() -> str:
        accreditation.save_layout(
            repo, current.actor(), request.form.get("text", ""), forms.posted_version()
        )
        forms.tell(message("Changes saved."))
        return url_for(".accreditation_layout")

    values = {"version": stored.version, "text": stored.text or usual_layout()}
    return editing.form_page("lecturers/layout.html", values, save)
