"""The staff's pages on students: the list, one student, and confirming clearances."""

from collections.abc import Callable, Iterator

from flask import Blueprint, Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.graduation import Clearance
from repo.domain.messages import N_, Message, Problem, message
from repo.formats.table_writer import Cells
from repo.services.accounts import enrolment
from repo.services.graduation import clearances, student_list
from repo.services.graduation.student_status import STATE_LABELS
from repo.web import access, current, forms, workbooks
from repo.web.graduation_pages import render_standing
from repo.web.hooks import errors
from repo.web.hooks.language import language, translate
from repo.web.menus import MenuItem

blueprint = Blueprint("students", __name__, url_prefix="/students")
MENU = [MenuItem("workspace", N_("Students"), "students.listing", 42)]

_HEADINGS = (
    "NIM",
    N_("Name"),
    N_("Study programme"),
    N_("Graduation period"),
    N_("Standing"),
    N_("Title"),
    N_("Conditions met"),
    N_("Letter number"),
    N_("Remarks on the account"),
)


@blueprint.get("")
@access.staff
def listing() -> ResponseReturnValue:
    repo, actor, problems = current.repo(), current.actor(), {}
    if nim := request.args.get("nim", "").strip():
        try:
            return redirect(
                url_for(".show", user_id=student_list.find(repo, actor, nim).student.id)
            )
        except NotFound as refusal:
            problems = {"nim": translate(refusal.reason)}
    return render_template(
        "graduation/students.html",
        selection=_selection(),
        page=student_list.listing(repo, actor, _selection(), request.args.get("after", "")),
        units=repo.units(),
        visible_units=student_list.visible_units(repo, actor),
        periods=enrolment.periods(repo.store),
        errors=problems,
        STATE_LABELS=STATE_LABELS,
    )


@blueprint.get("/list.xlsx")
@access.staff
def workbook() -> Response:
    return workbooks.send(f"students-{current.repo().today()}.xlsx", list(_rows()))


@blueprint.get("/<user_id>")
@access.staff
def show(user_id: str) -> str:
    return render_standing(user_id, {}, {})


@blueprint.post("/<user_id>/clearance")
@access.supervisors
def confirm(user_id: str) -> ResponseReturnValue:
    def act() -> None:
        exempt, version = bool(request.form.get("exempt")), forms.posted_version()
        clearances.confirm(current.repo(), current.actor(), user_id, exempt=exempt, version=version)

    return _decide(user_id, act, message("The conditions are confirmed."))


@blueprint.post("/<user_id>/revocation")
@access.supervisors
def revoke(user_id: str) -> ResponseReturnValue:
    def act() -> None:
        reason, version = request.form.get("reason", ""), forms.posted_version()
        clearances.revoke(current.repo(), current.actor(), user_id, reason, version)

    return _decide(
        user_id,
        act,
        message("The revocation is saved, and the letter's verification page shows it."),
    )


@blueprint.post("/letters/<letter_id>/revocation")
@access.supervisors
def revoke_letter(letter_id: str) -> ResponseReturnValue:
    reason = request.form.get("reason", "")
    letter = clearances.revoke_letter(current.repo(), current.actor(), letter_id, reason)
    forms.tell(message("The revocation is saved, and the letter's verification page shows it."))
    return redirect(url_for(".show", user_id=letter.student), 303)


@blueprint.route("/clearances", methods=["GET", "POST"])
@access.supervisors
def sheet() -> ResponseReturnValue:
    from repo.services.graduation import clearance_sheet

    repo, actor, upload = current.repo(), current.actor(), request.files.get("file")
    if request.method != "POST":
        return render_template("graduation/clearance_sheet.html", errors={})
    try:
        if keys := request.form.get("students", "").split():
            count = clearance_sheet.confirm(repo, actor, keys)
            forms.tell(message("Confirmed: %(count)s of %(all)s.", count=count, all=len(keys)))
            return redirect(url_for(".listing"), 303)
        if not upload:
            raise Invalid.fields([Problem("file", message("Choose a file."))])
        data = upload.read(clearance_sheet.MAX_BYTES + 1)
        found = clearance_sheet.preview(repo, actor, upload.filename or "", data)
    except Invalid as refusal:
        page = render_template(
            "graduation/clearance_sheet.html", errors=forms.refusal_errors(refusal)
        )
        return page, errors.status_of(refusal)
    keys = [Clearance.key(row.student.id, row.student.nim) for row in found.rows if row.student]
    return render_template("graduation/clearance_sheet.html", errors={}, found=found, keys=keys)


def _decide(user_id: str, act: Callable[[], None], outcome: Message) -> ResponseReturnValue:
    try:
        act()
    except (Invalid, Conflict) as refusal:
        page = render_standing(user_id, request.form.to_dict(), forms.refusal_errors(refusal))
        return page, errors.status_of(refusal)
    forms.tell(outcome)
    return redirect(url_for(".show", user_id=user_id), 303)


def _selection() -> student_list.Selection:
    return student_list.Selection(
        *(request.args.get(name, "") for name in student_list.Selection._fields)
    )


def _rows() -> Iterator[Cells]:
    repo, actor = current.repo(), current.actor()
    names = {unit.id: unit.name_in(language()) for unit in repo.units().units.values()}
    yield [translate(heading) for heading in _HEADINGS]
    for each in student_list.everyone(repo, actor, _selection()):
        student = each.student
        exemption = translate(N_("No deposit is needed.")) if each.clearance.exempt else ""
        yield [
            student.nim,
            each.name,
            names.get(student.programme, ""),
            student.period,
            translate(STATE_LABELS[each.state]),
            each.title_for(actor) or exemption,
            translate(N_("Yes") if each.clearance.confirmed else N_("No")),
            each.valid_letter.number if each.valid_letter else "",
            translate(N_("Unconfirmed")) if student.self_declared else "",
        ]
