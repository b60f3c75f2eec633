"""Builds non-HTML responses: XML from a template, and file downloads."""

import re

from flask import Response, render_template

from repo.domain.dates import utc_seconds

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_reply(template: str, media_type: str = "application/xml", **values: object) -> Response:
    text = _NOT_XML.sub(" ", render_template(template, utc=utc_seconds, **values))
    return Response(text, content_type=f"{media_type}; charset=utf-8")


def download(body: str | bytes, media_type: str, name: str) -> Response:
    charset = "; charset=utf-8" if isinstance(body, str) else ""
    response = Response(body, content_type=media_type + charset)
    response.headers.set("Content-Disposition", "attachment", filename=name)
    return response
