"""The setup page, where a one-time link creates the first admin."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Invalid
from repo.domain.messages import message
from repo.domain.site import PLACEHOLDER_ID, default_repository_id
from repo.services.accounts import setup
from repo.web import access, current, forms
from repo.web.hooks import sessions

blueprint = Blueprint("setup", __name__)


@blueprint.route("/setup/<token>", methods=["GET", "POST"])
@access.public
def form(token: str) -> ResponseReturnValue:
    repo = current.repo()
    setup.require_open(repo, token)
    if request.method != "POST":
        domain = repo.site().repository_id or default_repository_id(current.base_url())
        values = {"repository_id": "" if domain == PLACEHOLDER_ID else domain}
        return render_template("accounts/setup.html", values=values, errors={})
    values = {name: request.form.get(name, "") for name in setup.FirstAdmin.__struct_fields__}
    try:
        user = setup.complete(repo, token, setup.FirstAdmin(**values), current.client_address())
    except Invalid as refusal:
        errors = forms.refusal_errors(refusal)
        return render_template("accounts/setup.html", values=values, errors=errors), 400
    sessions.begin(user)
    forms.tell(message("Your repository is ready."))
    return redirect(url_for("workspace.start"), 303)
