"""A depositor's own publications, and the page of a working record."""

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy
from repo.domain.deposit_rules import Agreed
from repo.domain.errors import Conflict, Invalid
from repo.domain.messages import N_, message
from repo.domain.works.history import ROUTE_LABELS, Difference
from repo.services import deposit
from repo.services.files import derived, downloads
from repo.services.review import desk
from repo.services.works import history, ownership, publications
from repo.web import access, current, field_display, forms
from repo.web.hooks.errors import status_of
from repo.web.hooks.language import language
from repo.web.menus import MenuItem
from repo.web.work_page import render_publication

blueprint = Blueprint("workspace", __name__)
MENU = [MenuItem("mine", N_("My publications"), "workspace.mine", 20)]

_MAX_SHOWN_TEXT = 300_000


@blueprint.app_template_global()
def changes_in(difference: Difference) -> list[field_display.Change]:
    if "units" not in g:
        g.units = current.repo().units()
    return field_display.changes(difference.before, difference.after, g.units)


@blueprint.get("/workspace")
@access.signed_in
def start() -> ResponseReturnValue:
    """Redirect to the start page for the user's role."""
    actor = current.actor()
    if policy.is_admin(actor):
        return redirect(url_for("admin.home"))
    if policy.is_supervisor(actor):
        return redirect(url_for("review.queue"))
    return redirect(url_for("workspace.mine" if policy.may_deposit(actor) else "public.home"))


@blueprint.get("/publications")
@access.signed_in
def mine() -> str:
    page = publications.mine(current.repo(), current.actor(), request.args.get("after", ""))
    return render_template("works/mine.html", page=page)


@blueprint.get("/publications/<publication_id>")
@access.signed_in
def publication(publication_id: str) -> str:
    repo, actor = current.repo(), current.actor()
    found = publications.load(repo.store, actor, publication_id)
    if policy.may_claim(actor, found):
        desk.claim(repo, actor, found.id)
    return render_publication(found)


@blueprint.get("/publications/<publication_id>/text/<sha256>/<name>")
@access.signed_in
def file_text(publication_id: str, sha256: str, name: str) -> str:
    """Show a file's extracted text in the review pane, for formats that browsers cannot show."""
    repo = current.repo()
    file = downloads.find_working(repo, current.actor(), publication_id, sha256, name)
    text = derived.text(repo, file)[:_MAX_SHOWN_TEXT]
    return render_template("review/text.html", publication_id=publication_id, file=file, text=text)


@blueprint.post("/publications/<publication_id>/submit")
@access.depositors
def submit(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    agreed = Agreed(request.form.get("agreement", ""), language())
    try:
        deposit.submit(repo, actor, publication_id, version=forms.posted_version(), agreed=agreed)
    except (Invalid, Conflict) as refusal:
        found = publications.load(repo.store, actor, publication_id)
        return render_publication(found, forms.refusal_errors(refusal)), status_of(refusal)
    forms.tell(message("Submitted. You will be told when a supervisor has decided."))
    return redirect(url_for("workspace.publication", publication_id=publication_id), 303)


@blueprint.post("/publications/<publication_id>/discard")
@access.depositors
def discard(publication_id: str) -> ResponseReturnValue:
    left = deposit.discard(
        current.repo(), current.actor(), publication_id, version=forms.posted_version()
    )
    if left:
        forms.tell(message("The proposed revision was dropped."))
        return redirect(url_for("workspace.publication", publication_id=left.id), 303)
    forms.tell(message("The draft was deleted."))
    return redirect(url_for("workspace.mine"), 303)


@blueprint.post("/publications/<publication_id>/owner")
@access.staff
def hand_over(publication_id: str) -> ResponseReturnValue:
    repo, actor, email = current.repo(), current.actor(), request.form.get("owner", "")
    try:
        ownership.hand_over(repo, actor, publication_id, email, version=forms.posted_version())
    except (Invalid, Conflict) as refusal:
        found = publications.load(repo.store, actor, publication_id)
        return render_publication(found, forms.refusal_errors(refusal)), status_of(refusal)
    forms.tell(message("The work now belongs to %(email)s.", email=email.strip()))
    return redirect(url_for("workspace.publication", publication_id=publication_id), 303)


@blueprint.get("/publications/<publication_id>/history")
@access.signed_in
def change_history(publication_id: str) -> str:
    repo, actor = current.repo(), current.actor()
    found = publications.load(repo.store, actor, publication_id)
    entries, older = history.page(repo.store, actor, found, request.args.get("below", type=int))
    return render_template(
        "works/changes.html",
        publication=found,
        entries=entries,
        older=older,
        route_labels=ROUTE_LABELS,
    )
