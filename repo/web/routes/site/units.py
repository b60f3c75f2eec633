"""The admin's pages for the tree of units."""

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.errors import Conflict, NotFound
from repo.domain.messages import N_, message
from repo.domain.site.units import LEVELS
from repo.services.site import units
from repo.web import access, current, editing, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("units", __name__, url_prefix="/admin/units")
MENU = [
    MenuItem(
        "admin", N_("Units"), "units.tree", 15, N_("Faculties, departments and study programmes.")
    )
]


@blueprint.route("", methods=["GET", "POST"])
@access.admins
def tree() -> ResponseReturnValue:
    repo = current.repo()

    def save() -> str:
        form = editing.posted(units.UnitForm)
        units.add(repo, current.actor(), form)
        forms.tell(message("The unit is added."))
        # Units are mostly entered a level at a time.
        return url_for(".tree", parent=form.parent or None, level=form.level)

    values = {"level": "faculty", **request.args}
    return editing.form_page("site/units.html", values, save, units=repo.units(), LEVELS=LEVELS)


@blueprint.route("/<unit_id>", methods=["GET", "POST"])
@access.admins
def edit(unit_id: str) -> ResponseReturnValue:
    repo = current.repo()
    stored = repo.units()
    if unit_id not in stored.units:
        raise NotFound

    def save() -> str:
        form = editing.posted(units.UnitForm)
        units.update(repo, current.actor(), unit_id, form, forms.posted_version())
        forms.tell(
            message("The changes are saved. The affected works will be updated in a moment.")
        )
        return url_for(".tree")

    unit = stored.units[unit_id]
    return editing.form_page(
        "site/units.html", asdict(unit), save, unit=unit, units=stored, LEVELS=LEVELS
    )


@blueprint.post("/<unit_id>/remove")
@access.admins
def remove(unit_id: str) -> ResponseReturnValue:
    try:
        units.remove(current.repo(), current.actor(), unit_id)
    except Conflict as refusal:
        forms.tell(refusal.reason, "error")
    else:
        forms.tell(message("The unit is removed."))
    return redirect(url_for(".tree"), 303)
