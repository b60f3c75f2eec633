"""Atom feeds of new works."""

from flask import Blueprint, Response

from repo.domain.catalog import CatalogEntry
from repo.domain.messages import N_
from repo.services import feeds
from repo.web import access, current
from repo.web.language import language
from repo.web.menus import MenuItem
from repo.web.replies import xml_reply

blueprint = Blueprint("feeds", __name__)
MENU = [MenuItem("footer", N_("Atom feed"), "feeds.site", 60)]


@blueprint.get("/feed.xml")
@access.programs
def site() -> Response:
    return _feed(feeds.of_site(current.repo()), "", "/feed.xml", "/recent")


@blueprint.get("/feeds/units/<unit_id>.xml")
@access.programs
def unit(unit_id: str) -> Response:
    found, entries = feeds.of_unit(current.repo(), unit_id)
    return _feed(entries, found.name_in(language()), f"/feeds/units/{found.id}.xml", "/")


def _feed(entries: list[CatalogEntry], subject: str, address: str, page: str) -> Response:
    return xml_reply(
        "discovery/feed.xml",
        "application/atom+xml",
        entries=entries,
        subject=subject,
        address=address,
        page=page,
    )
