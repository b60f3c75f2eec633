"""Lets a depositor retract a submission that has no review decision yet."""

from flask import Blueprint, redirect, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Conflict
from repo.domain.messages import message
from repo.services.deposit import taking_back
from repo.services.works import publications
from repo.web import access, current, forms
from repo.web.work_page import render_publication

blueprint = Blueprint("taking_back", __name__)


@blueprint.post("/publications/<publication_id>/take-back")
@access.depositors
def take_back(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    try:
        taking_back.take_back(repo, actor, publication_id, version=forms.posted_version())
    except Conflict as conflict:
        found = publications.load(repo.store, actor, publication_id)
        return render_publication(found, forms.refusal_errors(conflict)), 409
    forms.tell(message("Taken back. Nobody will review it until you submit it again."))
    return redirect(url_for("workspace.publication", publication_id=publication_id), 303)
