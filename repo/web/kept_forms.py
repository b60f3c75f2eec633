"""Preserves a posted form when its own page cannot be shown, so that nothing typed is lost."""

import re

from flask import Response, make_response, render_template, request
from werkzeug.exceptions import HTTPException

# Secrets are never written into a page, so a form with one must be typed again.
_SECRET = re.compile("password|secret|openalex_key|^current$")
_UNTYPED = re.compile(r"(?:^|\.)(?:version|key|action|answer|back|receipt|selected|confirm|skip)$")


def posted_fields() -> list[tuple[str, str]]:
    """Return the posted fields for resubmission, or none where that would be unsafe."""
    # Another site's form would come back with a valid CSRF token, one click from being sent.
    if request.method != "POST" or request.headers.get("Sec-Fetch-Site") != "same-origin":
        return []
    if request.headers.get("Sec-Fetch-Mode") != "navigate":
        return []
    try:
        fields = [pair for pair in request.form.items(multi=True) if pair[0] != "csrf_token"]
    except (HTTPException, OSError):
        return []
    return [] if any(value and _SECRET.search(name) for name, value in fields) else fields


def typed_text(fields: list[tuple[str, str]]) -> str:
    """The values that a person may want to copy, without those that the page filled in."""
    return "\n\n".join(
        value for name, value in fields if value.strip() and not _UNTYPED.search(name)
    )


def reply(status: int) -> Response | None:
    """Return a page that can resubmit a form which was posted after its session expired."""
    fields = posted_fields()
    if not fields:
        return None
    page = render_template(
        "kept_form.html",
        fields=fields,
        files=[file.filename for _, file in request.files.items(multi=True) if file.filename],
        needs_sign_in=status == 401,
    )
    response = make_response(page, 403 if status == 401 else status)
    response.headers["Cache-Control"] = "private, no-store"
    return response
