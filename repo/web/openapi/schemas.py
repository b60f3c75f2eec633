"""The JSON schemas of the API's requests and responses, generated from the msgspec structs."""

from typing import Any

import msgspec

from repo.domain.files import Access, Attachment
from repo.domain.review.workflow import Decision
from repo.domain.works.metadata import FIELD_LABELS, Metadata
from repo.domain.works.publication import STAGE_LABELS, Origin, Review
from repo.domain.works.vocabulary import TYPES
from repo.services.monitoring.doctor import Finding

Schema = dict[str, Any]

TEXT: Schema = {"type": "string"}
NUMBER: Schema = {"type": "integer"}
_TIME: Schema = {"type": "string", "format": "date-time"}
_NOTES = {
    "type": f"One of {', '.join(TYPES)}. Common names such as `skripsi` are understood.",
    "date": "Given back as YYYY, YYYY-MM or YYYY-MM-DD.",
    "language": "An ISO 639 code.",
    "unit": "The id of a faculty, department or study programme.",
    "creators": "A name is split from its degrees. Set `organisation` to keep it whole.",
    "staff_notes": "Never in the public record.",
    "references": "Each a `local_id`, a DOI, or a reference as printed.",
}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def object_of(required: Schema, optional: Schema | None = None) -> Schema:
    return {
        "type": "object",
        "properties": required | (optional or {}),
        "required": list(required),
    }


def schemas() -> dict[str, Schema]:
    structs = (Metadata, Attachment, Origin, Review, Decision, Finding)
    _, found = msgspec.json.schema_components(structs, ref_template="#/components/schemas/{name}")
    for name, field in found["Metadata"]["properties"].items():
        field["description"] = f"{FIELD_LABELS[name]}. {_NOTES.get(name, '')}".strip()
    attachment = found.pop("Attachment")
    attachment["properties"]["url"] = TEXT
    # Outsiders are not given the checksum of a file that they cannot open.
    attachment["required"].remove("sha256")
    problem = object_of({"field": TEXT, "message": TEXT})
    return found | {
        "File": attachment | {"title": "File"},
        "NewRecord": _with_metadata({}, {"local_id": TEXT, "version": NUMBER}),
        "Record": _record(),
        "Upload": _upload(),
        "Error": object_of({"error": TEXT, "problems": list_of(problem)}),
    }


def _record() -> Schema:
    files = list_of(ref("File"))
    revision = _with_metadata({"files": files}, {"submitted": {"type": ["string", "null"]}})
    return _with_metadata(
        {"id": TEXT, "status": ref("Status"), "files": files, "permalink": TEXT, "updated": _TIME},
        {
            "local_id": TEXT,
            "stage": {"enum": list(STAGE_LABELS)},
            "version": NUMBER,
            "approval_number": TEXT,
            "origin": ref("Origin"),
            "revision": revision | {"description": "A proposed change that is not public yet."},
            "warnings": list_of(object_of({"field": TEXT, "message": TEXT}))
            | {"description": "Only in the reply to a change: what was guessed or left out."},
            "review": ref("Review") | {"description": "Only in the reply to a decision."},
            **dict.fromkeys(["created", "submitted", "approved"], _TIME),
        },
    ) | {"description": "Empty fields are left out."}


def _upload() -> Schema:
    return object_of(
        {"file": {"type": "string", "contentMediaType": "application/octet-stream"}},
        {
            "label": TEXT,
            "access": {"enum": [each.value for each in Access]},
            "units": TEXT | {"description": "For the access `units`: ids, with commas between."},
            "embargo_until": TEXT | {"format": "date", "description": "The day on which it opens."},
        },
    )


def _with_metadata(required: Schema, optional: Schema) -> Schema:
    return {"allOf": [ref("Metadata")], **object_of(required, optional)}
