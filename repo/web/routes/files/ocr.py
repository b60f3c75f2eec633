"""The admin's page for OCR: its progress, pausing it and retrying failed files."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.messages import N_, message
from repo.services.files import ocr
from repo.web import access, current, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("ocr", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Scans (OCR)"),
        "ocr.index",
        81,
        N_("Whether scanned pages are read for search, and how far that is."),
    )
]


@blueprint.get("/admin/ocr")
@access.admins
def index() -> str:
    progress = ocr.progress(current.repo(), current.actor())
    return render_template("files/ocr.html", progress=progress, most=ocr.MOST_COUNTED)


@blueprint.post("/admin/ocr")
@access.admins
def switch() -> ResponseReturnValue:
    ocr.set_paused(current.repo(), current.actor(), request.form.get("paused") == "1")
    return redirect(url_for("ocr.index"), 303)


@blueprint.post("/admin/ocr/retry")
@access.admins
def retry() -> ResponseReturnValue:
    count = ocr.retry(current.repo(), current.actor())
    forms.tell(message("Files that will be tried again: %(count)s", count=count))
    return redirect(url_for("ocr.index"), 303)
