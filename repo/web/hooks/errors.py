"""Error handlers that turn refusals and exceptions into error pages, or JSON for API clients."""

import errno
import logging

from flask import (
    Flask,
    Response,
    jsonify,
    make_response,
    redirect,
    render_template,
    request,
    url_for,
)
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response as AnyResponse

from repo.domain import errors
from repo.domain.messages import N_, Message, Problem, message
from repo.web import kept_forms
from repo.web.hooks.language import translate

log = logging.getLogger(__name__)

_RETRY_SECONDS = 10
_STATUSES: list[tuple[type[errors.Refusal], int]] = [
    (errors.TooLarge, 413),
    (errors.Invalid, 400),
    (errors.Forbidden, 403),
    (errors.NotFound, 404),
    (errors.Conflict, 409),
    (errors.Throttled, 429),
    (errors.Unavailable, 503),
]
_HEADINGS = {
    403: N_("Not allowed"),
    404: N_("Not found"),
    410: N_("Withdrawn"),
    413: N_("Too large"),
    429: N_("Please wait"),
    500: N_("Something went wrong"),
    503: N_("Temporarily unavailable"),
}
_EXPLANATIONS = {
    401: message("Send a valid API token in the header “Authorization: Bearer TOKEN”."),
    404: errors.NotFound().reason,
    405: message("This address does not take that kind of request."),
    410: message("This work was withdrawn and is no longer available."),
    413: message("The request is larger than this site accepts."),
    500: message("The fault is on our side and has been logged. Please try again."),
}


def install(app: Flask) -> None:
    app.register_error_handler(errors.Refusal, _refused)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(OSError, _system_error)


def status_of(refusal: errors.Refusal) -> int:
    return next((status for kind, status in _STATUSES if isinstance(refusal, kind)), 400)


def _refused(refusal: errors.Refusal) -> Response:
    problems = refusal.problems if isinstance(refusal, errors.Invalid) else []
    response = _reply(status_of(refusal), refusal.reason, problems)
    if isinstance(refusal, errors.Unavailable):
        log.error("Answered 503: %s", refusal, exc_info=refusal)
        response.headers["Retry-After"] = str(_RETRY_SECONDS)
    if isinstance(refusal, errors.Throttled):
        response.headers["Retry-After"] = str(refusal.retry_after)
    return response


def _system_error(error: OSError) -> Response:
    """Answer 503 on a full disk. Request bodies are spooled to disk before any store is used."""
    if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise error
    return _refused(errors.Unavailable(message("The server's disk is full. Try again later.")))


def _http_error(error: HTTPException) -> AnyResponse:
    status = error.code or 500
    if status == 401 and not _wants_json() and request.authorization is None:
        if kept := kept_forms.reply(status):
            return kept
        back = request.script_root + request.full_path.rstrip("?")
        return redirect(url_for("sign_in.form", next=back if request.method == "GET" else None))
    reason = _EXPLANATIONS.get(status) or message("The request could not be understood.")
    response = _reply(status, reason, [])
    for name, value in error.get_headers():
        if name != "Content-Type":
            response.headers[name] = value
    return response


def _wants_json() -> bool:
    return request.path.startswith("/api/") or request.accept_mimetypes.best == "application/json"


def _reply(status: int, reason: Message, problems: list[Problem]) -> Response:
    if _wants_json():
        # A script that names no language gets English.
        say = translate if request.accept_languages else str
        fields = [{"field": each.field, "message": say(each.message)} for each in problems]
        return make_response(jsonify(error=say(reason), problems=fields), status)
    heading = _HEADINGS.get(status, N_("That did not work"))
    posted = kept_forms.posted_fields()
    typed = kept_forms.typed_text(posted)
    try:
        page = render_template(
            "error.html",
            status=status,
            heading=heading,
            reason=reason,
            problems=problems,
            typed=typed,
            # Offer to resubmit the form only after a transient error.
            fields=posted if status == 429 or status >= 500 else [],
        )
    except errors.Unavailable:
        # The page's frame needs the store too.
        return Response(f"{translate(reason)}\n\n{typed}".rstrip(), status, mimetype="text/plain")
    return make_response(page, status)
