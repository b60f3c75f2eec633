"""Streams the records of an XML file, with entities and network access disabled."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from repo.domain.errors import Invalid, TooLarge
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.formats.reading import decoding
from repo.formats.reading.rows import Source

# EPrints can put a record's files inside it.
MAX_ITEM_BYTES = 200 * MEGABYTE
MAX_DEPTH = 30
_BLOCK = 1 << 16
_ROOT = re.compile(
    r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*+<(?:\w+:)?([\w-]+)", re.S
)
_ENTITIES = re.compile(r"<!ENTITY|<!DOCTYPE[^>\[]{0,2000}\[")
_NOT_XML = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
    r"|&#(?:x0*(?:[0-8bcef]|1[0-9a-f])|0*(?:[0-8]|1[124-9]|2\d|3[01]));",
    re.IGNORECASE,
)


def root_name(head: str) -> str:
    """The name of the root element; empty if this is not XML."""
    if head.lstrip().startswith("<"):
        refuse_entities(head)
    found = _ROOT.match(head)
    return found[1] if found else ""


def refuse_entities(head: str) -> None:
    if _ENTITIES.search(head):
        raise Invalid(message("XML that declares entities is not accepted."))


def local_name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def items(source: Source, name: str, *, any_depth: bool = False) -> Iterator[Any]:
    """Yield and then clear each element of this name, by default only the root or its children."""
    return _items(source, [name], any_depth)


def any_of(source: Source, *names: str) -> Iterator[Any]:
    """Yield each element with one of these names, at any depth."""
    return _items(source, names, any_depth=True)


def text_of(element: Any) -> str:
    return "" if element is None else "".join(element.itertext()).strip()


def _items(source: Source, names: Sequence[str], any_depth: bool) -> Iterator[Any]:
    from lxml import etree

    parser: Any = etree.XMLPullParser(
        ("end",),
        tag=[f"{{*}}{name}" for name in names],
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        huge_tree=True,
    )
    pending = 0
    try:
        for block in _blocks(source):
            pending += len(block)
            if pending > MAX_ITEM_BYTES:
                limit = MAX_ITEM_BYTES // 1000
                raise TooLarge(message("The record is larger than %(limit)s kB.", limit=limit))
            parser.feed(block)
            for element in _finished(parser, any_depth):
                pending = 0
                yield element
        parser.close()
    except etree.XMLSyntaxError as error:
        yield from _finished(parser, any_depth)
        raise Invalid(
            message("The XML is not well formed: %(cause)s.", cause=str(error.msg)[:200])
        ) from None


def _finished(parser: Any, any_depth: bool) -> Iterator[Any]:
    for _, element in parser.read_events():
        parent = element.getparent()
        if any_depth or parent is None or parent.getparent() is None:
            yield element
            element.clear()
            for each in [element, *element.iterancestors()][:-1]:
                while each.getprevious() is not None:
                    del each.getparent()[0]


def _blocks(source: Source) -> Iterator[bytes]:
    with decoding.open_text(source) as text:
        block = text.read(_BLOCK).lstrip()
        if not root_name(block):
            raise Invalid(message("The XML is not well formed: %(cause)s.", cause=block[:40]))
        while block:
            # Finishing the line keeps a character reference in one piece.
            yield _NOT_XML.sub(" ", block + text.readline(_BLOCK)).encode()
            block = text.read(_BLOCK)
