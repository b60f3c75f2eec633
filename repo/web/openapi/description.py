"""The OpenAPI operations. A test checks them against the routes and their real responses."""

from dataclasses import dataclass, field
from typing import Any

from repo import __version__
from repo.domain.works.publication import Status
from repo.search.criteria import FIELDS, SORTS
from repo.web.openapi.merging import MERGE_PLAN
from repo.web.openapi.schemas import NUMBER, TEXT, Schema, list_of, object_of, ref, schemas
from repo.web.search_request import FILTERS, MAX_API_LIMIT, MAX_OFFSET, PAGE_SIZE

_REFUSALS = {
    400: "The request is not valid. `problems` names the fields.",
    401: "The token is missing or not valid.",
    403: "The token's user may not do this.",
    404: "There is no such publication or student, or the user may not see it.",
    409: "The publication has changed, or this does not apply to it as it is now.",
    413: "The request is too large.",
    429: "Only without a token: this address has searched too fast, or the site's allowance for "
    "today is used up. Try again after `Retry-After` seconds.",
    503: "Storage or the search index is not available. Try again after `Retry-After` seconds.",
}
_ONE = "/publications/{publication_id}"
_CHANGE = (400, 403, 404, 409)


@dataclass(frozen=True)
class Operation:
    name: str
    method: str
    path: str
    summary: str
    reply: Schema
    refusals: tuple[int, ...]
    status: int = 200
    body: Schema = field(default_factory=dict)
    """The request body's schema, keyed by media type."""
    parameters: tuple[Schema, ...] = ()
    needs_token: bool = True


def _parameter(place: str, name: str, description: str, schema: Schema = TEXT) -> Schema:
    return {"in": place, "name": name, "description": description, "schema": schema}


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}


def _search_parameters() -> tuple[Schema, ...]:
    def up_to(most: int, default: int) -> Schema:
        return NUMBER | {"minimum": 0, "maximum": most, "default": default}

    return (
        _parameter("query", "q", "Words, and phrases in double quotes."),
        _parameter("query", "match", "Whether a hit needs every word.", {"enum": ["any", "all"]}),
        _parameter("query", "words", "No translations or other spellings.", {"enum": ["typed"]}),
        _parameter("query", "limit", "How many hits to give.", up_to(MAX_API_LIMIT, PAGE_SIZE)),
        _parameter("query", "offset", "How many hits to skip.", up_to(MAX_OFFSET, 0)),
        _parameter("query", "sort", "The order of the hits.", {"enum": list(SORTS)}),
        _parameter("query", "from", "The first year.", NUMBER),
        _parameter("query", "until", "The last year.", NUMBER),
        *(
            _parameter("query", name, f"{label}: words that must all be in it.")
            for name, label in FIELDS.items()
        ),
        *(
            _parameter(
                "query", name, f"{label}: keys as in the search page's links.", list_of(TEXT)
            )
            for name, label in FILTERS.items()
        ),
    )


_FILE_NAME = _parameter("path", "name", "The file's `name`.") | {"required": True}
_BYTES = TEXT | {"contentMediaType": "application/octet-stream"}
_OPERATIONS = [
    Operation(
        "search",
        "get",
        "/search",
        "Public records, best first. Large ones make for fewer hits, and a `next_offset`.",
        object_of({"total": NUMBER, "hits": list_of(ref("Record"))}, {"next_offset": NUMBER}),
        (400,),
        parameters=_search_parameters(),
        needs_token=False,
    ),
    Operation(
        "createPublication",
        "post",
        "/publications",
        "Store a record as a draft.",
        ref("Record"),
        (400, 403, 409, 413),
        status=201,
        body=_json(ref("NewRecord")),
        parameters=(_parameter("header", "Idempotency-Key", "Makes a repeat store nothing more."),),
    ),
    Operation(
        "listPublications",
        "get",
        "/publications",
        "The records that the user may see. Go on with `after` until `next` is empty.",
        object_of({"items": list_of(ref("Record")), "next": TEXT}),
        (400,),
        parameters=(
            _parameter("query", "status", "A status, `draft` or `revision`."),
            _parameter("query", "unit", "A unit's id, code or name; with the units below it."),
            _parameter("query", "after", "The `next` of the page before."),
        ),
        needs_token=False,
    ),
    Operation(
        "readPublication",
        "get",
        _ONE,
        "The working record for those who may view it, and the public one for everyone else.",
        ref("Record"),
        (404,),
        needs_token=False,
    ),
    Operation(
        "replaceMetadata",
        "put",
        _ONE,
        "Replace the metadata and keep the files. With `version`, a stale record is refused.",
        ref("Record"),
        (*_CHANGE, 413),
        body=_json(ref("NewRecord")),
    ),
    Operation(
        "addFile",
        "post",
        f"{_ONE}/files",
        "Attach a file.",
        ref("Record"),
        (*_CHANGE, 413),
        status=201,
        body={"multipart/form-data": {"schema": ref("Upload")}},
    ),
    Operation(
        "replaceFile",
        "put",
        f"{_ONE}/files/{{name}}",
        "Replace a file's bytes. It keeps its settings, and its name unless the format differs.",
        ref("Record"),
        (*_CHANGE, 413),
        body={"multipart/form-data": {"schema": object_of({"file": _BYTES})}},
        parameters=(_FILE_NAME,),
    ),
    Operation(
        "removeFile",
        "delete",
        f"{_ONE}/files/{{name}}",
        "Take a file out of the work.",
        ref("Record"),
        _CHANGE,
        parameters=(_FILE_NAME,),
    ),
    Operation(
        "erasePublication",
        "delete",
        _ONE,
        "Erase the work and its files for good. For admins.",
        object_of({"id": TEXT, "erased": TEXT | {"format": "date-time"}}),
        (400, 403, 404),
        body=_json(object_of({"reason": TEXT})),
    ),
    Operation(
        "submitPublication",
        "post",
        f"{_ONE}/submit",
        "Send a draft, a corrected work or a proposed revision for review.",
        ref("Record"),
        _CHANGE,
    ),
    Operation(
        "decide",
        "post",
        f"{_ONE}/reviews",
        "Record a decision. `held` and `rejected` need a note.",
        ref("Record"),
        _CHANGE,
        status=201,
        body=_json(ref("Decision")),
    ),
    Operation(
        "listReviews",
        "get",
        f"{_ONE}/reviews",
        "The decisions, latest first.",
        object_of({"reviews": list_of(ref("Review"))}),
        (404,),
    ),
    Operation(
        "readStudent",
        "get",
        "/students/{nim}",
        "A student's deposit and library clearance. For staff, within their units.",
        object_of(
            {
                "nim": TEXT,
                "name": TEXT,
                "deposit": {"enum": ["none", *(status.value for status in Status)]},
                "cleared": {"type": "boolean"},
            }
        ),
        (403, 404),
        parameters=(
            _parameter("path", "nim", "Leading zeros count; case and separators do not.")
            | {"required": True},
        ),
    ),
    Operation(
        "mergePublication",
        "post",
        f"{_ONE}/merge",
        "Merge this duplicate into another work, which is given back. Its own address then "
        "answers 301.",
        ref("Record"),
        _CHANGE,
        body=_json(MERGE_PLAN),
    ),
    Operation(
        "examine",
        "post",
        "/doctor",
        "Try the stores, signing, queue and mail. For admins.",
        object_of({"findings": list_of(ref("Finding"))}),
        (403,),
    ),
    Operation(
        "describe",
        "get",
        "/openapi.json",
        "This description.",
        {"type": "object"},
        (),
        needs_token=False,
    ),
]


def describe(site_name: str, base_url: str) -> dict[str, Any]:
    paths: dict[str, Schema] = {}
    for operation in _OPERATIONS:
        paths.setdefault(operation.path, {})[operation.method] = _operation(operation)
    token = {"type": "http", "scheme": "bearer", "description": "From `lumbung user token EMAIL`."}
    return {
        "openapi": "3.1.0",
        "info": {"title": f"{site_name} API", "version": __version__},
        "servers": [{"url": f"{base_url}/api/v1"}],
        "paths": paths,
        "components": {"schemas": schemas(), "securitySchemes": {"token": token}},
    }


def _operation(operation: Operation) -> Schema:
    responses = {str(operation.status): {"description": "Done.", "content": _json(operation.reply)}}
    for status in sorted(
        {*operation.refusals, 401, 503, *([] if operation.needs_token else [429])}
    ):
        responses[str(status)] = {"description": _REFUSALS[status], "content": _json(ref("Error"))}
    if operation.name == "readPublication":
        responses["301"] = {"description": "It was merged into the work at `Location`."}
    parameters = list(operation.parameters)
    if operation.path.startswith(_ONE):
        parameters.append(_parameter("path", "publication_id", "Its `id`.") | {"required": True})
    described = {
        "operationId": operation.name,
        "summary": operation.summary,
        "security": [{"token": []}] if operation.needs_token else [{}, {"token": []}],
        "parameters": parameters,
        "requestBody": operation.body and {"required": True, "content": operation.body},
        "responses": responses,
    }
    return {name: value for name, value in described.items() if value}
