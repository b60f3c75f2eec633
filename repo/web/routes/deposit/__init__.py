"""The deposit form, for new works and for edits."""

from collections.abc import Callable
from functools import partial

import msgspec
from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import replace

from repo.domain.deposit_rules import Agreed
from repo.domain.errors import Conflict, Forbidden, Invalid, Refusal, Unavailable
from repo.domain.imports import printable
from repo.domain.messages import N_, Message, Problem, message
from repo.domain.works.changes import merge
from repo.domain.works.history import with_fields
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import REVISION, Content, Publication, Status
from repo.services import deposit
from repo.services.accounts import enrolment
from repo.services.deposit_rules import checklist
from repo.services.deposit_rules import settings as rule_settings
from repo.services.works import changes, history, publications
from repo.web import access, current, field_display, forms
from repo.web.deposit_form import ROW_LISTS, DepositForm
from repo.web.deposit_page import read_form, render_form
from repo.web.hooks.errors import status_of
from repo.web.hooks.language import language
from repo.web.menus import MenuItem

blueprint = Blueprint("deposit", __name__)
MENU = [MenuItem("workspace", N_("New deposit"), "deposit.new", 10)]

# Warnings are flashed, so they must fit in the session cookie.
_MAX_WARNINGS = 5


@blueprint.route("/deposit", methods=["GET", "POST"])
@access.depositors
def new() -> ResponseReturnValue:
    if request.method == "POST":
        return _handle(None)
    form, actor = DepositForm(), current.actor()
    form.fill(enrolment.starting_metadata(current.repo(), actor))
    form.values.setdefault("unit", next((grant.unit for grant in actor.grants if grant.unit), ""))
    return render_form(form, None)


@blueprint.route("/publications/<publication_id>/edit", methods=["GET", "POST"])
@access.depositors
def edit(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    publication = publications.load(repo.store, actor, publication_id)
    if request.method == "POST":
        return _handle(publication)
    shown = changes.working_copy(actor, deposit.editable(publication, actor))
    form = DepositForm.from_content(repo, actor, shown)
    form.version = publication.version
    return render_form(form, publication)


def _handle(publication: Publication | None) -> ResponseReturnValue:
    form, problems = read_form()
    action, _, subject = request.form.get("action", "save").partition(":")
    if action not in ("save", "submit"):
        _rearrange(form, action, subject)
        return render_form(form, publication, forms.field_errors(problems))
    base = _shown_in(form, publication) if publication else None
    content, more = form.content(base.metadata if base else None)
    if base:
        content = _with_untouched_as_stored(content, base)
    submit = action == "submit"
    try:
        saved = _save(form, publication, base, content, problems + more, submit=submit)
    except deposit.AlreadyDeposited as conflict:
        existing = publications.load(current.repo().store, current.actor(), conflict.publication_id)
        return _render_conflict(form, existing, content, conflict)
    except Conflict as conflict:
        if publication is None:
            raise
        publication = publications.load(current.repo().store, current.actor(), publication.id)
        if publication.version == form.version:
            return render_form(form, publication, forms.refusal_errors(conflict)), 409
        return _render_conflict(form, publication, content, conflict)
    except (Invalid, Forbidden, Unavailable) as refusal:
        return render_form(form, publication, forms.refusal_errors(refusal)), status_of(refusal)
    forms.tell(_outcome(saved, publication, submitted=submit))
    for warning in deposit.warnings_about(content.metadata, base)[:_MAX_WARNINGS]:
        forms.tell(printable(warning.message), "warning")
    return redirect(url_for("workspace.publication", publication_id=saved.id), 303)


def _shown_in(form: DepositForm, publication: Publication) -> Content:
    """Return the work's content at the version that the form was filled from."""
    revised = changes.revises(current.actor(), publication)
    return history.content_at(current.repo().store, publication, form.version, revised=revised)


def _with_untouched_as_stored(posted: Content, base: Content) -> Content:
    """Restore the stored value of each unedited field, so that form round trips change nothing."""
    blank, _ = DepositForm.from_content(current.repo(), current.actor(), base).content(
        base.metadata
    )
    sent, shown = (msgspec.to_builtins(each.metadata) for each in (posted, blank))
    untouched = [
        name
        for name in Metadata.__struct_fields__
        if repr(sent.get(name)).replace("\\r\\n", "\\n") == repr(shown.get(name))
    ]
    stored = {(file.name, file.sha256): file for file in base.files}
    files = [
        replace(
            stored.get((file.name, file.sha256), file),
            **{name: getattr(file, name) for name in deposit.FILE_SETTINGS},
        )
        for file in posted.files
    ]
    return with_fields(Content(posted.metadata, files), base, untouched)


def _rearrange(form: DepositForm, action: str, subject: str) -> None:
    """Add a row or move a file up. This is the fallback for browsers without JavaScript."""
    if action == "add" and subject in ROW_LISTS:
        form.rows[subject].append({})
    if action == "raise" and subject.isdecimal() and 0 < (at := int(subject[:6])) < len(form.files):
        form.files[at - 1 : at + 1] = form.files[at], form.files[at - 1]


def _save(
    form: DepositForm,
    publication: Publication | None,
    base: Content | None,
    content: Content,
    problems: list[Problem],
    *,
    submit: bool,
) -> Publication:
    repo, actor = current.repo(), current.actor()
    try:
        deposit.prepare(content, repo.units(), complete=submit and publication is None, stored=base)
    except Invalid as refusal:
        if not refusal.problems:
            raise
        noted = {problem.field for problem in problems}
        problems = problems + [each for each in refusal.problems if each.field not in noted]
    if problems:
        raise Invalid.fields(problems)
    rule = rule_settings.read(repo.store).of(content.metadata.type)
    ticked = rule.agreement_mark in request.form.getlist("agreement")
    agreed = Agreed(rule.agreement_mark, language()) if ticked else None
    store: Callable[..., Publication]
    if publication:
        store = partial(deposit.edit, repo, actor, publication.id, version=form.version)
    else:
        store = partial(deposit.create, repo, actor, request_key=form.key, owner_email=form.owner)
    try:
        return store(content, submit=submit, agreed=agreed)
    except checklist.Unmet as unmet:
        if not (submit and unmet.only_confirmation):
            raise
    # The supervisor can only be asked about a work that is stored.
    saved = store(content, submit=False, agreed=agreed)
    forms.tell(message("One step is left: ask your supervisor to confirm this version."), "warning")
    return saved


def _render_conflict(
    form: DepositForm, publication: Publication, content: Content, conflict: Refusal
) -> ResponseReturnValue:
    """Merge the user's edits into the current record, and render the form to check and resend."""
    repo, actor = current.repo(), current.actor()
    units, base = repo.units(), _shown_in(form, publication)
    present = changes.working_copy(actor, publication)
    wanted = deposit.prepare(content, units, complete=False, stored=base)
    merged = merge(base, wanted, present).content
    renewed = DepositForm.from_content(repo, actor, merged)
    renewed.version = publication.version
    conflicts = field_display.changes(present, merged, units)
    return render_form(
        renewed, publication, forms.refusal_errors(conflict), conflicts=conflicts
    ), 409


def _outcome(publication: Publication, before: Publication | None, *, submitted: bool) -> Message:
    if submitted and publication.stage == REVISION:
        return message("Your revision was sent for review. The approved version stays public.")
    if submitted and publication.stage == Status.NEW:
        return message("Submitted. You will be told when a supervisor has decided.")
    if before and publication.revision and publication.content == before.content:
        return message("Saved in the revision. It is not public until a supervisor accepts it.")
    return message("Draft saved.") if publication.is_draft else message("Changes saved.")
