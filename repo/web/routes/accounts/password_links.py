"""Password reset and self-registration: requesting an e-mailed link, and setting the password."""

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.accounts import Role
from repo.domain.errors import NotFound
from repo.domain.messages import message
from repo.services.accounts import password_links, sign_in
from repo.services.accounts.enrolment import Enrolment
from repo.services.messaging import mail
from repo.web import access, current, editing, forms
from repo.web.hooks import sessions
from repo.web.hooks.language import language

blueprint = Blueprint("password_links", __name__)


@blueprint.route("/forgot-password", methods=["GET", "POST"])
@access.public
def forgot() -> ResponseReturnValue:
    repo = current.repo()

    def ask() -> str:
        password_links.request_reset(repo, request.form.get("email", ""), current.client_address())
        forms.tell(message("If that address has an account, a link is on its way to it."))
        return url_for("sign_in.form")

    can_mail = mail.is_configured(repo.store)
    return editing.form_page("accounts/forgot.html", {}, ask, can_mail=can_mail)


@blueprint.route("/register", methods=["GET", "POST"])
@access.public
def register() -> ResponseReturnValue:
    repo = current.repo()
    ways = sign_in.options(repo.store)
    if not ways.self_registration:
        raise NotFound

    def ask() -> str:
        email, name = request.form.get("email", ""), request.form.get("name", "")
        typed = Enrolment(request.form.get("nim"), request.form.get("programme"))
        password_links.register(repo, email, name, current.client_address(), language(), typed)
        forms.tell(message("We have sent you a link. Open it to choose your password."))
        return url_for("sign_in.form")

    domains = [
        rule.value for rule in ways.rules if rule.role is Role.STUDENT and not rule.attribute
    ]
    return editing.form_page(
        "accounts/register.html", {}, ask, ways=ways, student_domains=domains, units=repo.units()
    )


@blueprint.route("/password/<token>", methods=["GET", "POST"])
@access.public
def choose(token: str) -> ResponseReturnValue:
    repo = current.repo()
    link = password_links.read(repo, token)

    def save() -> str:
        password = request.form.get("password", "")
        sessions.begin(password_links.use(repo, token, password, current.client_address()))
        forms.tell(message("Your password is set."))
        return url_for("workspace.start")

    return editing.form_page("accounts/choose_password.html", {}, save, email=link.email)
