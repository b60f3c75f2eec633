"""The public page that verifies whether this repository issued a file."""

import re
from typing import Any

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import RequestEntityTooLarge

from repo.documents.stamping import END_BYTES
from repo.domain.errors import Invalid, TooLarge
from repo.domain.files import Attachment, clean_file_name
from repo.domain.messages import N_, message
from repo.domain.site import MEGABYTE
from repo.services.accounts import throttle
from repo.services.files import stamps, verification
from repo.web import access, current, forms
from repo.web.hooks.errors import status_of
from repo.web.menus import MenuItem

blueprint = Blueprint("verify", __name__)
MENU = [MenuItem("about", N_("Verify a file"), "verify.page", 40)]

# App Engine limits a request to 32 MB. For a larger file, the page's script sends its hash.
MAX_SENT_BYTES = 30 * MEGABYTE
MAX_CHECKS = 100

ELEMENT_LABELS = {
    "title": N_("Title"),
    "creator": N_("Authors"),
    "contributor": N_("Contributors"),
    "subject": N_("Keywords"),
    "description": N_("Abstract"),
    "publisher": N_("Publisher"),
    "date": N_("Date"),
    "type": N_("Type"),
    "format": N_("Format"),
    "identifier": N_("Identifier"),
    "source": N_("Source"),
    "language": N_("Language"),
    "relation": N_("Relation"),
    "coverage": N_("Coverage"),
    "rights": N_("Rights"),
}


@blueprint.url_value_preprocessor
def _make_room(_endpoint: str | None, _values: dict[str, Any] | None) -> None:
    """Raise the body size limit. This hook runs before the CSRF check reads the body."""
    request.max_content_length = MAX_SENT_BYTES + MEGABYTE // 2


@blueprint.route("/verify", methods=["GET", "POST"])
@access.public
def page() -> ResponseReturnValue:
    if request.method != "POST":
        return _render()
    # Rate-limited, because the page is public and uses the same sandbox slots as deposits.
    throttle.spend(current.repo(), throttle.Limit(("verify", current.client_address()), MAX_CHECKS))
    try:
        name, finding = _inspect()
    except Invalid as refusal:
        return _refuse(refusal)
    return _render(name=clean_file_name(name), finding=finding)


@blueprint.errorhandler(RequestEntityTooLarge)
def _too_large(_error: RequestEntityTooLarge) -> ResponseReturnValue:
    reason = message(
        "Without JavaScript, only a file of up to %(limit)s MB can be verified.",
        limit=MAX_SENT_BYTES // MEGABYTE,
    )
    return _refuse(TooLarge(reason))


@blueprint.app_template_global()
def can_stamp(file: Attachment) -> bool:
    return stamps.can_stamp(current.repo(), file)


def _inspect() -> tuple[str, verification.Finding]:
    repo, actor, files = current.repo(), current.actor(), request.files
    if file := files.get("file"):
        return file.filename or "", verification.inspect(repo, actor, file.stream)
    sha256 = request.form.get("sha256", "")
    if not re.fullmatch(r"[0-9a-f]{64}", sha256):
        raise Invalid(message("Choose a file first."))
    start, end = (files[key].read(END_BYTES) if key in files else b"" for key in ("start", "end"))
    return request.form.get("name", ""), verification.inspect_ends(repo, actor, sha256, start, end)


def _refuse(refusal: Invalid) -> ResponseReturnValue:
    return _render(errors=forms.refusal_errors(refusal)), status_of(refusal)


def _render(**values: object) -> str:
    return render_template(
        "files/verify.html",
        limit=MAX_SENT_BYTES,
        end_bytes=END_BYTES,
        verdicts=verification.VERDICTS,
        labels=ELEMENT_LABELS,
        **values,
    )
