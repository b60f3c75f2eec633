"""Downloads, previews and thumbnails. The same access policy applies to all three."""

from flask import Blueprint, Response, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from repo.documents.thumbnails import has_thumbnail
from repo.domain.errors import NotFound
from repo.domain.files import shown_in_browser
from repo.services.files import derived, downloads
from repo.web import access, current
from repo.web.file_sending import send
from repo.web.hooks.templating import asset

blueprint = Blueprint("files", __name__)
blueprint.add_app_template_global(shown_in_browser)
blueprint.add_app_template_global(has_thumbnail)


@blueprint.get("/p/<publication_id>/<name>")
@access.public
def download(publication_id: str, name: str) -> ResponseReturnValue:
    repo = current.repo()
    try:
        found = downloads.find(repo, current.actor(), publication_id, name)
    except NotFound:
        name = downloads.present_name(repo, current.actor(), publication_id, name)
        original = request.args.get("original")
        address = url_for(".download", publication_id=publication_id, name=name, original=original)
        return redirect(address, 301)
    if found.entry:
        g.entry = found.entry
    if request.args.get("original"):
        return send(downloads.unstamped(repo, found))
    return send(downloads.served(repo, found, current.base_url()))


@blueprint.get("/previews/<publication_id>/<name>")
@access.public
def preview(publication_id: str, name: str) -> ResponseReturnValue:
    """Send a file for embedding in a page. It is not counted as a download."""
    repo = current.repo()
    found = downloads.find(repo, current.actor(), publication_id, name)
    return send(downloads.served(repo, found, current.base_url()))


@blueprint.get("/thumbnails/<publication_id>/<name>")
@access.public
def thumbnail(publication_id: str, name: str) -> ResponseReturnValue:
    repo = current.repo()
    file = downloads.find(repo, current.actor(), publication_id, name).file
    unchanged = file.sha256 in request.if_none_match
    picture = b"" if unchanged else derived.thumbnail(repo, file)
    if not (picture or unchanged):
        return redirect(asset("file.svg"))
    response = Response(picture, 304 if unchanged else 200, mimetype="image/jpeg")
    response.set_etag(file.sha256)
    response.headers["Cache-Control"] = "private, no-cache"
    return response


@blueprint.get("/publications/<publication_id>/files/<sha256>/<name>")
@access.signed_in
def working(publication_id: str, sha256: str, name: str) -> ResponseReturnValue:
    file = downloads.find_working(current.repo(), current.actor(), publication_id, sha256, name)
    return send(downloads.original(file))
