"""The search page and the search API. The engine is imported on the first search."""

from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote_plus

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup
from msgspec.structs import replace

from repo.domain.errors import NotFound
from repo.domain.messages import N_
from repo.domain.site.units import UnitTree
from repo.formats import record_json
from repo.formats.record_json import Json
from repo.search.criteria import FACETS, FIELDS, SORTS, Criteria
from repo.services import catalog
from repo.web import access, current, search_hits
from repo.web.hooks.language import language
from repo.web.menus import MenuItem
from repo.web.page_cache import kept_page
from repo.web.search_request import (
    FILTERS,
    MAX_API_LIMIT,
    MAX_OFFSET,
    PAGE_SIZE,
    arguments_of,
    by_year,
    criteria_from_request,
    search_url,
    value_label,
    whole_number,
)

if TYPE_CHECKING:
    from repo.services.search.finding import Results

blueprint = Blueprint("search", __name__)
blueprint.add_app_template_filter(search_hits.highlighted)
MENU = [MenuItem("main", N_("Search"), "search.results", 5)]

_FACET_SIZES = dict.fromkeys(FACETS, 8) | {"type": 20, "year": 300}
_YEARS_SHOWN = 10
_ALTERNATIVES_SHOWN = 8


class Choice(NamedTuple):
    """A link that adds a filter or takes one away."""

    label: str
    url: str
    works: int = 0


@blueprint.get("/search")
@access.public
@kept_page
def results() -> ResponseReturnValue:
    from repo.services.search import finding

    repo, actor, criteria = current.repo(), current.actor(), criteria_from_request()
    number = whole_number("page", 1, 1, MAX_OFFSET // PAGE_SIZE)
    offset = (number - 1) * PAGE_SIZE
    find = partial(
        finding.find,
        repo,
        limit=PAGE_SIZE,
        offset=offset,
        facets=_FACET_SIZES,
        brief=True,
        actor=actor,
    )
    found, meant, mistyped = find(criteria), "", None
    all_known = found.total if found.with_every_word is None else found.with_every_word
    if criteria.text and not all_known and (number == 1 or not found.total):
        meant = finding.suggestion(repo, criteria.text, found.alternatives, actor)
    if meant and not (found.total or criteria.as_typed):
        corrected = replace(criteria, text=meant)
        if (instead := find(corrected)).total:
            mistyped = Choice(criteria.text, search_url(replace(criteria, as_typed=True)))
            criteria, found, meant = corrected, instead, ""
    units, here = repo.units(), search_url(criteria)
    commonest = sorted(found.alternatives, key=lambda each: -each.works)
    also = list(dict.fromkeys(each.text for each in commonest))
    listings = search_hits.listings(found.entries)
    titles = {key: listing.title for key, listing in listings.items()}
    return render_template(
        "search/results.html",
        listings=listings,
        criteria=criteria,
        found=found,
        offset=offset,
        marks=finding.highlights(repo, criteria, found.entries, found.alternatives, actor, titles),
        meant=meant and Choice(meant, search_url(replace(criteria, text=meant, as_typed=False))),
        mistyped=mistyped,
        also=also[:_ALTERNATIVES_SHOWN],
        more_also=also[_ALTERNATIVES_SHOWN:],
        changed=lambda **changes: search_url(replace(criteria, **changes)),
        YEARS_SHOWN=_YEARS_SHOWN,
        facets={name: _narrowings(criteria, here, name, found, units) for name in FACETS},
        chosen=_widenings(criteria, found, units),
        number=number,
        pages=-(-min(found.total, MAX_OFFSET) // PAGE_SIZE),
        arguments=arguments_of(criteria),
        link=partial(search_url, criteria),
        sorts=_orders(criteria),
        SORTS=SORTS,
        advanced=_advanced_form(criteria),
        FILTERS=FILTERS,
    )


@blueprint.get("/related/<publication_id>")
@access.public
@kept_page
def related(publication_id: str) -> str:
    """Show related works. It is a separate route so that landing pages never wait for the index."""
    from repo.services.search import finding

    repo = current.repo()
    for entry in catalog.live_entries(repo, [publication_id]):
        template = "search/related_list.html" if "part" in request.args else "search/related.html"
        return render_template(template, entry=entry, alike=finding.related(repo, entry, limit=5))
    raise NotFound


@blueprint.get("/api/v1/search")
@access.programs
def api() -> Json:
    """Search the public records, best match first."""
    from repo.services.search import finding, replica

    found = finding.find(
        current.repo(),
        criteria_from_request(),
        limit=whole_number("limit", PAGE_SIZE, 0, MAX_API_LIMIT),
        offset=whole_number("offset", 0, 0, MAX_OFFSET),
        actor=current.actor(),
    )
    if not (found.total or found.complete):
        raise replica.rebuilding()
    hits = [record_json.write_entry(entry, current.base_url()) for entry in found.entries]
    cut = {"next_offset": found.next_offset} if found.next_offset else {}
    return {"total": found.total, "hits": hits, **cut}


def _advanced_form(criteria: Criteria) -> Markup:
    is_filled = criteria.fields or criteria.first_year or criteria.last_year
    return _rendered_form(criteria) if is_filled else _empty_form(language())


def _rendered_form(criteria: Criteria) -> Markup:
    return Markup(render_template("search/advanced.html", criteria=criteria, FIELDS=FIELDS))


@cache
def _empty_form(_language: str) -> Markup:
    return _rendered_form(Criteria())


def _with(url: str, name: str, value: str) -> str:
    return f"{url}{'&' if '?' in url else '?'}{name}={quote_plus(value)}"


def _orders(criteria: Criteria) -> dict[str, str]:
    best = search_url(replace(criteria, sort="relevance"))
    return {sort: best if sort == "relevance" else _with(best, "sort", sort) for sort in SORTS}


def _narrowings(
    criteria: Criteria, here: str, facet: str, found: "Results", units: UnitTree
) -> list[Choice]:
    buckets = found.facets[facet]
    return [
        Choice(value_label(facet, key, label, units), _with(here, facet, key), works)
        for key, label, works in (by_year(buckets) if facet == "year" else buckets)
        if (facet, key) not in criteria.filters
    ]


def _widenings(criteria: Criteria, found: "Results", units: UnitTree) -> list[tuple[str, Choice]]:
    names = {
        agent.person: agent.parsed.natural
        for entry in found.entries
        for agent in entry.metadata.agents
        if agent.person
    }
    chosen = []
    for facet, key in criteria.filters:
        known = {bucket.key: bucket.label for bucket in found.facets.get(facet, [])} | names
        others = tuple(pair for pair in criteria.filters if pair != (facet, key))
        label = value_label(facet, key, known.get(key, key.replace("-", " ")), units)
        chosen.append((facet, Choice(label, search_url(replace(criteria, filters=others)))))
    return chosen
