"""DOI pages: the Crossref account, the registration list and rules, and assigning a work's DOI."""

import io
from typing import NamedTuple

from flask import Blueprint, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain import policy
from repo.domain.dois import MODE_LABELS, STATE_LABELS, DoiRegistration, Mode, State, has_doi
from repo.domain.errors import Conflict, Invalid
from repo.domain.messages import N_, message
from repo.domain.works.publication import Publication, Status
from repo.domain.works.vocabulary import TYPES
from repo.services import catalog
from repo.services.dois import assigning, registrations, settings, sponsor
from repo.web import access, current, editing, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("dois", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("DOIs and registries"),
        "dois.account",
        38,
        N_("The Crossref account, and finding the campus's works in ORCID, OpenAlex and Crossref."),
    ),
    MenuItem(
        "explorer",
        N_("DOIs"),
        "dois.listing",
        47,
        shown_to=lambda _: settings.read(current.repo().store).is_on,
    ),
]
blueprint.add_app_template_global(STATE_LABELS.get, "doi_state_label")


class Standing(NamedTuple):
    given: list[DoiRegistration]
    can_give: bool
    trial: bool


@blueprint.app_template_global()
def doi_standing(publication: Publication) -> Standing | None:
    store = current.repo().store
    if not policy.may_give_doi(current.actor(), publication) or publication.approved is None:
        return None
    account = settings.read(store)
    if not account.is_on:
        return None
    given = registrations.in_force(store, publication.id, trial=account.is_trial)
    can_give = publication.status is Status.APPROVED and not (
        given or has_doi(publication.metadata)
    )
    return Standing(given, can_give, account.is_trial) if given or can_give else None


@blueprint.app_template_global()
def dois_of_gone_work() -> list[str]:
    work = (request.view_args or {}).get("publication_id")
    return assigning.registered(current.repo().store, work) if work else []


@blueprint.route("/admin/dois", methods=["GET", "POST"])
@access.admins
def account() -> ResponseReturnValue:
    repo, stored = current.repo(), settings.read(current.repo().store)

    def save() -> str:
        form = editing.posted(settings.AccountForm)
        settings.save_account(repo, current.actor(), form, forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".account")

    values = asdict(stored) | {
        "password": "",
        "registrant": stored.registrant or repo.site().institution,
        "email": stored.email or repo.site().contact_email,
        "site_address": stored.site_address or current.base_url(),
    }
    return editing.form_page(
        "dois/account.html",
        values,
        save,
        modes=MODE_LABELS,
        is_on=stored.is_on,
        has_password=bool(stored.password),
        locked_out=stored.locked_out,
    )


@blueprint.get("/dois")
@access.supervisors
def listing() -> str:
    repo, actor = current.repo(), current.actor()
    stored, counts = settings.read(repo.store), assigning.counts(repo, actor)
    pressing = (State.FAILED, State.WAITING, State.SENT)
    usual = next((each for each in pressing if counts[each]), State.REGISTERED)
    state = request.args.get("state", usual, type=State)
    page, entries = assigning.listing(repo, actor, state, request.args.get("after", ""))
    return render_template(
        "dois/listing.html",
        is_on=stored.is_on,
        is_trial=stored.is_trial,
        locked_out=stored.locked_out,
        by_sponsor=stored.mode is Mode.SPONSOR and policy.may_manage_dois(actor),
        state=state,
        counts=counts,
        count_limit=assigning.COUNT_LIMIT,
        file_limit=sponsor.MAX_RECORDS,
        page=page,
        entries=entries,
    )


@blueprint.route("/dois/rules", methods=["GET", "POST"])
@access.supervisors
def rules() -> ResponseReturnValue:
    repo, stored = current.repo(), settings.read(current.repo().store)

    def save() -> str:
        settings.save_rules(repo, current.actor(), request.form, forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".rules")

    return editing.form_page(
        "dois/rules.html",
        {"version": stored.version, **settings.reaches(stored)},
        save,
        is_trial=stored.is_trial,
        reaches=settings.REACH_LABELS,
        sizes=catalog.live_counts(repo, [f"type:{kind}" for kind in TYPES]),
    )


@blueprint.post("/dois/file")
@access.supervisors
def download() -> ResponseReturnValue:
    chosen = request.form.getlist("chosen")
    if "again" in request.form and not chosen:
        raise Invalid(message("Tick the records to download again."))
    name, content = sponsor.download(current.repo(), current.actor(), chosen)
    response = send_file(io.BytesIO(content), as_attachment=True, download_name=name)
    response.headers["Cache-Control"] = "private, no-store"
    return response


@blueprint.post("/dois/registered")
@access.supervisors
def mark_registered() -> ResponseReturnValue:
    try:
        chosen = request.form.getlist("chosen")
        count = sponsor.mark_registered(current.repo(), current.actor(), chosen)
        forms.tell(message("Marked %(count)s DOIs as registered", count=count))
    except Invalid as refusal:
        forms.tell(refusal.reason, "error")
    return redirect(url_for(".listing", state=State.SENT.value), 303)


@blueprint.post("/dois/works/<publication_id>")
@access.supervisors
def decide(publication_id: str) -> ResponseReturnValue:
    try:
        if "cancel" in request.form:
            assigning.cancel(current.repo(), current.actor(), publication_id)
            forms.tell(message("The DOI request is cancelled."))
        else:
            assigning.give(current.repo(), current.actor(), publication_id)
            forms.tell(message("The record is ready to be sent to Crossref."))
    except (Invalid, Conflict) as refusal:
        forms.tell(refusal.reason, "error")
    return redirect(url_for("workspace.publication", publication_id=publication_id), 303)
