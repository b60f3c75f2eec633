"""The page that lists the works that a work cites and is cited by."""

from flask import Blueprint, render_template, request

from repo.domain.citations import MAX_CITED_BY
from repo.services.citations import reading
from repo.web import access, current
from repo.web.entries import live_entry

blueprint = Blueprint("citations", __name__)

ON_LANDING_PAGE = 5
PAGE_SIZE = 25


@blueprint.get("/citations/<publication_id>")
@access.public
def lists(publication_id: str) -> str:
    repo = current.repo()
    entry = live_entry(publication_id)
    number = min(max(request.args.get("page", 1, type=int), 1), MAX_CITED_BY // PAGE_SIZE)
    links = reading.neighbours(repo, entry.id, limit=PAGE_SIZE, skip=(number - 1) * PAGE_SIZE)
    more = max(side.total for side in links) > number * PAGE_SIZE
    return render_template(
        "citations/lists.html", entry=entry, links=links, number=number, more=more
    )


@blueprint.app_template_global()
def citation_links(publication_id: str) -> reading.Neighbours:
    return reading.neighbours(current.repo(), publication_id, limit=ON_LANDING_PAGE)
