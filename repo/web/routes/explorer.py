"""The explorer, and changes to many works at once."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Invalid
from repo.domain.identifiers import new_id
from repo.domain.messages import N_, message
from repo.services import bulk, explorer
from repo.web import access, current, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("explorer", __name__)
MENU = [MenuItem("workspace", N_("Explorer"), "explorer.folder", 40)]

_VALUE_FIELDS = {
    bulk.Action.MOVE: "unit",
    bulk.Action.TAG: "tag",
    bulk.Action.UNTAG: "tag",
    bulk.Action.WITHDRAW: "note",
}


@blueprint.route("/explorer", methods=["GET", "POST"])
@access.staff
def folder() -> ResponseReturnValue:
    here = explorer.Folder(
        request.args.get("unit", ""), request.args.get("year"), request.args.get("type")
    )
    if request.method != "POST":
        return _render(here, {})
    try:
        job = bulk.start(current.repo(), current.actor(), _order(here), request.form.get("key", ""))
    except Invalid as refusal:
        return _render(here, forms.refusal_errors(refusal)), 400
    return redirect(
        url_for(
            "explorer.progress",
            job_id=job.id,
            unit=here.unit or None,
            year=here.year,
            type=here.type,
        ),
        303,
    )


@blueprint.get("/explorer/changes/<job_id>")
@access.staff
def progress(job_id: str) -> str:
    job, report = bulk.progress(current.repo(), current.actor(), job_id)
    return render_template("explorer/progress.html", job=job, report=report)


def _render(here: explorer.Folder, errors: dict[str, str]) -> str:
    repo, actor = current.repo(), current.actor()
    tree = repo.units()
    return render_template(
        "explorer/folder.html",
        here=here,
        listing=explorer.open_folder(repo, actor, here, request.args.get("after", "")),
        count_limit=explorer.COUNT_LIMIT,
        tree=tree,
        own_units=[unit for unit in tree.units if explorer.may_open(actor, tree, unit)],
        key=new_id(),
        errors=errors,
    )


def _order(here: explorer.Folder) -> bulk.Order:
    form = request.form
    action = next((each for each in bulk.Action if each.value == form.get("action")), None)
    if action is None:
        raise Invalid(message("Choose what to do."))
    value = form.get(_VALUE_FIELDS.get(action, ""), "")
    if form.get("everything"):
        return bulk.Order(action, value, folder=here)
    shown = [selected.partition(":") for selected in form.getlist("selected")]
    selected = [(key, int(version[:9])) for key, _, version in shown if version.isdecimal()]
    return bulk.Order(action, value, selected)
