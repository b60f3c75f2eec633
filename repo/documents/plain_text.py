"""The text of files other than PDFs, for search."""

import zipfile
from pathlib import Path

from repo.documents import sandbox
from repo.documents.pdf_text import MAX_CHARACTERS
from repo.domain.text import clean_lines

_BODIES = {
    "application/vnd.openxmlformats-officedocument.wordprocessingml.document": "word/document.xml",
    "application/vnd.oasis.opendocument.text": "content.xml",
}
MEDIA_TYPES = ("text/plain", *_BODIES)
_MAX_XML_BYTES = 30 * 1024 * 1024


def read_text(path: Path, media_type: str) -> str:
    """Empty for a file that is damaged or past the sandbox's limits."""
    try:
        if media_type in _BODIES:
            return sandbox.run(_paragraphs, path, _BODIES[media_type])
        return sandbox.run(_decoded, path)
    except sandbox.SandboxFailure:
        return ""


def _decoded(path: Path) -> str:
    from charset_normalizer import from_bytes

    with path.open("rb") as source:
        data = source.read(MAX_CHARACTERS)
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return clean_lines(data.decode("utf-16", "ignore"))
    guess = from_bytes(data, cp_isolation=["utf_8", "cp1252", "utf_16_le", "utf_16_be"]).best()
    return clean_lines(str(guess) if guess else data.decode("utf-8", "ignore"))


def _paragraphs(path: Path, part: str) -> str:
    from lxml import etree

    with zipfile.ZipFile(path) as archive, archive.open(part) as source:
        xml = source.read(_MAX_XML_BYTES)
    root = etree.fromstring(xml, etree.XMLParser(resolve_entities=False, recover=True))
    # Text that a tracked change deleted is not part of the document.
    etree.strip_elements(root, "{*}delText", "{*}instrText", "{*}tracked-changes", with_tail=False)
    for gap in root.iter("{*}p", "{*}h", "{*}tab", "{*}br", "{*}s", "{*}line-break"):
        gap.tail = "\n" + (gap.tail or "")
    text = etree.tostring(root, method="text", encoding="unicode")
    return clean_lines(text[:MAX_CHARACTERS])
