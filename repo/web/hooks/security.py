"""Security checks on every request: route access, CSRF, body size limits and response headers."""

import os

from flask import Flask, Response, abort, current_app, g, request
from flask_wtf.csrf import generate_csrf, validate_csrf
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized
from wtforms import ValidationError

from repo.domain.errors import Forbidden, Invalid
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.web import access, current, kept_forms
from repo.web.hooks import sessions

MAX_PLAIN_BODY = 2 * MEGABYTE
MAX_FORM_PARTS = 30_000
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def install(app: Flask) -> None:
    app.config.update(
        MAX_CONTENT_LENGTH=MAX_PLAIN_BODY,
        MAX_FORM_MEMORY_SIZE=MAX_PLAIN_BODY,
        MAX_FORM_PARTS=MAX_FORM_PARTS,
        # A form may stay open for hours; the token still ends with its session.
        WTF_CSRF_TIME_LIMIT=None,
    )
    access.programs(app.view_functions["static"])
    app.before_request(_admit)
    app.after_request(_add_headers)
    app.add_template_global(csrf_token)


def csrf_token() -> str:
    current_app.secret_key = current.repo().secret_key
    return str(generate_csrf())


def _admit() -> None:
    request = current.request()
    if request.endpoint is None:
        g.actor = sessions.identify(cookies=True)
        return
    audience = access.audience_of(current.app().view_functions[request.endpoint])
    if audience is None:
        raise Forbidden
    actor = g.actor = sessions.identify(cookies=audience.cookies)
    if not audience.admits(actor):
        if actor.signed_in:
            raise Forbidden
        raise Unauthorized(www_authenticate=WWWAuthenticate("Bearer"))
    if request.method in _SAFE_METHODS:
        return
    if request.mimetype == "multipart/form-data" and access.depositors.admits(actor):
        # Allow an oversized file through, so that the error can name it and keep the form's values.
        request.max_content_length = 2 * current.repo().site().max_upload_bytes + 64 * MEGABYTE
    if audience.cookies and not (request.authorization and request.authorization.type == "bearer"):
        _check_csrf()


def _check_csrf() -> None:
    token = request.headers.get("X-CSRF-Token") or request.form.get("csrf_token")
    try:
        validate_csrf(token, secret_key=current.repo().secret_key)
    except ValidationError:
        if kept := kept_forms.reply(400):
            abort(kept)
        raise Invalid(
            message("This form has expired. Go back, reload the page and send it again.")
        ) from None


def _add_headers(response: Response) -> Response:
    defaults = {
        "Content-Security-Policy": _content_security_policy(),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "same-origin",
        # App Engine's edge cache cannot be purged, so nothing is shared unless it says so.
        "Cache-Control": "private, no-store" if current.actor().signed_in else "private, no-cache",
    }
    if current.request().is_secure:
        defaults["Strict-Transport-Security"] = "max-age=31536000"
    present = {name.lower() for name, _ in response.headers}
    for name, value in defaults.items():
        if name.lower() not in present:
            response.headers.add(name, value)
    return response


def _content_security_policy() -> str:
    files = "'self'"
    if current.repo().config.backend == "google":
        # Large files travel straight between the browser and the bucket.
        files += " " + os.environ.get("STORAGE_EMULATOR_HOST", "https://storage.googleapis.com")
    return (
        f"default-src 'self'; img-src {files} data:; media-src {files}; frame-src {files}; "
        f"connect-src {files}; object-src 'none'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'self'"
    )
