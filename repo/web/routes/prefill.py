"""Filling in the deposit form from files or a DOI, and the hints on duplicates and files."""

from flask import Blueprint, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import replace

from repo.domain.errors import TooLarge
from repo.domain.files import Attachment
from repo.domain.messages import Message, message
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Publication
from repo.services import deposit
from repo.services.prefill import duplicates, file_hints, prefill
from repo.services.works import publications
from repo.web import access, current, forms
from repo.web.deposit_form import DepositForm
from repo.web.deposit_page import read_form, render_form

blueprint = Blueprint("prefill", __name__)


@blueprint.route("/deposit/prefill", methods=["GET", "POST"])
@access.depositors
def fill() -> ResponseReturnValue:
    """Prefill the posted deposit form. Returns JSON to a script, or else the form again."""
    publication = _edited()
    if request.method != "POST":
        if publication:
            return redirect(url_for("deposit.edit", publication_id=publication.id))
        return redirect(url_for("deposit.new"))
    form, problems = read_form()
    filled: list[str] = []
    remarks: list[Message] = []
    for proposal in _proposals(form):
        filled += form.fill(proposal.metadata)
        remarks += proposal.remarks
    form.proposed.update(filled)
    outcome = {"filled": filled, "remarks": remarks, "files": _new_files(form)}
    if request.accept_mimetypes.best != "application/json":
        return render_form(form, publication, forms.field_errors(problems), prefill=outcome)
    return jsonify(
        values={name: form.values[name] for name in filled if name in form.values},
        rows={name: form.rows[name] for name in filled if name in form.rows},
        outcome=render_template("prefill/outcome.html", prefill=outcome),
    )


@blueprint.post("/deposit/duplicates")
@access.depositors
def warning() -> str:
    """Render only the duplicate warning, which a script shows while the form is filled in."""
    form = DepositForm.from_request(current.repo(), current.actor(), request.form)
    return render_template("prefill/duplicates.html", form=form, publication=_edited())


@blueprint.app_template_global()
def likely_duplicates(
    publication: Publication | None, form: DepositForm | None = None
) -> list[duplicates.Duplicate]:
    """Return likely duplicates of the form's values or, without a form, of the publication."""
    metadata = publication.latest.metadata if publication else Metadata()
    if form:
        try:
            metadata = clean_metadata(form.content()[0].metadata)[0]
        except TooLarge:
            return []
    own = publication.id if publication else ""
    return duplicates.likely(current.repo(), current.actor(), metadata, of=own)


@blueprint.app_template_global("file_hints")
def hints_on_files(publication: Publication) -> file_hints.Hints:
    return file_hints.of(current.repo(), current.actor(), publication)


def _edited() -> Publication | None:
    if not (key := request.args.get("publication")):
        return None
    actor = current.actor()
    return deposit.editable(publications.load(current.repo().store, actor, key), actor)


def _proposals(form: DepositForm) -> list[prefill.Proposal]:
    """Return the prefill proposals: the DOI's metadata first, then the files' to fill gaps."""
    repo, actor = current.repo(), current.actor()
    doi, new = request.form.get("prefill_doi", "").strip(), _new_files(form)
    rows = sorted(form.files, key=lambda row: row.file not in new)
    files = [replace(row.file, label=row.label) for row in rows]
    if not doi and not files:
        doi = form.values.get("doi", "").strip()
    proposals = [prefill.from_doi(repo, actor, doi)] if doi else []
    proposals += [prefill.from_files(repo, actor, files)] if files else []
    return proposals or [
        prefill.Proposal(
            Metadata(), [message("Choose a PDF or a Word file, or paste a DOI first.")]
        )
    ]


def _new_files(form: DepositForm) -> list[Attachment]:
    """Return the files named in `prefill_receipt` or uploaded with this request."""
    posted = {value for name, value in request.form.items() if name.endswith(".receipt")}
    named = request.form.getlist("prefill_receipt")
    return [row.file for row in form.files if row.receipt in named or row.receipt not in posted]
