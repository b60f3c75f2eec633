"""Counts views of landing pages and downloads of files."""

from flask import Flask, Response, g

from repo.services.statistics import visits
from repo.web import current


def install(app: Flask) -> None:
    app.after_request(_note_visit)


def _note_visit(response: Response) -> Response:
    request = current.request()
    counted = {"public.landing": (200, 304), "files.download": (200, 302)}
    if (
        response.status_code in counted.get(request.endpoint or "", ())
        and (entry := g.get("entry"))
        and request.method == "GET"
        and "HTTP_RANGE" not in request.environ
        and "prefetch" not in request.environ.get("HTTP_SEC_PURPOSE", "")
    ):
        visits.note(
            current.repo(),
            entry.id,
            (request.view_args or {}).get("name", ""),
            visitor=current.actor().id or current.client_address(),
            agent=request.headers.get("User-Agent", ""),
            units=tuple(unit.id for unit in entry.units),
        )
    return response
