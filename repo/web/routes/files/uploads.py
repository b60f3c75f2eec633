"""The resumable upload endpoints that static/js/upload.js calls."""

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.http import parse_content_range_header

from repo.domain.files import guess_label
from repo.services.files import resumable, uploads
from repo.web import access, current
from repo.web.hooks.templating import size

blueprint = Blueprint("uploads", __name__, url_prefix="/uploads")


@blueprint.post("")
@access.depositors
def begin() -> ResponseReturnValue:
    upload, bucket_address = resumable.begin(
        current.repo(),
        current.actor(),
        request.form.get("name", ""),
        request.form.get("size", 0, type=int),
        request.origin or request.host_url.rstrip("/"),
    )
    return {
        "target": bucket_address or url_for(".part", upload_id=upload.id),
        "finish": url_for(".finish", upload_id=upload.id),
        "part_bytes": resumable.PART_BYTES,
    }, 201


@blueprint.put("/<upload_id>")
@access.depositors
def part(upload_id: str) -> ResponseReturnValue:
    repo = current.repo()
    upload = resumable.load(repo, current.actor(), upload_id)
    request.max_content_length = resumable.PART_BYTES
    span = parse_content_range_header(request.headers.get("Content-Range"))
    resumable.add_part(repo, upload, span.start or 0 if span else 0, request.get_data())
    return "", 204


@blueprint.post("/<upload_id>/finish")
@access.depositors
def finish(upload_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    try:
        file = resumable.finish(repo, actor, resumable.load(repo, actor, upload_id))
    except resumable.StillChecking as checking:
        return {"checked": checking.share}, 202, {"Retry-After": "2"}
    return {
        "receipt": uploads.receipt(repo, actor, file),
        "name": file.name,
        "size": size(file.size),
        "label": guess_label(file.name),
    }
