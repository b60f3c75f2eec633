"""Importing works, users and lecturers: upload, preview, run and report."""

import io

from flask import Blueprint, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy
from repo.domain.accounts import Role
from repo.domain.errors import Conflict, Invalid
from repo.domain.files import Access
from repo.domain.identifiers import new_id
from repo.domain.imports import RESULT_LABELS, Import, Options, Progress, Subject
from repo.domain.messages import N_, Problem, message
from repo.formats.table_writer import XLSX
from repo.services.imports import requests, template
from repo.web import access, current, editing, forms, transfers
from repo.web.hooks import errors
from repo.web.hooks.language import language, translate
from repo.web.menus import MenuItem

blueprint = Blueprint("imports", __name__)
MENU = [MenuItem("explorer", N_("Import"), "imports.index", 42)]

_DATE_ORDERS = {"day": True, "month": False}
_NEW_ROLES = (Role.MEMBER, Role.AUTHOR, Role.STUDENT)


@blueprint.route("/admin/import", methods=["GET", "POST"])
@access.staff
def index() -> ResponseReturnValue:
    return editing.form_page(
        "imports/import.html",
        {},
        lambda: url_for("imports.show", import_id=_receive().id),
        key=new_id(),
        recent=requests.recent(current.repo(), current.actor()),
        subject=_subject(),
        columns=template.described(_subject(), language(), translate),
    )


@blueprint.get("/admin/import/template.xlsx")
@access.staff
def sheet() -> ResponseReturnValue:
    headings = [heading for heading, _ in template.described(_subject(), language(), translate)]
    return send_file(io.BytesIO(template.sheet(headings)), XLSX, True, f"lumbung-{_subject()}.xlsx")


@blueprint.route("/admin/import/<import_id>", methods=["GET", "POST"])
@access.staff
def show(import_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    asked, _, progress = requests.status(repo.store, actor, import_id)
    if request.method != "POST":
        return _render(import_id, asked.options, {})
    options, confirm = _options(asked, progress), "confirm" in request.form
    try:
        requests.decide(repo, actor, asked.id, options, forms.posted_version(), confirm=confirm)
    except (Invalid, Conflict) as refusal:
        return _render(import_id, options, forms.refusal_errors(refusal)), errors.status_of(refusal)
    return redirect(url_for("imports.show", import_id=import_id), 303)


@blueprint.get("/admin/import/<import_id>/report.csv")
@access.staff
def report(import_id: str) -> ResponseReturnValue:
    return transfers.send(requests.report(current.repo(), current.actor(), import_id))


def _subject() -> Subject:
    asked = next((each for each in Subject if each == request.args.get("subject")), Subject.WORKS)
    policy.require(asked is Subject.WORKS or policy.is_admin(current.actor()))
    return asked


def _receive() -> Import:
    repo, actor = current.repo(), current.actor()
    asking = requests.Asking(_subject(), language(), request.form.get("key") or new_id())
    if receipt := request.form.get("receipt"):
        return requests.from_receipt(repo, actor, receipt, asking)
    file = request.files.get("file")
    if file is None or not file.filename:
        raise Invalid.fields([Problem("file", message("Choose a file."))])
    return requests.upload(repo, actor, file.filename, file.stream, asking)


def _render(import_id: str, chosen: Options, shown: dict[str, str]) -> str:
    repo = current.repo()
    asked, job, found = requests.status(repo.store, current.actor(), import_id)
    return render_template(
        "imports/preview.html",
        asked=asked,
        job=job,
        found=found,
        chosen=chosen,
        errors=shown,
        tree=repo.units(),
        FIELDS=requests.fields_of(asked.subject),
        RESULT_LABELS=RESULT_LABELS,
    )


def _options(asked: Import, progress: Progress) -> Options:
    form = request.form
    corrected = {
        column.heading: field
        for at, column in enumerate(progress.findings.columns)
        if (field := form.get(f"column-{at}", column.field)) != column.field
    }
    return Options(
        columns=asked.options.columns | corrected,
        approve="approve" in form,
        day_first=_DATE_ORDERS.get(form.get("dates", "")),
        encoding=form.get("encoding", "")[:40],
        type=form.get("type", ""),
        unit=form.get("unit", ""),
        role=next((role for role in _NEW_ROLES if role == form.get("role")), Role.MEMBER),
        join_teams="join_teams" in form,
        link_works="link_works" in form,
        access=next((each for each in Access if each.value == form.get("access")), None),
    )
