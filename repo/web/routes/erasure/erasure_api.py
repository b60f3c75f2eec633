"""The API's routes that erase a work, and that replace or remove one of its files."""

import msgspec
from flask import Blueprint, request

from repo.domain import policy
from repo.domain.errors import Invalid
from repo.domain.messages import Problem, message
from repo.formats import record_json
from repo.formats.record_json import Json
from repo.services.erasure import erasing
from repo.services.files import replacing, uploads
from repo.web import access, current

blueprint = Blueprint("erasure_api", __name__, url_prefix="/api/v1/publications")


class _Reason(msgspec.Struct):
    reason: str = ""


@blueprint.delete("/<publication_id>")
@access.token_holders
def erase(publication_id: str) -> Json:
    """Erase the work for good."""
    policy.require(policy.may_erase(current.actor()))
    body = request.get_data().removeprefix(b"\xef\xbb\xbf")
    try:
        reason = msgspec.json.decode(body or b"{}", type=_Reason).reason
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        cause = message("The body must be one JSON object in UTF-8: %(cause)s.", cause=str(error))
        raise Invalid(cause) from None
    erasure = erasing.erase_work(current.repo(), current.actor(), publication_id, reason)
    return {"id": erasure.target, "erased": msgspec.to_builtins(erasure.at)}


@blueprint.put("/<publication_id>/files/<name>")
@access.token_holders
def replace_file(publication_id: str, name: str) -> Json:
    """Replace the file's content with the multipart field `file`."""
    repo, actor = current.repo(), current.actor()
    replacing.require_file(repo, actor, publication_id, name)
    upload = request.files.get("file")
    if upload is None:
        reason = message("Send the file in the multipart field “file”.")
        raise Invalid.fields([Problem("file", reason)])
    new = uploads.receive(repo, actor, upload.filename or name, upload.stream)
    publication = replacing.replace_file(repo, actor, publication_id, name, new)
    return record_json.write_publication(publication, current.base_url())


@blueprint.delete("/<publication_id>/files/<name>")
@access.token_holders
def remove_file(publication_id: str, name: str) -> Json:
    """Remove the file from the work. Only an erasure also deletes it from the history."""
    publication = replacing.remove_file(current.repo(), current.actor(), publication_id, name)
    return record_json.write_publication(publication, current.base_url())
