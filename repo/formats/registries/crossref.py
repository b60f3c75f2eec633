"""Parses Crossref's `/works` responses, including each work's licence and PDF link."""

import re
from datetime import date
from typing import Any

import msgspec
from msgspec import Struct, field

from repo.domain.proposals import Found
from repo.formats.crossref_json import Licence, read_work
from repo.formats.registries.replies import Listed, read_each, read_json

_NO_WORKS = re.compile(r"journal(-issue|-volume)?|.*-series|book-set|component|grant|peer-review")
_VERSIONS = {"vor": "publishedVersion", "am": "acceptedVersion"}


class _Link(Struct, rename="kebab"):
    url: str = field(default="", name="URL")
    content_type: str = ""
    content_version: str = "vor"


class _Terms(Struct):
    type: str = ""
    license: list[Licence] = []
    link: list[_Link] = []


class _Page(Struct, rename="kebab"):
    items: list[Any]
    next_cursor: str = ""


class _List(Struct):
    message: _Page


class _Single(Struct):
    message: dict[str, Any]


def read_list(body: bytes, today: date) -> Listed:
    page = read_json(body, _List).message
    works = read_each(page.items, lambda item: _found(item, today))
    return Listed(works, len(page.items), page.next_cursor)


def read_one(body: bytes, today: date) -> Found | None:
    works = read_each([read_json(body, _Single).message], lambda item: _found(item, today))
    return next(iter(works), None)


def _found(item: Any, today: date) -> Found | None:
    terms = msgspec.convert(item, _Terms)
    if _NO_WORKS.fullmatch(terms.type):
        return None
    metadata = read_work(msgspec.json.encode({"message": item}))
    # Crossref does not say at which level a dissertation is, so its depositor has to.
    metadata.type = metadata.type or ("" if terms.type == "dissertation" else "other")
    licences = {each.version: each.url for each in terms.license if each.is_open_on(today)}
    pdfs = {
        "vor" if each.content_version == "unspecified" else each.content_version: each.url
        for each in reversed(terms.link)
        if each.content_type == "application/pdf"
    }
    version = next((each for each in _VERSIONS if each in licences and each in pdfs), "")
    licence = licences.get(version or "vor", "")
    metadata.license = licence and licence.replace("http:", "https:").rstrip("/") + "/"
    metadata.manuscript = _VERSIONS.get(version, "")
    return Found(metadata=metadata, ids=[], pdf=pdfs.get(version, ""), partial=not metadata.byline)
