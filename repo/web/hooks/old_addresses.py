"""Redirects from the addresses of an earlier EPrints or DSpace site."""

from flask import Blueprint, Flask, redirect
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from repo.domain.catalog import links
from repo.services.discovery import old_addresses
from repo.web import current

blueprint = Blueprint("old_addresses", __name__)


def install(app: Flask) -> None:
    app.register_blueprint(blueprint)


@blueprint.before_app_request
def _redirect() -> ResponseReturnValue | None:
    """Asked only where no route matches, so an old address never hides one of ours."""
    request = current.request()
    if request.method not in ("GET", "HEAD") or not isinstance(request.routing_exception, NotFound):
        return None
    found = old_addresses.find(current.repo(), request.path)
    if found is None:
        return None
    base, (work, file) = current.base_url(), found
    return redirect(
        links.file_url(base, work, file) if file else links.landing_url(base, work), 301
    )
