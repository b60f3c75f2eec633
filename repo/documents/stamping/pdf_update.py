"""An incremental update (ISO 32000-1, 7.5.6): changed objects, to be appended to a PDF as it is."""

import re
from collections.abc import Sequence
from copy import copy
from pathlib import Path

import pikepdf

_END_BYTES = 2_048
_LAST_SECTION = re.compile(rb"startxref\s+(\d{1,15})\s+%%EOF[\s\0]*\Z")
_TABLE, _STREAM = re.compile(rb"\s*xref\s"), re.compile(rb"\s*\d+\s+\d+\s+obj")
# qpdf's warnings for two defects that every PDF reader ignores. macOS produces the first.
_UNUSED = re.compile(r"\(object (\d+) \d+\): object has offset 0")
_UNLISTED = "xref entry for the xref stream itself is missing"
_NEVER_AGAIN = 65_535

Reference = tuple[int, int]
"""An object's number and generation."""


def update(path: Path, pdf: pikepdf.Pdf, packet: bytes) -> bytes | None:
    """Build an update with the catalog and information dictionary of `pdf`, and `packet` as its XMP
    metadata. Return None if the file's offsets are unreliable.
    """
    with path.open("rb") as source:
        starts_at_zero = source.read(5) == b"%PDF-"
        size = source.seek(0, 2)
        source.seek(max(0, size - _END_BYTES))
        last = _LAST_SECTION.search(source.read())
        if not (starts_at_zero and last and pdf.Root.is_indirect):
            return None
        source.seek(previous := int(last[1]))
        section = source.read(40)
    if not (_TABLE.match(section) or _STREAM.match(section)):
        return None

    # Numbers that no revision of the file has used, not even for an object that is now free.
    used = (each.objgen[0] for each in pdf.objects if isinstance(each, pikepdf.Object))
    free = max(int(pdf.trailer.get("/Size", 0)), max(used) + 1)
    # Listing the objects has read them all, so any repair has been reported by now.
    slips = [_UNUSED.search(each) for each in pdf.get_warnings() if _UNLISTED not in each]
    if not all(slips):
        return None
    metadata, information, index = (free, 0), (free + 1, 0), (free + 2, 0)
    objects = {
        pdf.Root.objgen: _dictionary(pdf.Root, "/Metadata", _entry(b"/Metadata", metadata)),
        metadata: _stream(b"/Type /Metadata /Subtype /XML", packet),
        information: _dictionary(pdf.docinfo),
    }
    data = b"\n"
    offsets = {(int(slip[1]), _NEVER_AGAIN): 0 for slip in slips if slip}  # 0 frees an object
    for reference, body in objects.items():
        offsets[reference] = size + len(data)
        data += _object(reference, body)
    trailer = [
        _entry(b"/Root", pdf.Root.objgen),
        _entry(b"/Info", information),
        b"/Prev %d" % previous,
    ]
    if isinstance(identifier := pdf.trailer.get("/ID"), pikepdf.Array):
        trailer.append(b"/ID " + identifier.unparse(resolved=True))
    start = size + len(data)
    # Some readers refuse a file that mixes cross-reference tables and streams.
    if _TABLE.match(section):
        data += _table(offsets, [*trailer, b"/Size %d" % index[0]])
    else:
        trailer.append(b"/Size %d" % (index[0] + 1))
        data += _object(index, _table_stream(offsets | {index: start}, trailer))
    return data + b"startxref\n%d\n%%%%EOF\n" % start


def _table(offsets: dict[Reference, int], trailer: Sequence[bytes]) -> bytes:
    rows = (
        b"%d 1\n%010d %05d %s \n" % (number, offset, generation, b"n" if offset else b"f")
        for (number, generation), offset in sorted(offsets.items())
    )
    # Starting with object 0 keeps readers from "repairing" a table that looks misnumbered.
    head = b"xref\n0 1\n0000000000 65535 f \n"
    return head + b"".join(rows) + b"trailer\n<< %s >>\n" % b" ".join(trailer)


def _table_stream(offsets: dict[Reference, int], trailer: Sequence[bytes]) -> bytes:
    ordered = sorted(offsets.items())
    index = b" ".join(b"%d 1" % number for (number, _), _ in ordered)
    rows = (
        bytes([at > 0]) + at.to_bytes(5) + generation.to_bytes(2) for (_, generation), at in ordered
    )
    entries = [b"/Type /XRef /W [1 5 2] /Index [%s]" % index, *trailer]
    return _stream(b" ".join(entries), b"".join(rows))


def _dictionary(held: pikepdf.Object, without: str = "", more: bytes = b"") -> bytes:
    entries = copy(held)
    if without and without in entries:
        del entries[without]
    return entries.unparse(resolved=True).removesuffix(b">>") + more + b" >>"


def _stream(entries: bytes, data: bytes) -> bytes:
    return b"<< %s /Length %d >>\nstream\n%s\nendstream" % (entries, len(data), data)


def _object(reference: Reference, body: bytes) -> bytes:
    return b"%d %d obj\n%s\nendobj\n" % (*reference, body)


def _entry(name: bytes, reference: Reference) -> bytes:
    return b"%s %d %d R" % (name, *reference)
