"""Citation export: formatted references, and files for reference managers."""

from functools import partial
from typing import TYPE_CHECKING

from flask import Blueprint, Response, g, render_template, request

from repo.domain.errors import NotFound
from repo.formats.citing import FORMATS, STYLES
from repo.web import access, current
from repo.web.replies import download
from repo.web.search_request import criteria_from_request, search_url

if TYPE_CHECKING:
    from repo.services.search.finding import Results
from repo.web.entries import live_entry

blueprint = Blueprint("cite", __name__)
blueprint.add_app_template_global(lambda: STYLES, "citation_styles")
blueprint.add_app_template_global(lambda: FORMATS, "citation_formats")

MOST_CITED = 500
_BY_EXTENSION = {each.extension: each for each in FORMATS.values()}


@blueprint.get("/cite/<publication_id>.<extension>")
@access.programs
def record(publication_id: str, extension: str) -> Response:
    repo, wanted = current.repo(), _BY_EXTENSION.get(extension)
    if wanted is None:
        raise NotFound
    entry = live_entry(publication_id)
    g.entry = entry
    text = "".join(wanted.write([entry], repo.site(), current.base_url()))
    return download(text, wanted.media_type, f"{entry.id}.{extension}")


@blueprint.get("/cite")
@access.public
def results() -> str:
    """Show the first results of a search as formatted references."""
    wanted = request.args.get("style", "")
    return render_template(
        "catalog/cite_results.html",
        found=_found(),
        style=wanted if wanted in STYLES else next(iter(STYLES)),
        link=partial(search_url, criteria_from_request()),
    )


@blueprint.get("/cite.<extension>")
@access.programs
def results_file(extension: str) -> Response:
    wanted = _BY_EXTENSION.get(extension)
    if wanted is None:
        raise NotFound
    text = "".join(wanted.write(_found().entries, current.repo().site(), current.base_url()))
    return download(text, wanted.media_type, f"results.{extension}")


def _found() -> "Results":
    from repo.services.search import finding, replica

    criteria, actor = criteria_from_request(), current.actor()
    found = finding.find(current.repo(), criteria, limit=MOST_CITED, actor=actor)
    if not (found.entries or found.complete):
        raise replica.rebuilding()
    return found
