"""A reply as a page for people. Browsers are dropping XSLT, so the server applies it for them."""

from repo import paths


def as_page(xml: bytes) -> bytes:
    from lxml import etree

    transform = etree.XSLT(etree.parse(paths.STATIC / "oai.xsl"))
    return str(transform(etree.fromstring(xml))).encode()
