"""Atom feeds of new works."""

from urllib.parse import urlencode

from flask import Blueprint, Response

from repo.domain.catalog import CatalogEntry
from repo.domain.messages import N_
from repo.services.discovery import feeds
from repo.web import access, current
from repo.web.hooks.language import language, translate
from repo.web.menus import MenuItem
from repo.web.replies import xml_reply
from repo.web.search_request import arguments_of, criteria_from_request

blueprint = Blueprint("feeds", __name__)
MENU: list[MenuItem] = []  # a released name, kept for compatibility


@blueprint.get("/feed.xml")
@access.programs
def site() -> Response:
    return _feed(feeds.of_site(current.repo()), "", "/feed.xml", "/recent")


@blueprint.get("/feeds/units/<unit_id>.xml")
@access.programs
def unit(unit_id: str) -> Response:
    found, entries = feeds.of_unit(current.repo(), unit_id)
    address, page = f"/feeds/units/{found.id}.xml", f"/browse/unit/{found.id}"
    return _feed(entries, found.name_in(language()), address, page)


@blueprint.get("/feeds/search.xml")
@access.programs
def search() -> Response:
    criteria = criteria_from_request()
    arguments = [pair for pair in arguments_of(criteria) if pair[0] != "sort"]
    query = f"?{urlencode(arguments)}" if arguments else ""
    subject = ", ".join(value for _, value in arguments) or translate(N_("Search"))
    entries = feeds.of_search(current.repo(), criteria)
    return _feed(entries, subject, f"/feeds/search.xml{query}", f"/search{query}")


def _feed(entries: list[CatalogEntry], subject: str, address: str, page: str) -> Response:
    return xml_reply(
        "discovery/feed.xml",
        "application/atom+xml",
        entries=entries,
        subject=subject,
        address=address,
        page=page,
    )
