"""The admin's page for e-mail."""

from flask import Blueprint, redirect, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.errors import Invalid, Unavailable
from repo.domain.messages import N_, message
from repo.domain.messaging.mail import SECURITY
from repo.services.messaging import mail
from repo.web import access, current, editing, forms
from repo.web.hooks.language import language
from repo.web.menus import MenuItem

blueprint = Blueprint("mail", __name__)
MENU = [
    MenuItem(
        "admin", N_("E-mail"), "mail.settings", 35, N_("The server that sends notices and links.")
    )
]


@blueprint.route("/admin/mail", methods=["GET", "POST"])
@access.admins
def settings() -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    stored = mail.settings(repo, actor)

    def save() -> str:
        mail.configure(repo, actor, editing.posted(mail.MailForm), forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".settings")

    values = asdict(stored) | {
        "sender": stored.sender or repo.site().contact_email,
        "site_address": stored.site_address or current.base_url(),
    }
    return editing.form_page(
        "messaging/mail.html",
        values,
        save,
        configured=bool(stored.host),
        has_password=bool(stored.password),
        fixed_address=repo.config.base_url,
        SECURITY=SECURITY,
    )


@blueprint.post("/admin/mail/test")
@access.admins
def test() -> ResponseReturnValue:
    actor = current.actor()
    try:
        mail.send_test(current.repo(), actor, language())
    except (Invalid, Unavailable) as refusal:
        forms.tell(refusal.reason, "error")
    else:
        forms.tell(message("The mail server accepted a message to %(email)s.", email=actor.email))
    return redirect(url_for(".settings"), 303)
