"""The admin's front page."""

from flask import Blueprint, render_template

from repo.domain.messages import N_
from repo.services.monitoring.overview import overview
from repo.web import access, current
from repo.web.menus import MenuItem, admin_blueprint, admin_sections, is_admin_page

blueprint = Blueprint("admin", __name__)
blueprint.add_app_template_global(admin_sections)
blueprint.add_app_template_global(admin_blueprint)
blueprint.add_app_template_global(is_admin_page)
MENU = [MenuItem("workspace", N_("Administration"), "admin.home", 5)]


@blueprint.get("/admin")
@access.admins
def home() -> str:
    return render_template(
        "monitoring/admin_home.html", overview=overview(current.repo(), current.actor())
    )
