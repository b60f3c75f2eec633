"""Routes for search engines: robots.txt, sitemaps, OpenSearch, linksets and meta tags."""

from collections.abc import Iterable
from html import escape
from typing import Any

import msgspec
from flask import Blueprint, Response, jsonify, render_template
from markupsafe import Markup

from repo.domain.catalog import CatalogEntry, links
from repo.domain.errors import NotFound
from repo.formats import page_tags, schema_org, signposting
from repo.formats.citable import Citable
from repo.services import catalog
from repo.services.discovery import sitemaps
from repo.web import access, current
from repo.web.replies import xml_reply

blueprint = Blueprint("crawlers", __name__)


@blueprint.get("/robots.txt")
@access.programs
def robots() -> Response:
    return Response(render_template("discovery/robots.txt"), mimetype="text/plain")


@blueprint.get("/sitemap.xml")
@access.programs
def sitemap_index() -> Response:
    return xml_reply("discovery/sitemap_index.xml", parts=sitemaps.part_count(current.repo()))


# At the root, because a sitemap may list only what lies in or below its own folder.
@blueprint.get("/sitemap-<int(max=99999):number>-of-<int(max=99999):parts>.xml")
@access.programs
def sitemap(number: int, parts: int) -> Response:
    entries = sitemaps.each_in_part(current.repo(), number, parts)
    return xml_reply("discovery/sitemap.xml", entries=entries, first=number == 1)


@blueprint.get("/opensearch.xml")
@access.programs
def opensearch() -> Response:
    return xml_reply("discovery/opensearch.xml", "application/opensearchdescription+xml")


@blueprint.get("/linkset/<publication_id>")
@access.programs
def linkset(publication_id: str) -> Response:
    repo = current.repo()
    for entry in catalog.live_entries(repo, [publication_id]):
        response = jsonify(signposting.linkset(_citable(entry), repo.today()))
        response.content_type = signposting.LINKSET
        return response
    raise NotFound


@blueprint.app_template_global()
def landing_head(entry: CatalogEntry) -> dict[str, Any]:
    work, today = _citable(entry), current.repo().today()
    original = entry.origin.duplicate_of if entry.origin else ""
    properties = page_tags.open_graph_tags(work)
    return {
        "canonical": links.landing_url(work.base_url, original or entry.id),
        "names": [
            ("description", dict(properties).get("og:description", "")),
            *page_tags.scholar_tags(work, today),
            *page_tags.dublin_core_tags(work),
        ],
        "properties": properties,
        "json_ld": _as_script(schema_org.describe(work, today)),
    }


@blueprint.app_template_global()
def meta_tags(attribute: str, tags: Iterable[page_tags.Tag]) -> Markup:
    """A template's loop would take a tenth of a landing page's time over these."""
    start = f'<meta {attribute}="'
    lines = [f'{start}{escape(name)}" content="{escape(text)}">\n' for name, text in tags if text]
    return Markup("".join(lines))


def _as_script(value: schema_org.Node) -> Markup:
    """JSON in which no text can end the element or open a comment."""
    return Markup(msgspec.json.encode(value).replace(b"<", rb"\u003c").decode())


def _citable(entry: CatalogEntry) -> Citable:
    return Citable(entry, current.repo().site(), current.base_url())
