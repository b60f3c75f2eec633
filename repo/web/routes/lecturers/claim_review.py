"""Staff pages to confirm lecturers' account links and claims, and to set journal rankings."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Invalid
from repo.domain.files import Attachment
from repo.domain.lecturers.venue_ranking import VenueStanding
from repo.domain.messages import message
from repo.domain.works.publication import Publication
from repo.services.lecturers import account_linking, confirming, merged_claims, venues
from repo.services.works import changes
from repo.web import access, claim_selection, current, editing, forms

blueprint = Blueprint("claims", __name__)


@blueprint.app_template_global()
def claims_wait() -> bool:
    return confirming.anything_waits(current.repo(), current.actor())


@blueprint.app_template_global()
def gains_of_authors(
    survivor: Publication, duplicate: Publication
) -> list[tuple[Actor, list[Attachment]]]:
    return merged_claims.gains(current.repo(), current.actor(), survivor, duplicate)


@blueprint.get("/claims")
@access.staff
def waiting() -> str:
    repo, actor = current.repo(), current.actor()
    return render_template(
        "lecturers/waiting.html",
        joins=account_linking.waiting(repo, actor),
        claimants=confirming.waiting(repo, actor),
        units=repo.units(),
    )


@blueprint.post("/claims/<user_id>/join")
@access.staff
def decide_join(user_id: str) -> ResponseReturnValue:
    key, confirm = request.form.get("key", ""), request.form.get("action") == "confirm"
    try:
        account_linking.decide(current.repo(), current.actor(), user_id, key, confirm=confirm)
        forms.tell(
            message("The account is joined.") if confirm else message("The request was declined.")
        )
    except (Conflict, Invalid) as refusal:
        forms.tell(changes.cause_of(refusal), "error")
    return redirect(url_for(".waiting"), 303)


@blueprint.post("/claims/<user_id>/works")
@access.staff
def decide_works(user_id: str) -> ResponseReturnValue:
    chosen, confirm = claim_selection.named_works(), request.form.get("action") == "confirm"
    if chosen:
        count = confirming.decide(current.repo(), current.actor(), user_id, chosen, confirm=confirm)
        forms.tell(
            message("Claims confirmed: %(count)s.", count=count)
            if confirm
            else message("Claims declined: %(count)s.", count=count)
        )
    else:
        forms.tell(message("Tick at least one work."), "warning")
    return redirect(url_for(".waiting"), 303)


@blueprint.route("/journal-standing", methods=["GET", "POST"])
@access.staff
def journal_standing() -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    journal = venues.journal(repo.store, request.args.get("title", "")[:500])
    issns = journal.issns or filter(None, request.args.getlist("issn"))
    values = asdict(journal) | asdict(journal.standing) | {"issns": ", ".join(issns)}

    def save() -> str:
        title, standing = request.form.get("title", ""), editing.posted(VenueStanding)
        venues.rank(
            repo, actor, title, standing, request.form.get("issns", ""), forms.posted_version()
        )
        forms.tell(message("Changes saved."))
        return forms.local_target(request.args.get("next"), url_for(".journal_standing"))

    page = venues.listing(repo, actor, request.args.get("after", ""))
    return editing.form_page("lecturers/journal_standing.html", values, save, page=page)
