"""A user's own name, language, password, sessions and API tokens."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.messages import N_, message
from repo.services import accounts
from repo.services.accounts import enrolment, users
from repo.services.accounts.enrolment import Enrolment
from repo.web import access, current, editing, forms
from repo.web.hooks import sessions
from repo.web.menus import MenuItem

blueprint = Blueprint("account", __name__, url_prefix="/account")
MENU = [MenuItem("account", N_("My account"), "account.profile", 10)]


@blueprint.route("", methods=["GET", "POST"])
@access.signed_in
def profile() -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    user = users.load(repo, actor, actor.id)

    def save() -> str:
        name, language = request.form.get("name", ""), request.form.get("language", "")
        typed = Enrolment(request.form.get("nim"), request.form.get("programme"))
        if any(typed):
            enrolment.declare(repo, actor, typed)
        users.set_preferences(repo, actor, name, language)
        forms.tell(message("Changes saved."))
        return url_for(".profile", lang=language or None)

    values = {"name": user.name, "language": user.language}
    return editing.form_page(
        "accounts/profile.html",
        values,
        save,
        user=user,
        units=repo.units(),
        tokens=users.tokens(repo, actor),
    )


@blueprint.route("/password", methods=["GET", "POST"])
@access.signed_in
def password() -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()

    def save() -> str:
        present, wanted = request.form.get("current", ""), request.form.get("password", "")
        sessions.begin(users.change_password(repo, actor, present, wanted))
        forms.tell(message("Your password is changed. Your other sessions and tokens have ended."))
        return url_for(".profile")

    asks_current = bool(users.load(repo, actor, actor.id).password_hash)
    return editing.form_page(
        "accounts/choose_password.html", {}, save, email=actor.email, asks_current=asks_current
    )


@blueprint.post("/sessions/end")
@access.signed_in
def end_other_sessions() -> ResponseReturnValue:
    sessions.end_others()
    forms.tell(message("You are signed out in every other browser."))
    return redirect(url_for(".profile"), 303)


@blueprint.post("/tokens")
@access.signed_in
def issue_token() -> str:
    actor = current.actor()
    token = accounts.issue_token(current.repo(), actor, actor.email)
    return render_template("accounts/token.html", token=token)


@blueprint.post("/tokens/<token_id>/revoke")
@access.signed_in
def revoke_token(token_id: str) -> ResponseReturnValue:
    users.revoke_token(current.repo(), current.actor(), token_id)
    forms.tell(message("The token no longer works."))
    return redirect(url_for(".profile"), 303)
