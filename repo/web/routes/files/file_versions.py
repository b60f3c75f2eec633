"""Replacing a file from the page of its work, and what that page shows of earlier versions."""

from datetime import datetime

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy
from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Conflict, Invalid
from repo.domain.files import Attachment
from repo.domain.files.file_versions import Lineage
from repo.domain.messages import Message, message
from repo.domain.works.publication import REVISION, Publication
from repo.services.files import file_versions, replacing, uploads
from repo.services.works import changes, publications
from repo.web import access, current, forms
from repo.web.hooks.errors import status_of
from repo.web.work_page import render_publication

blueprint = Blueprint("file_versions", __name__)


@blueprint.post("/publications/<publication_id>/replace/<name>")
@access.depositors
def replace(publication_id: str, name: str) -> ResponseReturnValue:
    repo, actor, version = current.repo(), current.actor(), forms.posted_version()
    try:
        before = replacing.require_file(repo, actor, publication_id, name)
        after = replacing.replace_file(
            repo, actor, publication_id, name, _posted_file(), version=version, send=True
        )
    except (Invalid, Conflict) as refusal:
        found = publications.load(repo.store, actor, publication_id)
        return render_publication(found, forms.refusal_errors(refusal)), status_of(refusal)
    forms.tell(_outcome(before, after, name))
    return redirect(url_for("workspace.publication", publication_id=publication_id), 303)


@blueprint.app_template_global()
def corrections(entry: CatalogEntry) -> dict[str, datetime]:
    return file_versions.corrections(current.repo().cache, entry)


@blueprint.app_template_global()
def lineages(publication: Publication) -> dict[str, Lineage]:
    """Return each file's version history, or {} if the user may not read earlier versions."""
    if not (publication.edit_count and policy.may_read_earlier_files(current.actor(), publication)):
        return {}
    return file_versions.of_work(current.repo().store, publication.id).files


@blueprint.app_template_global()
def replaceable_files(publication: Publication) -> list[Attachment]:
    actor = current.actor()
    return (
        changes.working_copy(actor, publication).files
        if policy.may_edit(actor, publication)
        else []
    )


def _posted_file() -> Attachment:
    """Return the new file, from the receipt of a resumable upload or from the posted form."""
    repo, actor, upload = current.repo(), current.actor(), request.files.get("file")
    if receipt := request.form.get("receipt"):
        return uploads.redeem(repo, actor, receipt)
    if upload is None or not upload.filename:
        raise Invalid(message("Choose the new file."))
    return uploads.receive(repo, actor, upload.filename, upload.stream)


def _outcome(before: Publication, after: Publication, name: str) -> Message:
    if after.version == before.version:
        return message("“%(name)s” already has this content.", name=name)
    if after.content != before.content:
        return message("“%(name)s” was replaced.", name=name)
    if after.stage == REVISION:
        return message("Your revision was sent for review. The approved version stays public.")
    return message("Saved in the revision. It is not public until a supervisor accepts it.")
