"""Writes Dublin Core XML: the oai_dc record that harvesters get, as a file."""

import re
from collections.abc import Iterable, Iterator
from html import escape
from itertools import chain, islice

from repo.domain.catalog.dublin_core import dublin_core
from repo.formats.citable import Citable

_ROOT = (
    '<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"'
    ' xmlns:dc="http://purl.org/dc/elements/1.1/"'
    ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    ' xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/oai_dc/'
    ' http://www.openarchives.org/OAI/2.0/oai_dc.xsd">\n'
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(works: Iterable[Citable]) -> Iterator[str]:
    """Yield the XML. A single work is the root element; otherwise `<records>` wraps them."""
    rest = iter(works)
    first = list(islice(rest, 2))
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    if len(first) == 1:
        yield _record(first[0])
        return
    yield "<records>\n"
    yield from map(_record, chain(first, rest))
    yield "</records>\n"


def _record(work: Citable) -> str:
    lines = [_ROOT]
    for name, text, language in dublin_core(work.entry, work.site, work.base_url):
        tag = f' xml:lang="{escape(language)}"' if language else ""
        lines.append(f"  <dc:{name}{tag}>{escape(text, quote=False)}</dc:{name}>\n")
    return _NOT_XML.sub(" ", "".join(lines)) + "</oai_dc:dc>\n"
