"""A depositor's own publications, and the page of a working record."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy, workflow
from repo.domain.files import PDF
from repo.domain.messages import N_, message
from repo.domain.publication import Publication
from repo.services import deposit, publications
from repo.web import access, current, details, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("workspace", __name__)
MENU = [MenuItem("workspace", N_("My publications"), "workspace.mine", 20)]


@blueprint.get("/workspace")
@access.signed_in
def start() -> ResponseReturnValue:
    """Each role begins where its work is."""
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
    return render_template("workspace/mine.html", page=page)


@blueprint.get("/publications/<publication_id>")
@access.signed_in
def publication(publication_id: str) -> str:
    return render_publication(
        publications.load(current.repo().store, current.actor(), publication_id)
    )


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


def render_publication(publication: Publication, errors: dict[str, str] | None = None) -> str:
    repo, actor = current.repo(), current.actor()
    units, latest = repo.units(), publication.latest
    return render_template(
        "workspace/publication.html",
        publication=publication,
        units=units,
        texts=details.field_texts(latest.metadata, units),
        changes=details.changes(publication.content, latest, units) if publication.revision else [],
        history=publications.history(repo, actor, publication),
        decisions=workflow.possible_decisions(actor, publication, revision=False),
        revision_decisions=workflow.possible_decisions(actor, publication, revision=True),
        can_be_submitted=workflow.can_be_submitted(publication),
        pdf=next((file for file in latest.files if file.media_type == PDF), None),
        errors=errors or {},
    )
