"""Recognising a file by its content, and reading it with the reader for that format."""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from repo.domain.errors import Invalid
from repo.domain.messages import message
from repo.formats.reading import (
    bibtex,
    decoding,
    dspace_saf,
    dublin_core,
    eprints,
    json_records,
    packages,
    ris,
    sheet,
    tables,
    xml_items,
)
from repo.formats.reading.packages import Package
from repo.formats.reading.rows import Row, Source, bad_row


class Reader(NamedTuple):
    recognises: Callable[[str], bool]
    """Is given the first 64 kB as text."""
    read: Callable[[Source], Iterator[Row]]


READERS = [
    Reader(lambda head: xml_items.root_name(head) in ("eprints", "eprint"), eprints.read_xml),
    Reader(lambda head: xml_items.root_name(head) == "dublin_core", dspace_saf.read),
    Reader(dublin_core.recognises, dublin_core.read),
    Reader(json_records.recognises, json_records.read),
    Reader(ris.recognises, ris.read),
    Reader(bibtex.recognises, bibtex.read),
    Reader(lambda head: not xml_items.root_name(head), sheet.read),
]

_LIST_NAME = re.compile(r"(?i)\.(?:csv|tsv|txt|xlsx|xml|jsonl?|ndjson|bib|bibtex|ris)$")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_BINARY = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf")


@dataclass
class Opened:
    source: Source
    package: Package | None = None

    def rows(self) -> Iterator[Row]:
        """Raises `Invalid` if nothing can be read. A fault further on becomes the last row."""
        if self.package is None:
            return (_with_files_found(row, None, "") for row in _file_rows(self.source))
        return _package_rows(self.source, self.package)


@contextmanager
def open_source(source: Source) -> Iterator[Opened]:
    with source.open() as binary:
        if binary.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
            yield Opened(source)
            return
        with packages.open_zip(binary) as archive:
            if not _is_package(archive):
                raise _unknown(source)
            yield Opened(
                source, None if tables.is_workbook(archive) else packages.zip_package(archive)
            )


def _is_package(archive: zipfile.ZipFile) -> bool:
    """Documents of Word and LibreOffice are zips too."""
    return {"word/document.xml", "META-INF/manifest.xml"}.isdisjoint(archive.namelist())


def _reader(source: Source) -> Callable[[Source], Iterator[Row]]:
    with source.open() as binary:
        start = binary.read(4)
    if start == b"PK\x03\x04":
        return sheet.read
    if start.startswith((_OLD_EXCEL, *_BINARY)):
        raise _unknown(source)
    head = decoding.head(source)
    reader = next((each for each in READERS if each.recognises(head)), None)
    if reader is None or head.count("\0") > 10:
        raise _unknown(source)
    decoding.note_encoding(source)
    return reader.read


def _unknown(source: Source) -> Invalid:
    return Invalid(
        message(
            "“%(name)s” is not in a format that can be imported. Use CSV, xlsx (not xls or ods), "
            "an export of EPrints, DSpace or SLiMS, BibTeX, RIS, JSON Lines, or a zip of these.",
            name=source.name,
        )
    )


def _file_rows(source: Source) -> Iterator[Row]:
    last = None
    try:
        with packages.zip_errors():
            for last in _reader(source)(source):
                yield last
    except Invalid as error:
        if last is None:
            raise
        source.findings.note(
            message(
                "“%(name)s” could not be read past the record at %(number)s.",
                name=source.name,
                number=last.number,
            )
        )
        yield bad_row(last.number + 1, error.reason)


def _package_rows(source: Source, package: Package) -> Iterator[Row]:
    if any(posixpath.basename(path) == dspace_saf.DESCRIPTION for path in package.sizes):
        with packages.zip_errors():
            for row in dspace_saf.read_package(source, package):
                yield _with_files_found(row, package, "")
        return
    # Lists stand at the top. A spreadsheet further down is some work's supplement.
    names = sorted(filter(_LIST_NAME.search, package.sizes), key=lambda path: path.count("/"))
    depth, refusal = None, None
    for path in names:
        if depth is not None and path.count("/") > depth:
            break
        member = replace(source, name=path, open=partial(package.open, path))
        try:
            for row in _file_rows(member):
                depth = path.count("/")
                row.place = ": ".join(filter(None, [path, row.place]))
                yield _with_files_found(row, package, posixpath.dirname(path))
        except Invalid as error:
            refusal = refusal or error
            source.findings.note(
                message("“%(name)s” was not read as a list: %(cause)s", name=path, cause=str(error))
            )
    if depth is None:
        raise refusal or Invalid(message("“%(name)s” holds no list of records.", name=source.name))


def _with_files_found(row: Row, package: Package | None, folder: str) -> Row:
    """Leave each file with the one path at which it is in the package, or with none."""
    for file in row.files:
        found = [package.find(path, folder) for path in file.paths] if package else []
        file.paths = list(filter(None, found))[:1]
    return row
