"""The deposit form, for new works and for edits."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy, workflow
from repo.domain.errors import Conflict, Forbidden, Invalid, Refusal, Unavailable
from repo.domain.files import FILE_LABELS, Access, usual_access
from repo.domain.messages import N_, Message, Problem, message
from repo.domain.publication import Content, Publication, Status
from repo.domain.vocabulary import TYPES
from repo.services import deposit, publications
from repo.services.files import uploads
from repo.web import access, current, details, forms
from repo.web.deposit_form import DETAIL_FIELDS, ROW_LISTS, DepositForm, shown_details
from repo.web.errors import status_of
from repo.web.menus import MenuItem

blueprint = Blueprint("deposit", __name__)
MENU = [MenuItem("workspace", N_("New deposit"), "deposit.new", 10)]


@blueprint.route("/deposit", methods=["GET", "POST"])
@access.depositors
def new() -> ResponseReturnValue:
    if request.method == "POST":
        return _handle(None)
    units = [grant.unit for grant in current.actor().grants if grant.unit]
    return render_form(DepositForm(values={"unit": units[0] if units else ""}), None)


@blueprint.route("/publications/<publication_id>/edit", methods=["GET", "POST"])
@access.depositors
def edit(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    publication = publications.load(repo.store, actor, publication_id)
    if request.method == "POST":
        return _handle(publication)
    form = DepositForm.from_content(repo, actor, deposit.editable(publication, actor).latest)
    form.version = publication.version
    return render_form(form, publication)


def read_form() -> tuple[DepositForm, list[Problem]]:
    """The posted form with its new files stored, and the problems with those files."""
    repo, actor = current.repo(), current.actor()
    form = DepositForm.from_request(repo, actor, request.form)
    problems = list(form.lost_files)
    for upload in request.files.getlist("upload"):
        if upload.filename:
            try:
                form.attach(
                    repo, actor, uploads.receive(repo, actor, upload.filename, upload.stream)
                )
            except (Invalid, Unavailable) as refusal:
                problems.append(Problem("files", refusal.reason))
    return form, problems


def render_form(
    form: DepositForm,
    publication: Publication | None,
    errors: dict[str, str] | None = None,
    **extra: object,
) -> str:
    actor = current.actor()
    stored = publication.latest.metadata if publication else None
    shown = {kind: shown_details(kind, stored) for kind in TYPES}
    approved = publication is not None and publication.status is Status.APPROVED
    proposes = bool(approved and publication and not policy.edits_directly(actor, publication))
    if publication is None:
        submits = True
    elif proposes:
        submits = not publication.revision_awaits_review
    else:
        submits = workflow.can_be_submitted(publication)
    return render_template(
        "deposit/form.html",
        form=form,
        publication=publication,
        errors=errors or {},
        units=current.repo().units(),
        types_of={name: [kind for kind in TYPES if name in shown[kind]] for name in DETAIL_FIELDS},
        file_labels=FILE_LABELS,
        usual_accesses={
            f"{kind} {label}": level.value
            for kind in ["", *TYPES]
            for label in ["", *FILE_LABELS]
            if (level := usual_access(kind, label)) is not Access.PUBLIC
        },
        on_app_engine=current.repo().config.on_app_engine,
        proposes=proposes,
        submits=submits,
        **extra,
    )


def _handle(publication: Publication | None) -> ResponseReturnValue:
    form, problems = read_form()
    action, _, subject = request.form.get("action", "save").partition(":")
    if action not in ("save", "submit"):
        _rearrange(form, action, subject)
        return render_form(form, publication, forms.field_errors(problems))
    content, more = form.content(publication.latest.metadata if publication else None)
    try:
        saved = _save(form, publication, content, problems + more, submit=action == "submit")
    except deposit.AlreadyDeposited as conflict:
        existing = publications.load(current.repo().store, current.actor(), conflict.publication_id)
        return _render_conflict(form, existing, content, conflict)
    except Conflict as conflict:
        if publication is None:
            raise
        return _render_conflict(form, publication, content, conflict)
    except (Invalid, Forbidden, Unavailable) as refusal:
        return render_form(form, publication, forms.refusal_errors(refusal)), status_of(refusal)
    forms.tell(_outcome(saved, submitted=action == "submit"))
    return redirect(url_for("workspace.publication", publication_id=saved.id), 303)


def _rearrange(form: DepositForm, action: str, subject: str) -> None:
    """What the page's script does, for browsers without it."""
    if action == "add" and subject in ROW_LISTS:
        form.rows[subject].append({})
    if action == "raise" and subject.isdecimal() and 0 < (at := int(subject[:6])) < len(form.files):
        form.files[at - 1 : at + 1] = form.files[at], form.files[at - 1]


def _save(
    form: DepositForm,
    publication: Publication | None,
    content: Content,
    problems: list[Problem],
    *,
    submit: bool,
) -> Publication:
    repo, actor = current.repo(), current.actor()
    try:
        deposit.prepare(content, repo.units(), complete=submit and publication is None)
    except Invalid as refusal:
        if not refusal.problems:
            raise
        noted = {problem.field for problem in problems}
        problems = problems + [each for each in refusal.problems if each.field not in noted]
    if problems:
        raise Invalid.fields(problems)
    if publication:
        return deposit.edit(
            repo, actor, publication.id, content, version=form.version, submit=submit
        )
    return deposit.create(
        repo, actor, content, submit=submit, request_key=form.key, owner_email=form.owner
    )


def _render_conflict(
    form: DepositForm, publication: Publication, content: Content, conflict: Refusal
) -> ResponseReturnValue:
    """Keep what was typed and show how it differs from what is stored, to be sent knowingly."""
    units = current.repo().units()
    form.version = publication.version
    try:
        changes = details.changes(
            publication.latest, deposit.prepare(content, units, complete=False), units
        )
    except Invalid:
        changes = []
    return render_form(form, publication, forms.refusal_errors(conflict), conflicts=changes), 409


def _outcome(publication: Publication, *, submitted: bool) -> Message:
    if submitted and publication.revision_awaits_review:
        return message("Your revision was sent for review. The approved version stays public.")
    if submitted and publication.status is Status.NEW:
        return message("Submitted. You will be told when a supervisor has decided.")
    return message("Draft saved.") if publication.is_draft else message("Changes saved.")
