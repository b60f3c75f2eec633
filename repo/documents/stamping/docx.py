"""Reads and writes a Word document's core properties (ECMA-376, part 2). Runs in the sandbox."""

import io
import re
import shutil
from copy import copy
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from lxml import etree

from repo.documents.stamping.splicing import Patch, Unstampable
from repo.documents.stamping.xmp import DC, Node, parse_xml
from repo.domain.catalog.dublin_core import Element
from repo.domain.files.stamps import Stamp

_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_CORE = f"{_PACKAGE}/metadata/core-properties"
_RELATION = f"{_PACKAGE}/relationships/metadata/core-properties"
_MEDIA_TYPE = "application/vnd.openxmlformats-package.core-properties+xml"
_RELATIONS, _TYPES, _USUAL_PART = "_rels/.rels", "[Content_Types].xml", "docProps/core.xml"
_PROPERTIES = {
    **{name: f"{{{DC}}}{name}" for name in ("title", "creator", "description", "identifier")},
    "language": f"{{{DC}}}language",
    "subject": f"{{{_CORE}}}keywords",
    "type": f"{{{_CORE}}}category",
}
# Word's cover pages and running heads can show a property, through a binding or a field.
_SHOWN = re.compile(
    rb"coreProperties(?:\[1\])?/\w+:(\w+)|"
    rb"(?:instr=\"|instrText[^<>]{0,40}>) *(?:DOCPROPERTY +(?:\"|&quot;)?)?(\w+)"
)
_FIELD_NAMES = {"author": "creator", "comments": "description"}
_MAX_UNPACKED = 1024**3
_UTF8_NAME = 0x800


class _Tail(io.BytesIO):
    """The end of an archive whose first `start` bytes are elsewhere."""

    def __init__(self, start: int) -> None:
        super().__init__()
        self._start = start

    def tell(self) -> int:
        return self._start + super().tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._start + super().seek(offset - self._start * (whence == io.SEEK_SET), whence)


def edit(original: Path, stamp: Stamp) -> list[Patch] | None:
    """Return patches that remove the changed parts and append them, with a new central directory.
    Return None if the file has to be rewritten.
    """
    with ZipFile(original) as source:
        parts = _changed_parts(source, stamp)
        members = sorted(source.infolist(), key=lambda member: member.header_offset)
        directory = source.start_dir
    cuts, kept, removed = [], [], 0
    ends = [*(member.header_offset for member in members[1:]), directory]
    for member, end in zip(members, ends, strict=True):
        if member.filename in parts:
            cuts.append(Patch(member.header_offset, end, b""))
            removed += end - member.header_offset
        else:
            # The directory has to spell a name as the member's own header does.
            if not member.filename.isascii() and not member.flag_bits & _UTF8_NAME:
                return None
            member.header_offset -= removed
            kept.append(member)
    tail = _Tail(directory - removed)
    with ZipFile(tail, "w") as out:
        out.filelist += kept
        for name, root in parts.items():
            out.writestr(ZipInfo(name), _serialised(root), ZIP_DEFLATED)
    return [*cuts, Patch(directory, original.stat().st_size, tail.getvalue())]


def rewrite(original: Path, target: Path, stamp: Stamp) -> None:
    with ZipFile(original) as source, ZipFile(target, "w") as out:
        parts = _changed_parts(source, stamp)
        for member in source.infolist():
            if member.filename in parts:
                out.writestr(copy(member), _serialised(parts.pop(member.filename)))
            else:
                with source.open(member) as data, out.open(copy(member), "w") as written:
                    shutil.copyfileobj(data, written)
        for name, root in parts.items():
            out.writestr(ZipInfo(name), _serialised(root), ZIP_DEFLATED)


def read(path: Path) -> list[Element]:
    with ZipFile(path) as source:
        root = _xml(source, _core_part(source))
    texts = {name: root.findtext(tag) or "" for name, tag in _PROPERTIES.items()}
    return [
        (name, part, "")
        for name, text in texts.items()
        for part in (text.split("; ") if name in ("creator", "subject") else [text])
    ]


def _changed_parts(source: ZipFile, stamp: Stamp) -> dict[str, Node]:
    if any(name.lower().startswith("_xmlsignatures/") for name in source.namelist()):
        raise Unstampable("It is signed.")
    if sum(member.file_size for member in source.infolist()) > _MAX_UNPACKED:
        raise Unstampable("It unpacks to too much.")
    stated = _core_part(source)
    part = stated or _USUAL_PART
    parts = {} if stated else {_RELATIONS: _with_relation(source)}
    if part in source.namelist():
        core = _xml(source, part)
    else:
        core = etree.Element(f"{{{_CORE}}}coreProperties", nsmap={"cp": _CORE, "dc": DC})
        parts[_TYPES] = _with_type(source, part)
    shown = _shown_properties(source)
    for name, tag in _PROPERTIES.items():
        if etree.QName(tag).localname not in shown:
            core[:] = [child for child in core if child.tag != tag]
            if text := stamp.joined(name) if name in ("creator", "subject") else stamp.first(name):
                etree.SubElement(core, tag).text = text
    return parts | {part: core}


def _core_part(source: ZipFile) -> str:
    links = _xml(source, _RELATIONS)
    found = (link for link in links if link.get("Type", "").endswith("/core-properties"))
    return next((link.get("Target", "").lstrip("/") for link in found), "")


def _with_relation(source: ZipFile) -> Node:
    root = _xml(source, _RELATIONS)
    link = {"Id": "rIdCoreProperties", "Type": _RELATION, "Target": _USUAL_PART}
    etree.SubElement(root, f"{{{_PACKAGE}/relationships}}Relationship", link)
    return root


def _with_type(source: ZipFile, part: str) -> Node:
    root = _xml(source, _TYPES)
    if all(each.get("PartName") != f"/{part}" for each in root):
        override = {"PartName": f"/{part}", "ContentType": _MEDIA_TYPE}
        etree.SubElement(root, f"{{{_PACKAGE}/content-types}}Override", override)
    return root


def _shown_properties(source: ZipFile) -> set[str]:
    """Return the properties that the pages display. Changing one would change the visible text."""
    names = set()
    for part in filter(re.compile(r"word/[^/]+\.xml").fullmatch, source.namelist()):
        window = b""
        with source.open(part) as data:
            while chunk := data.read(1024 * 1024):
                window = window[-200:] + chunk
                names |= {b"".join(found).decode().lower() for found in _SHOWN.findall(window)}
    return {_FIELD_NAMES.get(name, name) for name in names}


def _xml(source: ZipFile, part: str) -> Node:
    root = parse_xml(source.read(part))
    if root is None:
        raise Unstampable(f"Its part {part} is damaged.")
    return root


def _serialised(root: Node) -> bytes:
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, standalone=True)
