"""Browse pages by facet, which reach every work through plain links, and author profiles."""

from functools import partial
from string import ascii_lowercase

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import NotFound
from repo.domain.messages import N_
from repo.domain.people import profile_key
from repo.domain.works.metadata import Agent
from repo.search.criteria import BROWSED_ONLY, FACETS, OTHER_LETTERS, Criteria, label_key
from repo.services import people
from repo.web import access, current
from repo.web.menus import MenuItem
from repo.web.search_request import by_year, search_url, value_label, whole_number

blueprint = Blueprint("browse", __name__)
MENU = [MenuItem("main", N_("Browse"), "browse.values", 10)]

BROWSED = {name: FACETS[name] for name in ("year", "type", "unit", "author", "journal", "tag")}
BROWSED |= BROWSED_ONLY
blueprint.add_app_template_global(BROWSED.items, "browsed_facets")
_BY_LETTER = ("author", "tag")
_WORKS_A_PAGE = 50
_VALUES_A_PAGE = 300
_LAST_PAGE = 100_000
_LAST_NUMBERED_PAGE = 20
_FEW_VALUES = ("year", "type", "unit")
_MOST_FEW_VALUES = 3_000


@blueprint.app_template_global()
def browse_url(facet: str, value: str) -> str:
    """Return a browse URL. `value` is a key, or a keyword, journal, publisher or programme name."""
    key = label_key(value) if facet in ("tag", "journal", *BROWSED_ONLY) else value
    if facet == "author":
        return url_for("browse.profile", key=key)
    return url_for("browse.works", facet=facet, key=key) if key else url_for("browse.values")


@blueprint.app_template_global()
def profile_url(agent: Agent) -> str:
    return url_for("browse.profile", key=profile_key(agent))


@blueprint.get("/browse")
@blueprint.get("/browse/<facet>")
@access.public
def values(facet: str = "year") -> ResponseReturnValue:
    from repo.services.search import finding

    repo, letters = current.repo(), [*ascii_lowercase, OTHER_LETTERS]
    letter = (request.args.get("letter") or "a") if facet in _BY_LETTER else ""
    if facet not in BROWSED or letter not in ["", *letters]:
        raise NotFound
    # Pagination is by cursor (`after`). Page numbers still work while the offset is cheap to skip.
    number, after = whole_number("page", 1, 1, _LAST_PAGE), request.args.get("after", "")[:200]
    if number > _LAST_NUMBERED_PAGE:
        return redirect(url_for(".values", facet=facet, letter=letter or None))
    most = _MOST_FEW_VALUES if facet in _FEW_VALUES else _VALUES_A_PAGE
    skip = (number - 1) * most
    listed = partial(finding.some_values, repo, facet, after=after, skip=skip, limit=most + 1)
    sought = request.args.get("q", "").strip() if facet == "author" else ""
    buckets = finding.authors(repo, sought, limit=most) if sought else listed(letter)
    if letter and not (buckets or request.args):
        filled = ((each, found) for each in letters if (found := listed(each)))
        letter, buckets = next(filled, (letter, []))
    buckets, more = buckets[:most], len(buckets) > most
    next_key = buckets[-1].key if more else ""
    if facet == "year":
        buckets = by_year(buckets)
    return render_template(
        "search/browse_values.html",
        facet=facet,
        buckets=buckets,
        counts={bucket.key: bucket.works for bucket in buckets},
        units=repo.units(),
        letter=letter,
        letters=letters,
        next_key=next_key,
        sought=sought,
        is_cut=len(buckets) == most,
        value_label=value_label,
        BROWSED=BROWSED,
    )


@blueprint.get("/browse/<facet>/<key>")
@access.public
def works(facet: str, key: str) -> str:
    from repo.services.search import finding, replica

    if facet not in BROWSED:
        raise NotFound
    repo, criteria = current.repo(), Criteria(filters=((facet, key),))
    number, units = whole_number("page", 1, 1, _LAST_PAGE), current.repo().units()
    offset = (number - 1) * _WORKS_A_PAGE
    found = finding.find(
        repo, criteria, limit=_WORKS_A_PAGE, offset=offset, facets={facet: 50}, brief=True
    )
    if not found.entries and not (facet == "unit" and key in units.units and number == 1):
        raise NotFound if found.complete else replica.rebuilding()
    label = next((bucket.label for bucket in found.facets[facet] if bucket.key == key), key)
    return render_template(
        "search/browse_works.html",
        facet=facet,
        key=key,
        label=value_label(facet, key, label, units),
        found=found,
        units=units,
        number=number,
        pages=-(-found.total // _WORKS_A_PAGE),
        refine=search_url(criteria),
        BROWSED=BROWSED,
    )


@blueprint.get("/people/<key>")
@access.public
def profile(key: str) -> ResponseReturnValue:
    from repo.services.search import profiles

    repo = current.repo()
    person = people.find(repo.store, key)
    try:
        shown = profiles.profile(repo, person.id if person else key)
    except NotFound:
        person = people.find_by_name(repo, key)  # the person may have been renamed
        if person is None:
            raise
        shown = profiles.profile(repo, person.id)
    if person and person.id != key:
        return redirect(url_for(".profile", key=person.id))
    return render_template("search/profile.html", key=key, profile=shown, linked=bool(person))
