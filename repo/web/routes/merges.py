"""Merging by API, and the redirects from a merged duplicate's addresses."""

import msgspec
from flask import Blueprint, Response, redirect, request, url_for
from werkzeug.wrappers import Response as AnyResponse

from repo.domain.errors import Invalid
from repo.domain.merging import Plan
from repo.domain.messages import message
from repo.formats import record_json
from repo.services.duplicates import merges, merging
from repo.web import access, current

blueprint = Blueprint("merges", __name__)

_LANDING = "public.landing"
_OF_FILES = ("files.download", "files.preview", "files.thumbnail")
_PUBLIC = (_LANDING, *_OF_FILES, "cite.record", "citations.lists", "statistics.work", "api.read")
_WORKING = ("workspace.publication", "receipts.receipt")


@blueprint.post("/api/v1/publications/<publication_id>/merge")
@access.token_holders
def merge(publication_id: str) -> record_json.Json:
    """Merge this duplicate into another work, and give that back."""
    try:
        plan = msgspec.json.decode(request.get_data().removeprefix(b"\xef\xbb\xbf"), type=Plan)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Invalid(
            message("The input is not in the expected format: %(cause)s.", cause=str(error))
        ) from None
    survivor = merging.merge(current.repo(), current.actor(), publication_id, plan)
    return record_json.write_publication(survivor, current.base_url())


@blueprint.after_app_request
def _lead_to_survivor(response: Response) -> AnyResponse:
    """Asked only once a work was not found, so that the pages of other works pay nothing."""
    if response.status_code not in (301, 404, 410):
        return response
    endpoint, values = request.endpoint, dict(request.view_args or {})
    if endpoint == "public.permalink" and response.status_code == 301:
        endpoint, values = _LANDING, {"publication_id": request.args["key"]}
    elif response.status_code not in (404, 410) or endpoint not in (*_PUBLIC, *_WORKING):
        return response
    work, name = values["publication_id"], values.get("name", "")
    moved = merges.destination(current.repo(), current.actor(), work, name)
    if moved is None or (name and not moved.file):
        return response
    if endpoint in _WORKING and not moved.manageable:
        endpoint = _LANDING
    values |= {"publication_id": moved.work} | ({"name": moved.file} if name else {})
    if name and request.args.get("original"):
        values["original"] = "1"
    return redirect(url_for(str(endpoint), **values), 301)
