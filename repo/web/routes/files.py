"""Downloading files."""

from flask import Blueprint, Response, send_file

from repo.domain.files import PDF, Attachment, original_key
from repo.services import downloads
from repo.web import access, current

blueprint = Blueprint("files", __name__)


@blueprint.get("/p/<publication_id>/<name>")
@access.public
def download(publication_id: str, name: str) -> Response:
    return _send(downloads.find(current.repo(), current.actor(), publication_id, name))


@blueprint.get("/publications/<publication_id>/files/<sha256>/<name>")
@access.signed_in
def working(publication_id: str, sha256: str, name: str) -> Response:
    return _send(
        downloads.find_working(current.repo(), current.actor(), publication_id, sha256, name)
    )


def _send(file: Attachment) -> Response:
    inline = file.media_type == PDF
    response = send_file(
        current.repo().files.open(original_key(file.sha256)),
        mimetype=PDF if inline else "application/octet-stream",
        as_attachment=not inline,
        download_name=file.name,
    )
    response.content_length = file.size
    response.headers["Cache-Control"] = "private, no-cache"
    return response
