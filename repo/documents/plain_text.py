"""Extracts the text of plain text, docx and odt files, for search."""

import re
import sys
import zipfile

from repo.documents.pdf_text import MAX_CHARACTERS, Condition, with_file
from repo.documents.remote_file import Opened, Source, stream_of
from repo.domain.text import clean_lines

DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
WORD_BODY = "word/document.xml"
_BODIES = {
    DOCX: WORD_BODY,
    "application/vnd.oasis.opendocument.text": "content.xml",
}
MEDIA_TYPES = ("text/plain", *_BODIES)
_MAX_XML_BYTES = 30 * 1024 * 1024


def read_text(path: Source, media_type: str) -> str:
    """Return the file's text, or "" if it is damaged or exceeds the sandbox's limits."""
    found = text_or_condition(path, media_type)
    return "" if isinstance(found, Condition) else found


def text_or_condition(file: Source, media_type: str) -> str | Condition:
    if media_type in _BODIES:
        return with_file(file, _paragraphs, _BODIES[media_type], max_bytes=sys.maxsize)
    return with_file(file, _decoded, max_bytes=sys.maxsize)


def word_body(archive: zipfile.ZipFile) -> str:
    """Return the name of the main document part. Word for the web may call it `document2.xml`."""
    parts = (name for name in archive.namelist() if re.fullmatch(r"word/document\d*\.xml", name))
    return min(parts, default=WORD_BODY)


def _decoded(path: Opened) -> str:
    from charset_normalizer import from_bytes

    with stream_of(path) as source:
        data = source.read(MAX_CHARACTERS)
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return clean_lines(data.decode("utf-16", "ignore"))
    guess = from_bytes(data, cp_isolation=["utf_8", "cp1252", "utf_16_le", "utf_16_be"]).best()
    return clean_lines(str(guess) if guess else data.decode("utf-8", "ignore"))


def _paragraphs(path: Opened, part: str) -> str:
    from lxml import etree

    with (
        zipfile.ZipFile(path) as archive,
        archive.open(word_body(archive) if part == WORD_BODY else part) as source,
    ):
        xml = source.read(_MAX_XML_BYTES)
    root = etree.fromstring(xml, etree.XMLParser(resolve_entities=False, recover=True))
    # Text that a tracked change deleted is not part of the document.
    deleted = ("{*}del", "{*}moveFrom", "{*}delText", "{*}tracked-changes")
    etree.strip_elements(root, *deleted, "{*}instrText", with_tail=False)
    for gap in root.iter("{*}p", "{*}h", "{*}tab", "{*}br", "{*}s", "{*}line-break"):
        gap.tail = "\n" + (gap.tail or "")
    text = etree.tostring(root, method="text", encoding="unicode")
    return clean_lines(text[:MAX_CHARACTERS])
