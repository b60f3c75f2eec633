"""The list of imports and bulk changes, and undoing one."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.identifiers import new_id
from repo.services.bulk import batches, undoing
from repo.web import access, current

blueprint = Blueprint("undoing", __name__)


@blueprint.app_template_global()
def undoable(batch_id: str) -> bool:
    return undoing.find(current.repo().store, current.actor(), batch_id) is not None


@blueprint.get("/explorer/undo")
@access.staff
def listing() -> str:
    page, names = batches.recent(current.repo(), current.actor(), request.args.get("after", ""))
    return render_template("bulk/undo_list.html", page=page, names=names)


@blueprint.route("/explorer/undo/<batch_id>", methods=["GET", "POST"])
@access.staff
def batch(batch_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    if request.method == "POST":
        undoing.start(repo, actor, batch_id, request.form.get("key") or new_id())
        return redirect(url_for("undoing.batch", batch_id=batch_id), 303)
    found, job, report = undoing.progress(repo, actor, batch_id)
    return render_template(
        "bulk/undo_batch.html", batch=found, job=job, report=report, key=new_id()
    )
