"""Signing in and out."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Invalid
from repo.services import accounts
from repo.web import access, current, forms, sessions

blueprint = Blueprint("sign_in", __name__)


@blueprint.route("/sign-in", methods=["GET", "POST"])
@access.public
def form() -> ResponseReturnValue:
    target = forms.local_target(request.args.get("next"), url_for("workspace.start"))
    if request.method != "POST":
        if current.actor().signed_in:
            return redirect(target)
        return render_template("accounts/sign_in.html", errors={})
    email, password = request.form.get("email", ""), request.form.get("password", "")
    try:
        user = accounts.sign_in(current.repo(), email, password, current.client_address())
    except Invalid as refusal:
        return render_template("accounts/sign_in.html", errors=forms.refusal_errors(refusal)), 400
    sessions.begin(user)
    return redirect(target, 303)


@blueprint.post("/sign-out")
@access.public
def sign_out() -> ResponseReturnValue:
    sessions.end()
    return redirect(url_for("public.home"), 303)
