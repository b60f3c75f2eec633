"""Renders an OAI-PMH response as HTML. The server applies the XSLT, as browsers are dropping it."""

from repo import paths


def as_page(xml: bytes) -> bytes:
    from lxml import etree

    transform = etree.XSLT(etree.parse(paths.STATIC / "oai.xsl"))
    return str(transform(etree.fromstring(xml))).encode()
