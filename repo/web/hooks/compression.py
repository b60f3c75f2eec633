"""Gzip compression of pages, styles and scripts. It is off on App Engine, which does its own."""

import gzip
from functools import lru_cache

from flask import Flask, Response, g
from werkzeug.http import parse_accept_header

from repo.config import Config
from repo.web import current

_TYPES = {
    "text/html",
    "text/css",
    "text/javascript",
    "application/json",
    "application/xml",
    "application/atom+xml",
    "image/svg+xml",
}
_LEAST_BYTES = 1_000
_QUICK_LEVEL = 3


def install(app: Flask, config: Config) -> None:
    """Call it first: the hooks that follow a request run in reverse, and this one must be last."""
    app.extensions["compression"] = not config.on_app_engine
    app.after_request(compress)


def is_wanted() -> bool:
    accepted = current.request().environ.get("HTTP_ACCEPT_ENCODING", "")
    return current.app().extensions["compression"] and _has_gzip(accepted)


def compress(response: Response) -> Response:
    """Gzip the response if that is worthwhile. A second call on it does nothing."""
    varies = response.headers.get("Vary", "")
    if not current.app().extensions["compression"] or "Accept-Encoding" in varies:
        return response
    static = current.request().endpoint == "static"
    if (
        response.status_code != 200
        or response.mimetype not in _TYPES
        or (response.content_length or 0) < _LEAST_BYTES
        # A deposited file is sent as it is, so that its ranges and checksum hold.
        or (not static and (response.is_streamed or "Content-Disposition" in response.headers))
        # A compressed page's length can give away a secret in it (BREACH).
        or "csrf_token" in g
    ):
        return response
    response.headers["Vary"] = ", ".join(filter(None, [varies, "Accept-Encoding"]))
    if not is_wanted():
        return response
    response.direct_passthrough = False
    body = response.get_data()
    response.set_data(_compress_static(body) if static else gzip.compress(body, _QUICK_LEVEL))
    response.content_encoding = "gzip"
    response.headers.remove("Accept-Ranges")
    if etag := response.get_etag()[0]:
        response.set_etag(etag, weak=True)
    return response


@lru_cache(maxsize=64)
def _has_gzip(accept_encoding: str) -> bool:
    return bool(parse_accept_header(accept_encoding)["gzip"])


@lru_cache(maxsize=64)
def _compress_static(body: bytes) -> bytes:
    return gzip.compress(body)
