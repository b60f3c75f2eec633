"""Reads Excel 97-2003 (xls). calamine gives the values and merged cells; links are parsed here."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from repo.domain.errors import TooLarge
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.formats.reading.grids.cells import MAX_COLUMNS, Cells, Grid, as_text, damaged, unmerged
from repo.formats.reading.rows import Source

SIGNATURE = b"\xd0\xcf\x11\xe0"
MAX_BYTES = 50 * MEGABYTE
_SHEET, _LINK, _END = 0x0085, 0x01B8, 0x000A
_URL_MONIKER = bytes.fromhex("e0c9ea79f9bace118c8200aa004ba90b")
_LAST_SECTOR = 0xFFFFFFFA
_ENTRY = 128

_Links = dict[int, dict[int, str]]


class _Loaded(NamedTuple):
    name: str
    visible: bool
    rows: dict[int, list[str]]
    spans: dict[int, dict[int, tuple[int, int]]]
    links: _Links


def grids(source: Source) -> list[Grid]:
    with source.open() as binary:
        data = binary.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise TooLarge(
            message(
                "An xls file may have at most %(limit)s MB. Save it as xlsx.",
                limit=MAX_BYTES // MEGABYTE,
            )
        )
    # calamine holds a whole sheet, and ends the process if a damaged one asks for too much memory.
    loaded = source.isolated(load, data)
    if isinstance(loaded, str):
        raise damaged(loaded)
    return [Grid(sheet.name, partial(_rows, sheet), sheet.visible) for sheet in loaded]


def load(data: bytes) -> list[_Loaded] | str:
    """Return the sheets, or an error message if the file cannot be read."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        links = _links(_workbook_stream(data))
        for at, about in enumerate(book.sheets_metadata):
            sheet = book.get_sheet_by_index(at)
            values = enumerate(sheet.to_python(skip_empty_area=False), 1)
            rows = {n: list(map(as_text, row[:MAX_COLUMNS])) for n, row in values if any(row)}
            spans: dict[int, dict[int, tuple[int, int]]] = {}
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                spans.setdefault(top + 1, {})[left] = bottom - top + 1, right - left + 1
            visible = about.visible == SheetVisibleEnum.Visible
            sheets.append(_Loaded(about.name, visible, rows, spans, dict(*links[at : at + 1])))
    except (CalamineError, struct.error, LookupError, ValueError) as error:
        return str(error)
    return sheets


def _rows(sheet: _Loaded) -> Iterator[Cells]:
    return unmerged(
        Cells(number, values, None, sheet.links.get(number, {}), sheet.spans.get(number, {}))
        for number, values in sheet.rows.items()
    )


def _workbook_stream(data: bytes) -> bytes:
    """Return the Workbook stream of the compound file; empty if under 4 kB (never from Excel)."""
    size = 1 << struct.unpack_from("<H", data, 30)[0]

    def sector(number: int) -> bytes:
        return data[(number + 1) * size : (number + 2) * size]

    def numbers(block: bytes) -> list[int]:
        return [number for (number,) in struct.iter_unpack("<I", block[: len(block) // 4 * 4])]

    directory, more = numbers(data[48:52])[0], numbers(data[68:72])[0]
    table, sectors = numbers(data[76:512]), len(data) // size
    while more < _LAST_SECTOR and len(table) < sectors:
        *further, more = numbers(sector(more))
        table += further
    following = [
        each for number in table if number < _LAST_SECTOR for each in numbers(sector(number))
    ]

    def chain(number: int) -> bytes:
        blocks: list[bytes] = []
        while number < len(following) and len(blocks) < sectors:
            blocks.append(sector(number))
            number = following[number]
        return b"".join(blocks)

    entries = chain(directory)
    for at in range(0, len(entries), _ENTRY):
        if entries.startswith("Workbook\0".encode("utf-16-le"), at):
            start, length = struct.unpack_from("<II", entries, at + 116)
            return chain(start)[:length] if length >= 4096 else b""
    return b""


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        if kind in (_SHEET, _LINK):
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _links(stream: bytes) -> list[_Links]:
    sheets = []
    for _, about in _records(stream, 0):
        links: _Links = {}
        for _, record in _records(stream, struct.unpack_from("<I", about)[0]):
            _, found, rest = record.partition(_URL_MONIKER)
            if found:
                row, _, column = struct.unpack_from("<HHH", record)
                address = rest[4:].decode("utf-16-le", "ignore").partition("\0")[0]
                links.setdefault(row + 1, {})[column] = address
        sheets.append(links)
    return sheets
