"""Signing in and out."""

from flask import Blueprint, redirect, request, session, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.accounts import ROLE_LABELS, RULE_ROLES, Role, RoleRule, SignInOptions
from repo.domain.errors import NotFound
from repo.domain.messages import N_, message
from repo.services.accounts import providers, sign_in
from repo.services.messaging import mail
from repo.web import access, current, editing, forms
from repo.web.hooks import sessions
from repo.web.menus import MenuItem

blueprint = Blueprint("sign_in", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Ways to sign in"),
        "sign_in.settings",
        36,
        N_("Google, Microsoft, OpenID Connect, CAS and self-registration."),
    )
]


@blueprint.route("/sign-in", methods=["GET", "POST"])
@access.public
def form() -> ResponseReturnValue:
    repo = current.repo()
    if request.method != "POST" and current.actor().signed_in:
        return redirect(_target())

    def enter() -> str:
        email, password = request.form.get("email", ""), request.form.get("password", "")
        sessions.begin(sign_in.with_password(repo, email, password, current.client_address()))
        return _target()

    return editing.form_page(
        "accounts/sign_in.html",
        {},
        enter,
        ways=sign_in.options(repo.store),
        providers=providers.offered(repo),
        can_mail=mail.is_configured(repo.store),
    )


@blueprint.post("/sign-out")
@access.public
def sign_out() -> ResponseReturnValue:
    sessions.end()
    return redirect(url_for("public.home"), 303)


@blueprint.get("/sign-in/google")
@access.public
def google() -> ResponseReturnValue:
    options = _google_options()
    from repo.web.sign_in_clients import google_openid

    session["after_google"] = _target()
    return google_openid.redirect_to_google(options, _return_address())


@blueprint.get("/sign-in/google/return")
@access.public
def google_return() -> ResponseReturnValue:
    options = _google_options()
    from repo.web.sign_in_clients import google_openid

    claims, target = google_openid.verified_claims(options), session.get("after_google")
    sessions.begin(sign_in.with_google(current.repo(), claims, current.client_address()))
    return redirect(target or url_for("workspace.start"))


@blueprint.route("/admin/sign-in", methods=["GET", "POST"])
@access.admins
def settings() -> ResponseReturnValue:
    repo = current.repo()
    stored = sign_in.options(repo.store)

    def save() -> str:
        posted = editing.posted(sign_in.OptionsForm, rules=_posted_rules())
        sign_in.configure(repo, current.actor(), posted, forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".settings")

    return editing.form_page(
        "accounts/sign_in_settings.html",
        asdict(stored) | {"domains": ", ".join(stored.domains)},
        save,
        has_secret=bool(stored.google_client_secret),
        return_address=_return_address(),
        rules=stored.rules if (posted_rules := _posted_rules()) is None else posted_rules,
        rule_roles={role: ROLE_LABELS[role] for role in RULE_ROLES},
        providers=providers.listing(repo, current.actor()),
    )


def _posted_rules() -> list[RoleRule] | None:
    form, roles = request.form, {role.value: role for role in Role}
    if "value.0" not in form:
        return None
    rows = [
        [form.get(f"{name}.{at}", "").strip() for name in ("role", "value", "attribute")]
        for at in range(sign_in.MAX_RULES + 2)
    ]
    return [
        RoleRule(roles.get(role, Role.MEMBER), value, attribute)
        for role, value, attribute in rows
        if value or attribute
    ]


def _target() -> str:
    return forms.local_target(request.args.get("next"), url_for("workspace.start"))


def _return_address() -> str:
    return f"{current.base_url()}/sign-in/google/return"


def _google_options() -> SignInOptions:
    options = sign_in.options(current.repo().store)
    if not options.google_client_id:
        raise NotFound
    return options
