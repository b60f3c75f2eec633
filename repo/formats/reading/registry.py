"""Detects an import file's format from its content, and dispatches to the reader for it."""

import posixpath
import re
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
    endnote,
    eprints,
    json_records,
    marc,
    mods,
    packages,
    pubmed,
    ris,
    sheet,
    tables,
    unsupported_formats,
    web_of_science,
    xml_items,
)
from repo.formats.reading.grids import html_tables, xls
from repo.formats.reading.packages import Package
from repo.formats.reading.rows import Row, Source, bad_row


class Reader(NamedTuple):
    recognises: Callable[[str], bool]
    """Is called with the first 64 kB of the file as text."""
    read: Callable[[Source], Iterator[Row]]


READERS = [
    Reader(lambda head: xml_items.root_name(head) in ("eprints", "eprint"), eprints.read_xml),
    Reader(lambda head: xml_items.root_name(head) == "dublin_core", dspace_saf.read),
    Reader(endnote.recognises_xml, endnote.read_xml),
    Reader(pubmed.recognises_xml, pubmed.read_xml),
    Reader(mods.recognises, mods.read),
    Reader(marc.recognises, marc.read),
    Reader(dublin_core.recognises, dublin_core.read),
    Reader(json_records.recognises, json_records.read),
    Reader(ris.recognises, ris.read),
    Reader(pubmed.recognises, pubmed.read),
    Reader(web_of_science.recognises, web_of_science.read),
    Reader(endnote.recognises, endnote.read),
    Reader(bibtex.recognises, bibtex.read),
    Reader(html_tables.recognises, sheet.read),
    Reader(lambda head: unsupported_formats.of_text(head) is None, sheet.read),
]

_LIST_NAME = re.compile(
    r"(?i)\.(?:csv|tsv|txt|xls[xm]?|ods|xml|mods|marcxml|jsonl?|ndjson|bib|bibtex|ris|enw|nbib|ciw)$"
)


@dataclass
class Opened:
    source: Source
    package: Package | None = None

    def rows(self) -> Iterator[Row]:
        """Yield the rows. Raises `Invalid` if none can be read; a later error is the last row."""
        if self.package is None:
            rows = (_with_files_found(row, None, "") for row in _file_rows(self.source))
            return _noting_gaps(self.source, rows)
        return _noting_gaps(self.source, _package_rows(self.source, self.package))


@contextmanager
def open_source(source: Source) -> Iterator[Opened]:
    with source.open() as binary:
        if binary.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
            yield Opened(source)
            return
        with packages.open_zip(binary) as archive:
            if tables.is_workbook(archive):
                yield Opened(source)
            elif refused := unsupported_formats.of_zip(archive):
                raise refused.error(source.name)
            else:
                yield Opened(source, packages.zip_package(archive))


def _reader(source: Source) -> Callable[[Source], Iterator[Row]]:
    with source.open() as binary:
        if refused := unsupported_formats.of_binary(binary):
            raise refused.error(source.name)
        binary.seek(0)
        if binary.read(4) in (b"PK\x03\x04", xls.SIGNATURE):
            return sheet.read
    head = decoding.head(source)
    reader = next((each for each in READERS if each.recognises(head)), None)
    if reader is None or head.count("\0") > 10:
        refused = unsupported_formats.of_text(head)
        raise refused.error(source.name) if refused else unsupported_formats.unknown(source.name)
    decoding.note_encoding(source)
    return reader.read


def _noting_gaps(source: Source, rows: Iterator[Row]) -> Iterator[Row]:
    """Yield the rows, and warn if none has an author or a year: a column was probably missed."""
    new = authored = dated = False
    for row in rows:
        new = new or not (row.id or row.error)
        authored = authored or bool(row.metadata.creators)
        dated = dated or bool(row.metadata.date)
        yield row
    if new and not authored:
        source.findings.note(message("No row has an author. Check what each column holds."))
    if new and not dated:
        source.findings.note(message("No row has a year. Check what each column holds."))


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
    # Only the shallowest lists are read. A spreadsheet in a deeper folder is a work's supplement.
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
    """Reduce each file's candidate paths to the first that is in the package, or to none."""
    for file in row.files:
        found = [package.find(path, folder) for path in file.paths] if package else []
        file.paths = list(filter(None, found))[:1]
    return row
