"""The explorer, where staff list works by folder or filter and start bulk changes."""

from collections.abc import Callable

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Invalid
from repo.domain.files import FILE_LABELS
from repo.domain.identifiers import new_id
from repo.domain.messages import N_, message
from repo.domain.works.publication import DRAFT, STAGE_LABELS
from repo.domain.works.work_filter import WorkFilter
from repo.services import bulk
from repo.services.bulk import explorer
from repo.services.bulk.altering import FIELDS
from repo.web import access, current, field_display, forms
from repo.web.hooks.templating import url_with
from repo.web.menus import MenuItem

blueprint = Blueprint("explorer", __name__)
MENU = [MenuItem("explorer", N_("Explorer"), "explorer.folder", 40)]

_VALUE_INPUTS = {
    bulk.Action.MOVE: "unit",
    bulk.Action.TAG: "tag",
    bulk.Action.UNTAG: "tag",
    bulk.Action.WITHDRAW: "note",
    bulk.Action.ACCESS: "access",
}
_RENAMED = ("journal", "keywords", "publisher", "programme", "creators", "conference")
_STAGES = {stage: label for stage, label in STAGE_LABELS.items() if stage != DRAFT}


@blueprint.route("/explorer", methods=["GET", "POST"])
@access.staff
def folder() -> ResponseReturnValue:
    arguments = request.args
    here = explorer.Folder(arguments.get("unit", ""), arguments.get("year"), arguments.get("type"))

    def render(errors: dict[str, str]) -> str:
        after = arguments.get("after", "")
        listing = explorer.open_folder(current.repo(), current.actor(), here, after)
        wanted = WorkFilter(unit=here.unit, year=here.year or "", type=here.type or "")
        return _render("bulk/folder.html", errors, here=here, listing=listing, wanted=wanted)

    return _page(render, lambda: _order(folder=here))


@blueprint.route("/explorer/find", methods=["GET", "POST"])
@access.staff
def find() -> ResponseReturnValue:
    given = {
        name: request.args.get(name, "").strip()[:200] for name in WorkFilter.__struct_fields__
    }
    wanted = WorkFilter(**given)

    def render(errors: dict[str, str]) -> str:
        page = explorer.find(current.repo(), current.actor(), wanted, request.args.get("after", ""))
        return _render("bulk/found.html", errors, wanted=wanted, page=page)

    return _page(render, lambda: _order(wanted=wanted))


@blueprint.route("/explorer/rename", methods=["GET", "POST"])
@access.staff
def rename() -> ResponseReturnValue:
    """Rename a value across works. Browse pages link here with `field` and `old`."""

    def order() -> bulk.Order:
        form = request.form
        return bulk.Order(
            bulk.Action.RENAME,
            form.get("value", ""),
            filter=WorkFilter(),
            field=form.get("field", ""),
            old=form.get("old", "").splitlines(),
            preview=True,
        )

    renamed = {name: FIELDS[name] for name in _RENAMED}
    return _page(lambda errors: _render("bulk/rename.html", errors, renamed=renamed), order)


@blueprint.route("/explorer/changes/<job_id>", methods=["GET", "POST"])
@access.staff
def progress(job_id: str) -> ResponseReturnValue:
    """Show a bulk change's preview with its diffs, or its progress. POST confirms a preview."""
    repo, actor = current.repo(), current.actor()
    back = forms.local_target(request.args.get("back"), url_for("explorer.folder"))
    if request.method == "POST":
        run = bulk.confirm(repo, actor, job_id)
        return redirect(url_for("explorer.progress", job_id=run.id, back=back), 303)
    job, report = bulk.progress(repo, actor, job_id)
    order, units = bulk.order_of(job), repo.units()
    start = max(0, request.args.get("start", 0, type=int))
    shown = bulk.preview(repo, actor, job_id, start) if order.preview and not job.active else []
    return render_template(
        "bulk/preview.html" if order.preview else "bulk/progress.html",
        job=job,
        report=report,
        order=order,
        back=back,
        start=start,
        page_size=bulk.PREVIEW_SIZE,
        shown=[
            (each.publication, field_display.changes(each.before, each.after, units))
            for each in shown
        ],
    )


def _page(
    render: Callable[[dict[str, str]], str], order: Callable[[], bulk.Order]
) -> ResponseReturnValue:
    if request.method != "POST":
        return render({})
    try:
        job = bulk.start(current.repo(), current.actor(), order(), request.form.get("key", ""))
    except Invalid as refusal:
        return render(forms.refusal_errors(refusal)), 400
    return redirect(url_for("explorer.progress", job_id=job.id, back=url_with()), 303)


def _render(template: str, errors: dict[str, str], **context: object) -> str:
    actor, tree = current.actor(), current.repo().units()
    return render_template(
        template,
        count_limit=explorer.COUNT_LIMIT,
        tree=tree,
        own_units=[unit for unit in tree.units if explorer.may_open(actor, tree, unit)],
        fields=FIELDS,
        stages=_STAGES,
        file_labels=FILE_LABELS,
        key=new_id(),
        errors=errors,
        **context,
    )


def _order(folder: explorer.Folder | None = None, wanted: WorkFilter | None = None) -> bulk.Order:
    form = request.form
    written = form.get("how") if form.get("action") == "edit" else form.get("action")
    action = next((each for each in bulk.Action if each.value == written), None)
    if action is None:
        raise Invalid(message("Choose what to do."))
    order = bulk.Order(action, form.get(_VALUE_INPUTS.get(action, "value"), ""))
    order.field, order.preview = form.get("field", ""), bool(form.get("preview"))
    order.old = [form.get("part" if action is bulk.Action.ACCESS else "old", "")]
    if form.get("everything"):
        order.folder, order.filter = folder, wanted
    else:
        shown = [selected.partition(":") for selected in form.getlist("selected")]
        order.selected = [(key, int(number[:9])) for key, _, number in shown if number.isdecimal()]
    return order
