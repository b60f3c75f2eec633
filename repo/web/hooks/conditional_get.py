"""Conditional GET for anonymous visitors: adds an ETag, and answers 304 if it matches."""

from flask import Flask, Response

from repo.web import current


def install(app: Flask) -> None:
    app.after_request(_answer_unchanged)


def _answer_unchanged(response: Response) -> Response:
    """Tag what an outsider is given by its content, and spare them a second copy."""
    request = current.request()
    if (
        request.method in ("GET", "HEAD")
        and response.status_code == 200
        and not (response.is_streamed or response.direct_passthrough)
        and request.blueprint != "oai"  # every reply carries its time
        and not current.actor().signed_in
    ):
        if "ETag" not in response.headers:
            # Weak, because a proxy may compress the body.
            response.add_etag(weak=True)
        if "HTTP_IF_NONE_MATCH" in request.environ:
            response.make_conditional(request)
    return response
