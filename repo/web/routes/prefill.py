"""Filling in the deposit form from a PDF or a DOI, and the warning of likely duplicates."""

from flask import Blueprint, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.cleaning import clean_metadata
from repo.domain.errors import TooLarge
from repo.domain.files import PDF, Attachment
from repo.domain.messages import Message, message
from repo.domain.metadata import Metadata
from repo.domain.publication import Publication
from repo.services import deposit, publications
from repo.services.suggestions import duplicates, prefill
from repo.web import access, current, forms
from repo.web.deposit_form import DepositForm
from repo.web.routes.deposit import read_form, render_form

blueprint = Blueprint("prefill", __name__)


@blueprint.route("/deposit/prefill", methods=["GET", "POST"])
@access.depositors
def fill() -> ResponseReturnValue:
    """Takes the whole form. A script gets the proposals; any other browser the form again."""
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
    outcome = {"filled": filled, "remarks": remarks, "file": _chosen_file(form)}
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
    """The warning alone, for the script to show while the form is being filled in."""
    form = DepositForm.from_request(current.repo(), current.actor(), request.form)
    return render_template("prefill/duplicates.html", form=form, publication=_edited())


@blueprint.app_template_global()
def likely_duplicates(
    publication: Publication | None, form: DepositForm | None = None
) -> list[duplicates.Duplicate]:
    """Of what the form holds or, without one, of the publication."""
    metadata = publication.latest.metadata if publication else Metadata()
    if form:
        try:
            metadata = clean_metadata(form.content()[0].metadata)[0]
        except TooLarge:
            return []
    own = publication.id if publication else ""
    return duplicates.likely(current.repo(), current.actor(), metadata, of=own)


def _edited() -> Publication | None:
    if not (key := request.args.get("publication")):
        return None
    actor = current.actor()
    return deposit.editable(publications.load(current.repo().store, actor, key), actor)


def _proposals(form: DepositForm) -> list[prefill.Proposal]:
    """The publisher's own record comes first; the PDF then supplies what that lacks."""
    repo, actor = current.repo(), current.actor()
    doi, file = request.form.get("prefill_doi", "").strip(), _chosen_file(form)
    if not doi and not file:
        doi = form.values.get("doi", "").strip()
    proposals = [prefill.from_doi(repo, actor, doi)] if doi else []
    proposals += [prefill.from_pdf(repo, actor, file)] if file else []
    return proposals or [
        prefill.Proposal(Metadata(), [message("Choose a PDF or paste a DOI first.")])
    ]


def _chosen_file(form: DepositForm) -> Attachment | None:
    """The file that the script names or that came with this request; else the first PDF."""
    posted = {value for name, value in request.form.items() if name.endswith(".receipt")}
    named = request.form.get("prefill_receipt")
    new = [row.file for row in form.files if row.receipt == named or row.receipt not in posted]
    pdfs = (file for file in new or [row.file for row in form.files] if file.media_type == PDF)
    return next(pdfs, new[0] if new else None)
