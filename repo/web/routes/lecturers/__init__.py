"""A lecturer's own pages: linking the account to a person record, ids and authorship claims."""

from typing import NamedTuple

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain import policy
from repo.domain.errors import Conflict, Forbidden, Invalid, Unavailable
from repo.domain.lecturers.claims import ClaimState
from repo.domain.messages import message
from repo.domain.people import Person, name_key
from repo.services import people
from repo.services.lecturers import account_linking, claiming, listing, orcid
from repo.web import access, claim_selection, current, editing, forms

blueprint = Blueprint("lecturers", __name__)
blueprint.add_app_template_global(name_key)
blueprint.add_app_template_filter(name_key)

_HISTORIES = {each.value: each for each in ClaimState if each is not ClaimState.CONFIRMED}


class OwnWorks(NamedTuple):
    person: Person
    listed: listing.PersonList | None
    """None while the search index is unavailable."""
    states: dict[str, ClaimState]
    to_claim: int


@blueprint.app_template_global()
def own_works() -> OwnWorks | None:
    """Return the lecturer's works for "My publications". An index outage does not raise."""
    repo, actor = current.repo(), current.actor()
    try:
        person = claiming.own_record(repo, actor)
    except Forbidden:
        return None
    try:
        listed, offered = listing.of_person(repo, person), claiming.suggestions(repo, actor)
    except Unavailable:
        return OwnWorks(person, None, {}, 0)
    states = claiming.states(repo, actor, [each.entry.id for each in listed.works])
    return OwnWorks(person, listed, states, len(offered))


@blueprint.app_template_global()
def join_is_pending() -> bool:
    return account_linking.pending(current.repo().store, current.actor()) is not None


@blueprint.route("/my/record", methods=["GET", "POST"])
@access.depositors
def record() -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    if not policy.may_be_lecturer(actor):
        return redirect(url_for("workspace.mine"), 303)
    if person := people.of_actor(repo.store, actor):
        return editing.form_page(
            "lecturers/record.html",
            asdict(person),
            _save_details,
            person=person,
            units=repo.units(),
            can_prove=orcid.settings(repo.store).configured,
        )
    return editing.form_page(
        "lecturers/join.html",
        {"name": actor.name},
        _ask,
        pending=account_linking.pending(repo.store, actor),
        candidates=account_linking.candidates(repo, actor, request.args.get("q", "")),
        units=repo.units(),
    )


@blueprint.post("/my/record/take-back")
@access.depositors
def take_back() -> ResponseReturnValue:
    account_linking.take_back(current.repo(), current.actor())
    return redirect(url_for(".record"), 303)


@blueprint.get("/my/orcid")
@access.depositors
def prove_orcid() -> ResponseReturnValue:
    from repo.web.sign_in_clients import orcid_sign_in

    repo, actor = current.repo(), current.actor()
    settings = orcid.settings(repo.store)
    if not (actor.person and settings.configured):
        return redirect(url_for(".record"))
    return redirect(orcid_sign_in.sign_in_address(settings, actor.id, orcid_return_address()))


@blueprint.get("/my/orcid/return")
@access.depositors
def orcid_return() -> ResponseReturnValue:
    from repo.web.sign_in_clients import orcid_sign_in

    repo, actor = current.repo(), current.actor()
    try:
        proven = orcid_sign_in.verified_id(
            orcid.settings(repo.store), actor.id, orcid_return_address()
        )
        orcid.note_proof(repo, actor, proven)
        forms.tell(message("ORCID has confirmed your iD."))
    except Invalid:
        forms.tell(
            message(
                "Another people record has this ORCID iD. Ask an admin to merge or correct the two."
            ),
            "error",
        )
    except (Conflict, Forbidden, Unavailable) as refusal:
        forms.tell(refusal.reason, "error")
    return redirect(url_for(".record"))


@blueprint.app_template_global()
def orcid_return_address() -> str:
    return f"{current.base_url()}/my/orcid/return"


@blueprint.get("/my/claims")
@access.depositors
def claims() -> ResponseReturnValue:
    repo, actor, show = current.repo(), current.actor(), request.args.get("show", "")
    if not actor.person:
        return redirect(url_for(".record"))
    person, after = claiming.own_record(repo, actor), request.args.get("after", "")
    if show in _HISTORIES:
        page = claiming.history(repo, actor, _HISTORIES[show], after)
    elif show == "linked":
        linked = listing.of_person(repo, person).works
        page = _part([claiming.Offered(each.entry, each.agent) for each in linked])
    else:
        show, page = "", _part(claiming.suggestions(repo, actor, request.args.get("name", "")))
    states = claiming.states(repo, actor, [each.entry.id for each in page.items])
    return render_template(
        "lecturers/claims.html", person=person, show=show, page=page, states=states
    )


@blueprint.post("/my/claims")
@access.depositors
def answer() -> ResponseReturnValue:
    repo, actor, chosen = current.repo(), current.actor(), claim_selection.named_works()
    if not chosen:
        forms.tell(message("Tick at least one work."), "warning")
    elif request.form.get("action") == "disown":
        count = claiming.disown(repo, actor, chosen)
        forms.tell(message("Works marked as not yours: %(count)s.", count=count))
    else:
        count = claiming.claim(repo, actor, chosen)
        forms.tell(message("Claims sent to staff: %(count)s. You will be told.", count=count))
    back = {name: request.args.get(name) or None for name in ("show", "name")}
    return redirect(url_for(".claims", show=back["show"], name=back["name"]), 303)


def _part(offered: list[claiming.Offered]) -> claiming.Offers:
    start = max(0, request.args.get("after", 0, type=int))
    end = start + claiming.AT_ONCE
    return claiming.Offers(offered[start:end], str(end), end < len(offered))


def _ask() -> str:
    fields = {name: request.form.get(name, "") for name in ("name", "nidn", "nuptk", "unit")}
    account_linking.ask(
        current.repo(), current.actor(), people.PersonForm(**fields), request.form.get("person", "")
    )
    return url_for(".record")


def _save_details() -> str:
    account_linking.save_details(
        current.repo(), current.actor(), request.form.to_dict(), forms.posted_version()
    )
    forms.tell(message("Changes saved."))
    return url_for(".record")
