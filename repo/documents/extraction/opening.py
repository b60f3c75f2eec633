"""Opens a PDF or a Word document as pages. Runs in the sandbox."""

import zipfile
import zlib
from collections.abc import Callable
from typing import TypeVar

from repo.documents import ocr
from repo.documents.extraction.pages import Pages, PdfPages
from repo.documents.pdf_text import Condition, call_on_pdf
from repo.documents.remote_file import Opened, stream_of

T = TypeVar("T")

_ZIP = b"PK\x03\x04"
# The signature of a .doc, and of a password-protected .docx.
_COMPOUND = b"\xd0\xcf\x11\xe0"


def call_on_pages(
    file: Opened, function: Callable[[Pages], T], scans: ocr.Scans | None = None
) -> T | Condition:
    with stream_of(file) as stream:
        signature = stream.read(4)
    if signature == _COMPOUND:
        return Condition.OTHER_FORMAT
    if signature != _ZIP:
        return call_on_pdf(file, lambda document: function(PdfPages(document, scans)))
    from lxml.etree import XMLSyntaxError

    from repo.documents.extraction.word import TooLong, WordPages

    try:
        pages = WordPages(file)
    except TooLong:
        return Condition.ENORMOUS
    except KeyError:
        return Condition.OTHER_FORMAT
    except (zipfile.BadZipFile, zlib.error, EOFError, XMLSyntaxError):
        return Condition.DAMAGED
    return function(pages)
