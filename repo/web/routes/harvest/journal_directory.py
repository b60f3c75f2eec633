"""The public directory of harvested journals and sources."""

from typing import TYPE_CHECKING

from flask import Blueprint, render_template, request

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Unavailable
from repo.domain.harvest.directory import placement_of
from repo.domain.messages import N_
from repo.search.criteria import Criteria, label_key
from repo.services import catalog
from repo.services.harvest import directory
from repo.web import access, current
from repo.web.menus import MenuItem

if TYPE_CHECKING:
    from repo.search.view import Bucket

blueprint = Blueprint("sources", __name__)
MENU = [MenuItem("main", N_("Journals"), "sources.journals", 30)]

_JOURNALS = {"journal": 40}


@blueprint.get("/journals")
@access.public
def journals() -> str:
    start = request.args.get("from", "")
    page, sources = directory.journals(current.repo(), start, _after())
    others = [] if start or _after() else _journals_with_most_works()
    listed = {label_key(journal.journal) for journal in page.items}
    return render_template(
        "harvest/journals.html",
        page=page,
        sources=sources,
        start=start,
        others=[bucket for bucket in others if bucket.key not in listed],
    )


@blueprint.get("/sources")
@access.public
def index() -> str:
    page, held = directory.sources(current.repo(), _after())
    return render_template("harvest/index.html", page=page, held=held)


@blueprint.get("/sources/<source_id>")
@access.public
def source(source_id: str) -> str:
    repo = current.repo()
    found, held = directory.source(repo, source_id)
    journals = directory.journals_of(repo, source_id)
    return render_template(
        "harvest/source.html",
        source=found,
        held=held,
        journals=journals,
        issues=directory.issues_of(repo, journals.items[0]) if len(journals.items) == 1 else None,
        page=catalog.recent(repo, limit=20, after=_after(), source=source_id),
    )


@blueprint.get("/sources/<source_id>/journals")
@access.public
def source_journals(source_id: str) -> str:
    repo = current.repo()
    found, _ = directory.source(repo, source_id)
    page = directory.journals_of(repo, source_id, _after())
    return render_template("harvest/source_journals.html", source=found, page=page)


@blueprint.get("/sources/<source_id>/<shelf_id>")
@access.public
def shelf(source_id: str, shelf_id: str) -> str:
    repo = current.repo()
    found, _ = directory.source(repo, source_id)
    opened = directory.shelf(repo, source_id, shelf_id)
    if opened.is_journal:
        issues = directory.issues_of(repo, opened, _after())
        return render_template("harvest/journal.html", source=found, journal=opened, page=issues)
    page = directory.contents(repo, opened, _after())
    return render_template("harvest/issue.html", source=found, issue=opened, page=page)


@blueprint.app_template_global()
def issue_id(entry: CatalogEntry) -> str:
    """Return the id of a harvested entry's journal issue, or "". It needs no store read."""
    placement = placement_of(entry)
    return placement.shelves[-1] if placement and len(placement.shelves) > 1 else ""


def _after() -> str:
    return request.args.get("after", "")


def _journals_with_most_works() -> "list[Bucket]":
    """Return the top journals from search, since deposits and imports have no harvested source."""
    from repo.services.search import finding

    try:
        found = finding.find(current.repo(), Criteria(), limit=1, facets=_JOURNALS, brief=True)
    except Unavailable:
        return []
    return found.facets["journal"]
