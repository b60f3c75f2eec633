"""Normalises legacy EPrints and DSpace URLs to alias keys, so that they can be redirected."""

import re

SCHEME = "path"
"""The scheme of the aliases that store these keys."""

_HANDLE = r"(\d[\d.]*/[\w.-]+)"
_UUID = r"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})"
_WRITTEN_HANDLE = re.compile(rf"(?:hdl:|\S*handle(?:\.net)?/|(?=[\d.]{{4}})){_HANDLE}/?")
_EPRINT_PATH = re.compile(r"/(?:id/eprint/)?0*(\d{1,12})(?:/.*)?")
_HANDLE_PATH = re.compile(rf"(?:/\w+)?/(?:handle|bitstream|bitstream/handle)/{_HANDLE}(?:/.*)?")
_ITEM_PATH = re.compile(rf"/(?:items|entities/\w+)/{_UUID}(?:/.*)?")


def of_eprint(number: str) -> str:
    return f"eprint/{number}"


def of_handle(handle: str) -> str:
    return f"handle/{handle}"


def of_item(key: str) -> str:
    """Return the alias key for the UUID of an item in DSpace 7 or later, or "" if it is no UUID."""
    return f"item/{key}" if re.fullmatch(_UUID, key) else ""


def handle_in(written: str) -> str:
    found = _WRITTEN_HANDLE.fullmatch(written)
    return found[1] if found else ""


def of_request(path: str) -> str:
    """Return the alias key for a legacy path to a work or its file, or "" for any other path."""
    for pattern, name in (
        (_EPRINT_PATH, of_eprint),
        (_HANDLE_PATH, of_handle),
        (_ITEM_PATH, of_item),
    ):
        if found := pattern.fullmatch(path):
            return name(found[1])
    return ""
