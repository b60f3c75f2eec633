"""Pages for works found in registries and proposed for deposit, and the admin's settings."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Conflict
from repo.domain.messages import message
from repo.domain.proposals import CAMPUS, REGISTRY_NAMES, STATE_LABELS, State
from repo.domain.works.publication import Status
from repo.services.proposals import accepting, deciding, settings
from repo.web import access, current, editing, forms

blueprint = Blueprint("proposals", __name__)


@blueprint.app_template_global()
def open_proposals(*, campus: bool = False) -> int | None:
    """Count the open proposals for this user, or return None if none are searched for."""
    repo, actor = current.repo(), current.actor()
    chosen = settings.read(repo.store)
    if not chosen.registries:
        return None
    scope = CAMPUS if campus else deciding.own_orcid(repo.store, actor)
    sought = chosen.campus_terms if campus else scope
    if not (sought and deciding.may_decide(repo.store, actor, scope)):
        return None
    return deciding.count(repo, actor, scope)


@blueprint.route("/proposals", methods=["GET", "POST"])
@access.depositors
def mine() -> ResponseReturnValue:
    orcid = deciding.own_orcid(current.repo().store, current.actor())
    return _listing(orcid) if orcid else render_template("proposals/no_orcid.html")


@blueprint.route("/proposals/campus", methods=["GET", "POST"])
@access.staff
def campus() -> ResponseReturnValue:
    return _listing(CAMPUS)


@blueprint.post("/proposals/<proposal_id>/accept")
@access.depositors
def accept(proposal_id: str) -> ResponseReturnValue:
    try:
        work, remarks = accepting.accept(current.repo(), current.actor(), proposal_id)
    except Conflict as refusal:
        forms.tell(refusal.reason, "warning")
        return _back()
    if work.is_draft:
        forms.tell(message("It is saved as a draft. Complete it, and then submit it."), "warning")
    elif work.stage == Status.NEW:
        forms.tell(message("It is deposited and sent for review."))
    for remark in remarks:
        forms.tell(remark, "warning")
    page = "deposit.edit" if work.is_draft else "workspace.publication"
    return redirect(url_for(page, publication_id=work.id), 303)


@blueprint.post("/proposals/<proposal_id>/dismiss")
@access.depositors
def dismiss(proposal_id: str) -> ResponseReturnValue:
    deciding.dismiss(current.repo(), current.actor(), proposal_id, undo="undo" in request.form)
    return _back()


@blueprint.route("/admin/proposals", methods=["GET", "POST"])
@access.admins
def configure() -> ResponseReturnValue:
    repo, stored = current.repo(), settings.read(current.repo().store)
    ticked = request.form.getlist("registries")

    def save() -> str:
        form = editing.posted(settings.SettingsForm, registries=ticked)
        settings.save(repo, current.actor(), form, forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".configure")

    return editing.form_page(
        "proposals/settings.html",
        {"version": stored.version, "ror": stored.ror, "prefixes": " ".join(stored.prefixes)},
        save,
        names=REGISTRY_NAMES,
        ticked=ticked if request.method == "POST" else stored.registries,
        has_key=bool(stored.openalex_key),
    )


def _listing(scope: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    if request.method == "POST":
        deciding.search_now(repo, actor, scope)
        forms.tell(message("Each registry is asked now, unless it was within the last hour."))
        return redirect(url_for(str(request.endpoint)), 303)
    state = State.DISMISSED if request.args.get("dismissed") else State.OPEN
    page, held = deciding.listing(repo, actor, scope, state, request.args.get("after", ""))
    return render_template(
        "proposals/listing.html",
        orcid=scope,
        state=state,
        labels=STATE_LABELS,
        counts={each: deciding.count(repo, actor, scope, each) for each in STATE_LABELS},
        count_limit=deciding.COUNT_LIMIT,
        page=page,
        held=held,
        searches=deciding.searches(repo, actor, scope),
        now=repo.now(),
        names=REGISTRY_NAMES,
    )


def _back() -> ResponseReturnValue:
    return redirect(forms.local_target(request.form.get("back"), url_for(".mine")), 303)
