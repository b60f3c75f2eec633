"""FAIR Signposting's Link header on a work's landing page, files and metadata."""

from flask import Flask, Response, g

from repo.domain.catalog import CatalogEntry
from repo.formats import signposting
from repo.formats.citable import Citable
from repo.web import current

_BACK_LINKS = {"files.download": "collection", "cite.record": "describes"}


def install(app: Flask) -> None:
    app.after_request(_signpost)


def landing_signposts(entry: CatalogEntry) -> str:
    """A landing page's `Link` header."""
    work = Citable(entry, current.repo().site(), current.base_url())
    wanted = signposting.landing_links(work, current.repo().today())
    return signposting.header([signposting.linkset_link(work), *wanted])


def _signpost(response: Response) -> Response:
    rel = _BACK_LINKS.get(current.request().endpoint or "")
    if rel and response.status_code < 400 and (entry := g.get("entry")):
        work = Citable(entry, current.repo().site(), current.base_url())
        wanted = [signposting.linkset_link(work), signposting.back_link(work, rel)]
        response.headers.add("Link", signposting.header(wanted))
    return response
