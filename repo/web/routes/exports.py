"""Exporting all works or a selection."""

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Invalid
from repo.domain.identifiers import new_id
from repo.domain.imports import Selection
from repo.domain.messages import N_, Problem, message
from repo.web import access, current, editing, transfers
from repo.web.menus import MenuItem

blueprint = Blueprint("exports", __name__)
MENU = [MenuItem("explorer", N_("Export"), "exports.index", 43)]


@blueprint.route("/admin/export", methods=["GET", "POST"])
@access.staff
def index() -> ResponseReturnValue:
    """Show the export form, or start an export.

    Other pages preselect works by linking here with `unit`, `year`, `type`, `status` or `selected`
    ids, or by posting a form without a `format`.
    """
    from repo.services.exports import requests
    from repo.services.exports.formats import FORMATS

    repo, actor = current.repo(), current.actor()
    # The explorer's checkbox values are "id:version".
    ids = [each.partition(":")[0] for each in request.values.getlist("selected")]
    ids = [] if request.values.get("everything") else ids

    def start() -> str:
        form = request.form
        asked = requests.start(
            repo, actor, form["format"], _selection(ids), current.base_url(), form.get("key", "")
        )
        return url_for("exports.show", export_id=asked.id)

    context = {
        "ids": ids,
        "key": new_id(),
        "tree": repo.units(),
        "recent": requests.recent(repo, actor),
        "formats": {name: each.label for name, each in FORMATS.items()},
    }
    if "format" not in request.form:
        return render_template("exports/export.html", values=request.args, errors={}, **context)
    return editing.form_page("exports/export.html", {}, start, **context)


@blueprint.get("/admin/export/<export_id>")
@access.staff
def show(export_id: str) -> str:
    from repo.services.exports import requests

    _, job, made = requests.status(current.repo(), current.actor(), export_id)
    return render_template("exports/exported.html", export_id=export_id, job=job, made=made)


@blueprint.get("/admin/export/<export_id>/file")
@access.staff
def download(export_id: str) -> ResponseReturnValue:
    from repo.services.exports import requests

    return transfers.send(requests.status(current.repo(), current.actor(), export_id)[2])


def _selection(ids: list[str]) -> Selection:
    given = {
        name: request.form.get(name, "").strip()[:100]
        for name in ("status", "type", "unit", "year")
    }
    year = given["year"]
    if year and not (len(year) == 4 and year.isdecimal()):
        raise Invalid.fields([Problem("year", message("Write a year such as 2024."))])
    return Selection(**given, own_only="own_only" in request.form, ids=ids)
