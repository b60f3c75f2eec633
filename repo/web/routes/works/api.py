"""The publication routes of the JSON API."""

from typing import Any

import msgspec
from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import replace

from repo.domain.dates import parse_day
from repo.domain.deposit_rules import Agreed
from repo.domain.errors import Invalid, NotFound
from repo.domain.files import Access, guess_label
from repo.domain.messages import Problem, message
from repo.domain.review.workflow import Decision
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Publication
from repo.formats import record_json
from repo.formats.record_json import Json
from repo.services import catalog, deposit, review
from repo.services.deposit_rules import settings as rule_settings
from repo.services.files import uploads
from repo.services.works import changes, publications, work_lists
from repo.web import access, current
from repo.web.hooks.language import language, translate

blueprint = Blueprint("api", __name__, url_prefix="/api/v1/publications")


@blueprint.post("")
@access.token_holders
def create() -> ResponseReturnValue:
    """Store a record as a draft."""
    record = _json_object()
    metadata = _metadata(record)
    publication = deposit.create(
        current.repo(),
        current.actor(),
        Content(metadata),
        request_key=request.headers.get("Idempotency-Key", ""),
        local_id=record_json.read_local_id(record),
    )
    return (
        _record(publication) | _warnings(metadata),
        201,
        {"Location": url_for("api.read", publication_id=publication.id)},
    )


@blueprint.get("")
@access.programs
def listing() -> Json:
    """List one page of the records that the user may see; without a token, the public ones."""
    wanted = work_lists.Filter(request.args.get("status", ""), request.args.get("unit", ""))
    found = work_lists.page(current.repo(), current.actor(), wanted, request.args.get("after", ""))
    items = [
        _record(each)
        if isinstance(each, Publication)
        else record_json.write_entry(each, current.base_url())
        for each in found.items
    ]
    return {"items": items, "next": found.next}


@blueprint.get("/<publication_id>")
@access.programs
def read(publication_id: str) -> Json:
    """Return the working record if the user may view it, or else the public record."""
    repo = current.repo()
    if publication := publications.visible(repo.store, current.actor(), publication_id):
        return _record(publication)
    for entry in catalog.live_entries(repo, [publication_id]):
        return record_json.write_entry(entry, current.base_url())
    raise NotFound


@blueprint.put("/<publication_id>")
@access.token_holders
def replace_metadata(publication_id: str) -> Json:
    """Replace the metadata and keep the files. With `version`, a stale record is refused."""
    record = _json_object()
    metadata, version = _metadata(record), _convert(record.get("version"), int | None)
    repo, actor = current.repo(), current.actor()
    before = changes.working_copy(actor, publications.load(repo.store, actor, publication_id))
    publication = deposit.replace_metadata(
        repo, actor, publication_id, metadata, version=version, saw_revision="revision" in record
    )
    return _record(publication) | _warnings(metadata, before)


@blueprint.post("/<publication_id>/files")
@access.token_holders
def add_file(publication_id: str) -> ResponseReturnValue:
    """Attach the multipart field `file`. A repeat keeps the settings that it leaves out."""
    repo, actor, form = current.repo(), current.actor(), request.form
    publication = deposit.editable(publications.load(repo.store, actor, publication_id), actor)
    upload = request.files.get("file")
    if upload is None:
        raise Invalid.fields(
            [Problem("file", message("Send the file in the multipart field “file”."))]
        )
    label = form.get("label") or guess_label(upload.filename or "")
    embargo = form.get("embargo_until", "")
    usual = rule_settings.read(repo.store).default_access(publication.latest.metadata.type, label)
    settings = {
        "label": label,
        "access": _access(form.get("access", "").strip().lower() or usual.value),
        "units": [
            unit.strip() for units in form.getlist("units") for unit in units.split(",") if unit
        ],
        "embargo_until": parse_day(embargo) if embargo else None,
    }
    file = replace(uploads.receive(repo, actor, upload.filename or "", upload.stream), **settings)
    unstated = [name for name in deposit.FILE_SETTINGS if name not in form]
    if not form.get("access", "").strip():
        unstated.append("access")
    return _record(deposit.add_file(repo, actor, publication_id, file, unstated=unstated)), 201


@blueprint.post("/<publication_id>/submit")
@access.token_holders
def submit(publication_id: str) -> Json:
    """Send a draft, a corrected work or a proposed revision for review.

    `{"agreement": true}` accepts the library's deposit agreement.
    """
    repo, actor, agreed = current.repo(), current.actor(), None
    sent = request.get_json(silent=True)
    if isinstance(sent, dict) and sent.get("agreement") is True:
        kind = publications.load(repo.store, actor, publication_id).latest.metadata.type
        agreed = Agreed(rule_settings.read(repo.store).of(kind).agreement_mark, language())
    return _record(deposit.submit(repo, actor, publication_id, agreed=agreed))


@blueprint.post("/<publication_id>/reviews")
@access.token_holders
def decide(publication_id: str) -> ResponseReturnValue:
    """Record a decision."""
    given = {name: value for name, value in _json_object().items() if value is not None}
    decision = _convert(given, Decision)
    publication, made = review.decide(current.repo(), current.actor(), publication_id, decision)
    return {**_record(publication), "review": msgspec.to_builtins(made)}, 201


@blueprint.get("/<publication_id>/reviews")
@access.token_holders
def history(publication_id: str) -> Json:
    """List the review decisions, latest first."""
    repo, actor = current.repo(), current.actor()
    publication = publications.load(repo.store, actor, publication_id)
    return {"reviews": msgspec.to_builtins(publications.history(repo, actor, publication))}


def _record(publication: Publication) -> Json:
    return record_json.write_publication(publication, current.base_url())


def _warnings(sent: Metadata, before: Content | None = None) -> Json:
    found = deposit.warnings_about(sent, before)
    listed = [{"field": each.field, "message": translate(each.message)} for each in found]
    return {"warnings": listed} if listed else {}


def _json_object() -> Json:
    try:
        record: Json = msgspec.json.decode(
            request.get_data().removeprefix(b"\xef\xbb\xbf"), type=dict
        )
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        reason = message("The body must be one JSON object in UTF-8: %(cause)s.", cause=str(error))
        raise Invalid(reason) from None
    return record


def _metadata(record: Json) -> Metadata:
    if unknown := [name for name in record_json.unknown_fields(record) if name != "warnings"]:
        raise Invalid.fields(
            [Problem(name, message("A record has no such field.")) for name in unknown]
        )
    return record_json.read_metadata(record)


def _convert(value: object, kind: Any) -> Any:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise Invalid(
            message("The input is not in the expected format: %(cause)s.", cause=str(error))
        ) from None


def _access(written: str) -> Access:
    try:
        return Access(written)
    except ValueError:
        known = ", ".join(Access)
        reason = message("“%(value)s” is not one of: %(known)s.", value=written, known=known)
        raise Invalid.fields([Problem("access", reason)]) from None
