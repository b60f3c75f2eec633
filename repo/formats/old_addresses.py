"""The addresses that EPrints and DSpace gave a work, each reduced to one name."""

import re

SCHEME = "path"
"""Of the aliases that hold these names."""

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
    """For the UUID by which DSpace 7 and later address an item; empty for any other key."""
    return f"item/{key}" if re.fullmatch(_UUID, key) else ""


def handle_in(written: str) -> str:
    found = _WRITTEN_HANDLE.fullmatch(written)
    return found[1] if found else ""


def of_request(path: str) -> str:
    """The name for a requested path, which may go on to a file; empty if it is not an old one."""
    for pattern, name in (
        (_EPRINT_PATH, of_eprint),
        (_HANDLE_PATH, of_handle),
        (_ITEM_PATH, of_item),
    ):
        if found := pattern.fullmatch(path):
            return name(found[1])
    return ""
