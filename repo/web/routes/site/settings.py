"""The admin's page for the site's settings, and the routes for the logo and theme colour."""

from zoneinfo import available_timezones

from flask import Blueprint, Response, redirect, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.errors import Invalid, NotFound
from repo.domain.messages import N_, message
from repo.domain.site import DEFAULT_CITATION_WEIGHT
from repo.services.context import read_site
from repo.services.site import settings
from repo.services.site.settings import SiteForm
from repo.web import access, current, editing, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("settings", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Settings"),
        "settings.edit",
        10,
        N_("Name, logo, colour, OAI identity, licences and limits."),
    )
]

_INDONESIAN_ZONES = ["Asia/Jakarta", "Asia/Makassar", "Asia/Jayapura"]
_AN_HOUR = "public, max-age=3600"


@blueprint.route("/admin/settings", methods=["GET", "POST"])
@access.admins
def edit() -> ResponseReturnValue:
    repo = current.repo()
    site = read_site(repo.store)

    def save() -> str:
        settings.configure(repo, current.actor(), editing.posted(SiteForm), forms.posted_version())
        forms.tell(message("The settings are saved."))
        if request.files.get("logo") or "remove_logo" in request.form:
            _store_posted_logo()
        return url_for(".edit")

    return editing.form_page(
        "site/settings.html",
        asdict(SiteForm.of(site)) | {"version": site.version},
        save,
        default_percent=round(DEFAULT_CITATION_WEIGHT * 100),
        zones=list(dict.fromkeys(_INDONESIAN_ZONES + sorted(available_timezones()))),
        identity_is_fixed=settings.identity_is_fixed(repo),
    )


@blueprint.post("/admin/settings/logo")
@access.admins
def set_logo() -> ResponseReturnValue:
    if _store_posted_logo():
        forms.tell(message("The settings are saved."))
    return redirect(url_for(".edit"), 303)


@blueprint.get("/logo.png")
@access.programs
def logo() -> Response:
    image = settings.logo(current.repo())
    if image is None:
        raise NotFound
    return Response(image, mimetype="image/png", headers={"Cache-Control": _AN_HOUR})


@blueprint.get("/theme.css")
@access.programs
def theme() -> Response:
    """Serve the accent colour as a style sheet, because the CSP forbids inline styles."""
    rule = f":root{{--accent:{read_site(current.repo().store).colour}}}\n"
    return Response(rule, mimetype="text/css", headers={"Cache-Control": _AN_HOUR})


def _store_posted_logo() -> bool:
    """Store the posted logo, or remove it if none came. If refused, flash why and return False."""
    upload = request.files.get("logo")
    image = upload.read(settings.MAX_LOGO_BYTES + 1) if upload else b""
    try:
        settings.set_logo(current.repo(), current.actor(), image)
    except Invalid as refusal:
        forms.tell(refusal.reason, "error")
        return False
    return True
