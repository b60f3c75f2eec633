"""Reads and writes Dublin Core in an XMP packet (ISO 16684-1)."""

import re
from collections.abc import Iterator, Mapping

from lxml import etree

from repo.domain.catalog.dublin_core import Element
from repo.domain.files.stamps import Stamp

DC = "http://purl.org/dc/elements/1.1/"
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_DEFAULT = "x-default"
_EMPTY = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_RDF}"/></x:xmpmeta>'
_OPENING = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'.encode()
_CLOSING = b'\n<?xpacket end="w"?>'
# The kind of array that the standard gives each property; empty for plain text.
_SHAPES = {
    **dict.fromkeys(["title", "description", "rights"], "Alt"),
    **dict.fromkeys(["creator", "date"], "Seq"),
    **dict.fromkeys(["subject", "publisher", "contributor", "type", "language", "relation"], "Bag"),
    **dict.fromkeys(["identifier", "source", "coverage"], ""),
}

Node = etree._Element


def write(stamp: Stamp, old: bytes = b"", more: Mapping[str, str] = {}) -> bytes:
    """Return a packet with the stamp's Dublin Core and all other properties of the `old` one, such
    as PDF/A or panorama marks. `more` holds further properties, by qualified name.
    """
    root = _parse(old)
    if root is None:
        root = etree.fromstring(_EMPTY)
    graph = next(root.iter(f"{{{_RDF}}}RDF"))
    replaced = {*(f"{{{DC}}}{name}" for name in _SHAPES), *more}
    about = ""
    for description in graph.findall(f"{{{_RDF}}}Description"):
        about = description.get(f"{{{_RDF}}}about", about)
        for name in replaced & set(description.attrib):
            del description.attrib[name]
        description[:] = [child for child in description if child.tag not in replaced]
        if not len(description) and len(description.attrib) < 2:
            graph.remove(description)
    ours = etree.SubElement(
        graph, f"{{{_RDF}}}Description", {f"{{{_RDF}}}about": about}, nsmap={"dc": DC}
    )
    for name, shape in _SHAPES.items():
        if stamp.texts(name):
            _add_property(etree.SubElement(ours, f"{{{DC}}}{name}"), stamp, name, shape)
    for name, text in more.items():
        etree.SubElement(ours, name).text = text
    return _OPENING + etree.tostring(root, encoding="utf-8") + _CLOSING


def read(packet: bytes) -> list[Element]:
    root = _parse(packet)
    found: list[Element] = []
    for description in [] if root is None else root.iter(f"{{{_RDF}}}Description"):
        # Nested descriptions are about other things, such as an embedded image.
        parent = description.getparent()
        if parent is not None and parent.tag == f"{{{_RDF}}}RDF":
            found += _properties(description)
    return found


def scan(data: bytes) -> list[bytes]:
    """Return the uncompressed XMP packets found in bytes of any format."""
    pieces = re.split(rb"(?=<x:xmpmeta\b)", data, maxsplit=200)[1:]
    ends = (piece.partition(b"</x:xmpmeta>") for piece in pieces)
    return [body + closing for body, closing, _ in ends if closing]


def parse_xml(data: bytes) -> Node | None:
    """Parse XML. Return None if it is malformed, or has a DTD and so may declare entities."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(data, parser)
    except (etree.XMLSyntaxError, ValueError):
        return None
    return None if root.getroottree().docinfo.internalDTD is not None else root


def _parse(packet: bytes) -> Node | None:
    root = parse_xml(packet.strip(b"\0 \t\r\n"))
    return None if root is None or next(root.iter(f"{{{_RDF}}}RDF"), None) is None else root


def _add_property(node: Node, stamp: Stamp, name: str, shape: str) -> None:
    if not shape:
        node.text = stamp.first(name)
        return
    array = etree.SubElement(node, f"{{{_RDF}}}{shape}")
    if shape != "Alt":
        for text in stamp.texts(name):
            etree.SubElement(array, f"{{{_RDF}}}li").text = text
        return
    versions = {_DEFAULT: stamp.joined(name) if name == "rights" else stamp.first(name)}
    for each, text, language in stamp.elements:
        if each == name and language:
            versions.setdefault(language, text)
    for language, text in versions.items():
        etree.SubElement(array, f"{{{_RDF}}}li", {_LANGUAGE: language}).text = text


def _properties(description: Node) -> Iterator[Element]:
    prefix = f"{{{DC}}}"
    for key, value in description.items():
        if str(key).startswith(prefix):
            yield str(key).removeprefix(prefix), str(value), ""
    for node in description.findall(f"{prefix}*"):
        items = node.findall(f"*/{{{_RDF}}}li") or [node]
        tagged = {item.text for item in items if item.get(_LANGUAGE, _DEFAULT) != _DEFAULT}
        for item in items:
            language = item.get(_LANGUAGE, "")
            if not (language == _DEFAULT and item.text in tagged):
                yield node.tag.removeprefix(prefix), item.text or "", language.replace(_DEFAULT, "")
