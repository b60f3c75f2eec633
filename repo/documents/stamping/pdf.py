"""Reads and writes a PDF's XMP and its document information dictionary. Runs in the sandbox."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pikepdf
from lxml import etree

from repo.documents.stamping import pdf_update, xmp
from repo.documents.stamping.splicing import Patch, Unstampable
from repo.domain.catalog.dublin_core import Element
from repo.domain.files.stamps import Stamp

_ADOBE_PDF = "http://ns.adobe.com/pdf/1.3/"
_INFORMATION = {
    "/Title": "title",
    "/Author": "creator",
    "/Subject": "description",
    "/Keywords": "subject",
}
# A signature lists the byte ranges it covers, so it is never inside a compressed stream.
_SIGNATURE = b"/ByteRange"
_PAGES_COMPARED = 30

etree.register_namespace("pdf", _ADOBE_PDF)


def edit(original: Path, stamp: Stamp) -> list[Patch] | None:
    """Return a patch that appends an incremental update, or None if the file is damaged."""
    with _opened(original) as pdf:
        _describe(pdf, stamp)
        update = pdf_update.update(original, pdf, _packet(pdf))
    if update is None:
        return None
    size = original.stat().st_size
    return [Patch(size, size, update)]


def rewrite(original: Path, target: Path, stamp: Stamp) -> None:
    """Page contents, fonts and pictures are copied as they are, without being unpacked."""
    with _opened(original) as pdf:
        _describe(pdf, stamp)
        pdf.save(
            target,
            compress_streams=False,
            stream_decode_level=pikepdf.StreamDecodeLevel.none,
            fix_metadata_version=False,
            deterministic_id=True,
        )
        repaired = pdf.get_warnings()
    # PDF readers repair a damaged file differently, so check that it still renders the same.
    if repaired and _looks(original) != _looks(target):
        raise Unstampable("It is damaged, and would not look the same.")


def read(path: Path) -> list[Element]:
    with pikepdf.open(path, inherit_page_attributes=False) as pdf:
        found = xmp.read(_packet(pdf))
        stated = {name for name, text, _ in found if text.strip()}
        return found + [
            (name, str(value), "")
            for key, name in _INFORMATION.items()
            if name not in stated and isinstance(value := pdf.docinfo.get(key), pikepdf.String)
        ]


@contextmanager
def _opened(original: Path) -> Iterator[pikepdf.Pdf]:
    if _is_signed(original):
        raise Unstampable("It is signed.")
    with pikepdf.open(original, inherit_page_attributes=False) as pdf:
        if pdf.is_encrypted:
            raise Unstampable("It is encrypted.")
        yield pdf


def _describe(pdf: pikepdf.Pdf, stamp: Stamp) -> None:
    packet = xmp.write(stamp, _packet(pdf), {f"{{{_ADOBE_PDF}}}Keywords": stamp.joined("subject")})
    pdf.Root.Metadata = pdf.make_stream(
        packet, Type=pikepdf.Name.Metadata, Subtype=pikepdf.Name.XML
    )
    for key, name in _INFORMATION.items():
        if text := stamp.joined(name) if name in ("creator", "subject") else stamp.first(name):
            pdf.docinfo[key] = text
        elif key in pdf.docinfo:
            del pdf.docinfo[key]


def _packet(pdf: pikepdf.Pdf) -> bytes:
    stream = pdf.Root.get("/Metadata")
    try:
        return stream.read_bytes() if isinstance(stream, pikepdf.Stream) else b""
    except pikepdf.PikepdfError:
        return b""


def _is_signed(path: Path) -> bool:
    window = b""
    with path.open("rb") as source:
        while chunk := source.read(1024 * 1024):
            window = window[-len(_SIGNATURE) :] + chunk
            if _SIGNATURE in window:
                return True
    return False


def _looks(path: Path) -> tuple[int, list[int]]:
    """Return the page count, and hashes of rendered pages sampled throughout the file."""
    import pypdfium2

    with closing(pypdfium2.PdfDocument(path)) as document:
        numbers = range(0, len(document), 1 + len(document) // _PAGES_COMPARED)
        return len(document), [hash(bytes(document[n].render(scale=0.5).buffer)) for n in numbers]
