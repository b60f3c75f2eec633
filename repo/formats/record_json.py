"""Reads and writes the JSON form of a record, which the API, imports and exports share."""

import re
from typing import Any

import msgspec

from repo.domain.catalog import CatalogEntry, links
from repo.domain.errors import Invalid
from repo.domain.files import Attachment
from repo.domain.messages import Problem, message
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Publication, Status

Json = dict[str, Any]

# Server-set fields and `local_id`. They are accepted because clients send our records back.
ENVELOPE = frozenset(
    [
        *("id", "local_id", "status", "stage", "version", "approval_number", "permalink"),
        *("files", "revision", "origin", "created", "updated", "submitted", "approved"),
        "warnings",
    ]
)
_FIELDS = frozenset(Metadata.__struct_fields__)
_ITEM_KEYS = {
    "creators": "name",
    "contributors": "name",
    "other_titles": "text",
    "other_abstracts": "text",
}
_LISTS = frozenset(name for name in _FIELDS if isinstance(getattr(Metadata(), name), list))


def read_metadata(record: Json) -> Metadata:
    """Return a record's uncleaned metadata. Raises `Invalid`, naming a field of the wrong type.

    Nulls count as absent, numbers as their text, and a lone name or keyword as a list of one.
    """
    fields = {
        name: _coerce(name, value)
        for name, value in record.items()
        if name in _FIELDS and value is not None
    }
    try:
        return msgspec.convert(fields, Metadata)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$.")
        field = re.sub(r"\[(\d+)\]", r".\1", place.rstrip("`"))
        reason = message("The input is not in the expected format: %(cause)s.", cause=cause)
        raise Invalid.fields([Problem(field, reason)]) from None


def unknown_fields(record: Json) -> list[str]:
    return [name for name in record if name not in _FIELDS and name not in ENVELOPE]


def read_local_id(record: Json) -> str:
    local_id = _scalar(record.get("local_id"))
    if not isinstance(local_id, str):
        raise Invalid.fields([Problem("local_id", message("This must be text."))])
    return local_id


def write_metadata(metadata: Metadata) -> Json:
    record: Json = msgspec.to_builtins(metadata)
    return record


def write_publication(publication: Publication, base_url: str = "") -> Json:
    """Serialise the working record, with private fields. Only for users who may view it."""
    record = {
        "id": publication.id,
        "local_id": publication.local_id,
        "status": publication.status.value,
        "stage": publication.stage,
        **write_metadata(publication.metadata),
        "files": _files(publication.id, publication.files, base_url),
        "version": publication.version,
        "approval_number": publication.approval_number,
        "permalink": base_url and links.landing_url(base_url, publication.id),
        "origin": publication.origin,
        "created": publication.created,
        "updated": publication.updated,
        "submitted": publication.submitted,
        "approved": publication.approved,
    }
    if revision := publication.revision:
        record["revision"] = {
            **write_metadata(revision.content.metadata),
            "files": _files(publication.id, revision.content.files, ""),
            "submitted": revision.submitted,
        }
    return _present(record)


def write_entry(entry: CatalogEntry, base_url: str) -> Json:
    """Serialise the public record, without student numbers or checksums of restricted files."""
    files = _files(entry.id, entry.files, base_url)
    open_names = {file.name for file in entry.open_files(entry.as_of)}
    for file in files:
        if file["name"] not in open_names:
            del file["sha256"]
    return _present(
        {
            "id": entry.id,
            "local_id": entry.local_id,
            "status": Status.APPROVED.value,
            **write_metadata(entry.metadata.without("nim")),
            "files": files,
            "permalink": links.landing_url(base_url, entry.id),
            "origin": entry.origin,
            "updated": entry.datestamp,
        }
    )


def _files(publication_id: str, files: list[Attachment], base_url: str) -> list[Json]:
    return [
        {
            **msgspec.to_builtins(file),
            "access": file.access.value,
            **({"url": links.file_url(base_url, publication_id, file.name)} if base_url else {}),
        }
        for file in files
    ]


def _present(record: Json) -> Json:
    present: Json = msgspec.to_builtins(
        {name: value for name, value in record.items() if value not in (None, "")}
    )
    return present


def _coerce(name: str, value: Any) -> Any:
    if name not in _LISTS:
        return _scalar(value)
    items = [item for item in (value if isinstance(value, list) else [value]) if item is not None]
    if name not in _ITEM_KEYS:
        return [_scalar(item) for item in items]
    return [_item(item) if isinstance(item, dict) else {_ITEM_KEYS[name]: item} for item in items]


def _item(item: Json) -> Json:
    present = {key: _scalar(part) for key, part in item.items() if part is not None}
    if "organization" in present:  # The American spelling must not be ignored in silence.
        present.setdefault("organisation", present["organization"])
    return {"name": "", "text": "", **present} if None in item.values() else present


def _scalar(value: Any) -> Any:
    if value is None:
        return ""
    return str(value) if type(value) in (int, float) else value
