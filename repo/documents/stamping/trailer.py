"""Reads the `PERPUS|...` record that older campus repositories append to a file of any type."""

import re

from repo.domain.catalog.dublin_core import Element

MARK = b"PERPUS|"
_FIELDS = ["title", "creator", "description", "publisher", "date", "type", "language", "rights"]
_FIELDS += ["contributor"]
_BINARY = re.compile(rb"[\0-\x08]")


def read(end_of_file: bytes) -> list[Element]:
    """Parse the trailer. It has no escaping, so extra `|` characters count as description text."""
    data = end_of_file.rstrip(b"\0\x1a \t\r\n")
    start = len(data) if data.endswith(b"|") else -1
    # The last mark may be the end of a field, as in "UPT PERPUS|2014|".
    while start >= 0 and data.count(b"|", start) <= len(_FIELDS):
        start = data.rfind(MARK, 0, start)
    if start < 0 or _BINARY.search(data, start):
        return []
    texts = _decoded(data[start + len(MARK) : -1]).split("|")
    texts[2:-6] = ["|".join(texts[2:-6])]
    return [(name, text, "") for name, text in zip(_FIELDS, texts, strict=True)]


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
