"""Redirects from the addresses of a merged duplicate to the work that was kept."""

from flask import Flask, Response, redirect, request, url_for
from werkzeug.wrappers import Response as AnyResponse

from repo.services.duplicates import redirects
from repo.web import current

_LANDING = "public.landing"
_OF_FILES = ("files.download", "files.preview", "files.thumbnail")
_PUBLIC = (_LANDING, *_OF_FILES, "cite.record", "citations.lists", "statistics.work", "api.read")
_WORKING = ("workspace.publication", "receipts.receipt")


def install(app: Flask) -> None:
    app.after_request(_lead_to_survivor)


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
    moved = redirects.destination(current.repo(), current.actor(), work, name)
    if moved is None or (name and not moved.file):
        return response
    if endpoint in _WORKING and not moved.manageable:
        endpoint = _LANDING
    values |= {"publication_id": moved.work} | ({"name": moved.file} if name else {})
    if name and request.args.get("original"):
        values["original"] = "1"
    return redirect(url_for(str(endpoint), **values), 301)
