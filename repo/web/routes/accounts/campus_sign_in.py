"""Signing in through the campus's OpenID Connect and CAS servers, and setting them up."""

from types import ModuleType

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain import policy
from repo.domain.accounts.campus_sign_in import PROTOCOL_LABELS, SignInProvider
from repo.domain.identifiers import new_id
from repo.domain.messages import message
from repo.services.accounts import campus_accounts, providers
from repo.web import access, current, editing, forms
from repo.web.hooks import sessions

blueprint = Blueprint("campus_sign_in", __name__)

_TARGET, _TRIAL = "after_campus", "campus_trial"


@blueprint.get("/sign-in/campus/<provider_id>")
@access.public
def start(provider_id: str) -> ResponseReturnValue:
    provider = providers.load(current.repo(), current.actor(), provider_id)
    session[_TARGET] = forms.local_target(request.args.get("next", "")[:1_000], "")
    session[_TRIAL] = "trial" in request.args
    sent: ResponseReturnValue = _client(provider).redirect_to(provider, _address(provider.id))
    return sent


@blueprint.get("/sign-in/campus/<provider_id>/return")
@access.public
def finish(provider_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    provider = providers.load(repo, actor, provider_id)
    identity = _client(provider).verified_identity(provider, _address(provider.id))
    if policy.is_admin(actor) and (session.pop(_TRIAL, False) or not provider.offered):
        return render_template(
            "accounts/campus_trial.html",
            provider=provider,
            identity=identity,
            reading=campus_accounts.read(repo, identity),
            units=repo.units(),
        )
    target = session.get(_TARGET) or url_for("workspace.start")
    sessions.begin(campus_accounts.enter(repo, provider, identity, current.client_address()))
    return redirect(target)


@blueprint.route("/admin/sign-in/servers/new", methods=["GET", "POST"])
@access.admins
def new() -> ResponseReturnValue:
    # The id is made with the form, since the server needs the return address before it is saved.
    return _form(request.form.get("id") or new_id(), None)


@blueprint.route("/admin/sign-in/servers/<provider_id>", methods=["GET", "POST"])
@access.admins
def edit(provider_id: str) -> ResponseReturnValue:
    return _form(provider_id, providers.load(current.repo(), current.actor(), provider_id))


@blueprint.post("/admin/sign-in/servers/<provider_id>/remove")
@access.admins
def remove(provider_id: str) -> ResponseReturnValue:
    providers.remove(current.repo(), current.actor(), provider_id)
    forms.tell(message("The settings are saved."))
    return redirect(url_for("sign_in.settings"), 303)


def _form(provider_id: str, stored: SignInProvider | None) -> ResponseReturnValue:
    def save() -> str:
        posted = editing.posted(providers.ProviderForm)
        providers.save(current.repo(), current.actor(), provider_id, posted, forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".edit", provider_id=provider_id)

    return editing.form_page(
        "accounts/campus_provider.html",
        asdict(stored) if stored else {"version": 0},
        save,
        provider_id=provider_id,
        stored=stored,
        return_address=_address(provider_id),
        PROTOCOL_LABELS=PROTOCOL_LABELS,
    )


def _address(provider_id: str) -> str:
    return f"{current.base_url()}/sign-in/campus/{provider_id}/return"


def _client(provider: SignInProvider) -> ModuleType:
    if provider.is_cas:
        from repo.web.sign_in_clients import cas

        return cas
    from repo.web.sign_in_clients import campus_openid

    return campus_openid
