"""The home page, the recent list and landing pages."""

from flask import Blueprint, Response, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy
from repo.domain.catalog import WHOLE_FEED, unit_spec
from repo.domain.errors import NotFound
from repo.domain.site.units import UnitTree
from repo.domain.works.vocabulary import TYPES
from repo.services import catalog
from repo.services.site import pages
from repo.services.statistics import best_read
from repo.services.works import publications
from repo.web import access, current, field_display
from repo.web.entries import live_entry
from repo.web.hooks.signposting import landing_signposts
from repo.web.menus import MenuItem
from repo.web.page_cache import kept_page
from repo.web.work_page import render_publication

blueprint = Blueprint("public", __name__)
MENU: list[MenuItem] = []  # a released name, kept for compatibility

_MOST_FACULTIES = 30
_SHOWN_ABOVE_THE_DETAILS = frozenset(
    {
        *("title", "other_titles", "abstract", "other_abstracts", "creators", "contributors"),
        *("keywords", "tags", "references", "file_urls"),
    }
)


@blueprint.get("/")
@access.public
def home() -> str:
    repo = current.repo()
    faculties = {unit_spec([unit]): unit for unit in repo.units().children()[:_MOST_FACULTIES]}
    counts = catalog.live_counts(repo, [WHOLE_FEED, *(f"type:{key}" for key in TYPES), *faculties])
    return render_template(
        "catalog/home.html",
        recent=catalog.recent(repo, limit=8),
        announcements=pages.read(repo.cache, ["announcements"])[0],
        total=counts[WHOLE_FEED],
        faculties=[(unit, counts[spec]) for spec, unit in faculties.items() if counts[spec]],
        best_read=best_read.works(repo),
        by_type={key: count for key in TYPES if (count := counts[f"type:{key}"])},
    )


@blueprint.get("/recent")
@access.public
def recent() -> str:
    page = catalog.recent(current.repo(), limit=25, after=request.args.get("after", ""))
    return render_template("catalog/recent.html", page=page)


@blueprint.get("/p/<publication_id>")
@access.public
def landing(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    entry = catalog.entry(repo, publication_id)
    publication = publications.visible(repo.store, actor, publication_id)
    if entry and not entry.deleted:
        g.entry = entry
        return _landing_page(entry.id, manageable=publication is not None)
    if publication:
        return render_publication(publication)
    if entry:
        abort(410)
    raise NotFound


@kept_page
def _landing_page(publication_id: str, *, manageable: bool) -> Response:
    # Read again here, where the cache notes that the page is made from it.
    entry = live_entry(publication_id)
    actor, today = current.actor(), current.repo().today()
    units = UnitTree(units={unit.id: unit for unit in entry.units})
    page = render_template(
        "catalog/landing.html",
        entry=entry,
        texts=field_display.field_texts(entry.metadata, units, leave_out=_SHOWN_ABOVE_THE_DETAILS),
        manageable=manageable,
        readable=[
            file for file in entry.files if manageable or policy.may_read_file(actor, file, today)
        ],
    )
    return Response(page, headers={"Link": landing_signposts(entry)})


@blueprint.get("/permalink")
@access.public
def permalink() -> ResponseReturnValue:
    key = request.args.get("key", "")
    if not (key.isascii() and key.isalnum()):
        raise NotFound
    return redirect(url_for("public.landing", publication_id=key), 301)


@blueprint.get("/healthz")
@access.programs
def health() -> Response:
    catalog.live_counts(current.repo())
    return Response("ok\n", mimetype="text/plain")
