"""Recognises unsupported import formats, and gives an error that says what to use instead."""

import re
import zipfile
from typing import IO, NamedTuple

from repo.domain.errors import Invalid
from repo.domain.messages import N_, message
from repo.formats.reading import xml_items
from repo.formats.reading.grids import xls

_SHEET = N_("“%(name)s” is not in a format that can be imported (%(format)s). Save it as xlsx.")
_LIST = N_(
    "“%(name)s” is not in a format that can be imported (%(format)s). If it holds a list, paste "
    "that into a spreadsheet. If it is a work, deposit it, or zip it with a sheet that names it."
)
_CITATIONS = N_(
    "“%(name)s” is not in a format that can be imported (%(format)s). Export the records as RIS "
    "or BibTeX."
)
_RECORDS = N_(
    "“%(name)s” is not in a format that can be imported (%(format)s). Export the records as CSV, "
    "or harvest their site over OAI-PMH."
)
_MARC = N_(
    "“%(name)s” is not in a format that can be imported (%(format)s). Export the records as "
    "MARCXML, or convert them with MarcEdit."
)
_ARCHIVE = N_(
    "“%(name)s” is not in a format that can be imported (%(format)s). Unpack it, or pack it as a "
    "zip."
)
_LOCKED = N_("“%(name)s” is protected by a password (%(format)s). Save it without one.")


class Refused(NamedTuple):
    format: str
    advice: str

    def error(self, name: str) -> Invalid:
        return Invalid(message(self.advice, name=name, format=self.format))


_STARTS = {
    rb"%PDF": Refused("PDF", _LIST),
    rb"\{\\rtf": Refused("RTF", _LIST),
    rb"\x89PNG": Refused("PNG", _LIST),
    rb"\xff\xd8\xff": Refused("JPEG", _LIST),
    rb"\x1f\x8b": Refused("gzip", _ARCHIVE),
    rb"Rar!": Refused("RAR", _ARCHIVE),
    rb"7z\xbc\xaf": Refused("7-Zip", _ARCHIVE),
    rb"BZh\d1AY|\xfd7zXZ": Refused("bzip2, xz", _ARCHIVE),
    rb"(?s).{257}ustar": Refused("tar", _ARCHIVE),
    rb"SQLite format 3": Refused("SQLite: Zotero, Mendeley, EndNote", _CITATIONS),
    rb"(?s).{4}Standard (?:Jet|ACE) DB": Refused("Microsoft Access", _SHEET),
    rb"\d{5}[a-z][a-z][a-z ][a-z ][a-z ]22\d{5}...45": Refused("MARC 21, ISO 2709", _MARC),
}
_MEMBERS = {
    "word/document.xml": Refused("Word, docx", _LIST),
    "ppt/presentation.xml": Refused("PowerPoint, pptx", _LIST),
    "xl/workbook.bin": Refused("Excel, xlsb", _SHEET),
    "Index/Document.iwa": Refused("Apple Numbers, Pages", _SHEET),
    "META-INF/manifest.xml": Refused("OpenDocument, odt", _LIST),
    "sdb/sdb.eni": Refused("EndNote, enlx", _CITATIONS),
    "mets.xml": Refused("METS, DSpace AIP", _RECORDS),
}
_STREAMS = {
    "EncryptedPackage": Refused("Microsoft Office", _LOCKED),
    "WordDocument": Refused("Word, doc", _LIST),
    "PowerPoint Document": Refused("PowerPoint, ppt", _LIST),
}
_ROOTS = {
    "Workbook": Refused("Excel 2003 XML", _SHEET),
    "document": Refused("OpenDocument XML", _SHEET),
    "RDF": Refused("RDF, Zotero RDF", _CITATIONS),
    "Sources": Refused("Word Bibliography XML", _CITATIONS),
    "refworks": Refused("RefWorks XML", _CITATIONS),
    "TEI": Refused("TEI", _CITATIONS),
    "listBibl": Refused("TEI", _CITATIONS),
    "doi_batch": Refused("Crossref XML", _RECORDS),
    "resource": Refused("DataCite XML", _RECORDS),
    "mets": Refused("METS", _RECORDS),
    "ONIXMessage": Refused("ONIX", _RECORDS),
    "rss": Refused("RSS", _RECORDS),
    "feed": Refused("Atom", _RECORDS),
    "html": Refused("HTML", _LIST),
    "HTML": Refused("HTML", _LIST),
    **dict.fromkeys(("article", "articles", "issue", "issues"), Refused("OJS XML, JATS", _RECORDS)),
}
_TEXTS = {
    r"(?m)^=LDR  ": Refused("MARC, mrk", _MARC),
    r"(?m)^RT [A-Z].*\s+(?:SR|ID|A1|T1) ": Refused("RefWorks", _CITATIONS),
    r"\AScopus\s+EXPORT DATE": Refused("Scopus, txt", _CITATIONS),
    r"(?s)\A\s*1[.:] .*\bPMID: \d+": Refused("PubMed Summary, Abstract", _CITATIONS),
    r"(?m)^-- .*(?:SQL [Dd]ump|database dump)|^CREATE TABLE ": Refused("SQL", _RECORDS),
    r"(?i)\A\s*<!doctype html": Refused("HTML", _LIST),
    r"(?i)\AMIME-Version:": Refused("MHTML", _SHEET),
}


def of_binary(binary: IO[bytes]) -> Refused | None:
    start = binary.read(512)
    if start.startswith(xls.SIGNATURE):
        data = binary.read(xls.MAX_BYTES)
        named = (_STREAMS[name] for name in _STREAMS if f"{name}\0".encode("utf-16-le") in data)
        return next(named, None)
    return next((_STARTS[pattern] for pattern in _STARTS if re.match(pattern, start)), None)


def of_zip(archive: zipfile.ZipFile) -> Refused | None:
    """Recognise an unsupported format that is a zip inside, such as an office document."""
    return next((_MEMBERS[name] for name in archive.namelist() if name in _MEMBERS), None)


def of_text(head: str) -> Refused | None:
    root = xml_items.root_name(head)
    if root == "records" and "<rec " in head:
        return Refused("EBSCO XML", _CITATIONS)
    if root:
        return _ROOTS.get(root, Refused(f"XML, <{root[:40]}>", _RECORDS))
    return next((_TEXTS[pattern] for pattern in _TEXTS if re.search(pattern, head[:4096])), None)


def unknown(name: str) -> Invalid:
    return Invalid(
        message(
            "“%(name)s” is not in a format that can be imported. Use a spreadsheet, RIS, BibTeX, "
            "an export of a repository or a library catalogue, or a zip of these.",
            name=name,
        )
    )
