"""Converts search criteria to and from URL arguments, and gives facet values display labels."""

import re
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from flask import request, url_for

from repo.domain import catalog
from repo.domain.errors import Invalid
from repo.domain.languages import LANGUAGES
from repo.domain.messages import N_, message
from repo.domain.site.units import UnitTree
from repo.domain.text import clean_line
from repo.domain.works.vocabulary import TYPES
from repo.search.criteria import (
    BROWSED_ONLY,
    FACETS,
    FIELDS,
    MAX_FILTERS,
    MAX_QUERY_LENGTH,
    NO_YEAR,
    SORTS,
    Criteria,
)
from repo.web.hooks.language import language, translate

PAGE_SIZE = 20
MAX_API_LIMIT = 1_000

if TYPE_CHECKING:
    from repo.search.view import Bucket

FILTERS = {
    **FACETS,
    **BROWSED_ONLY,
    "supervisor": FIELDS["supervised_by"],
    "contributor": N_("Contributor"),
}
MAX_OFFSET = 10_000
_LABELS = {
    "type": {key: kind.label for key, kind in TYPES.items()},
    "year": {NO_YEAR: N_("Undated")},
    "language": LANGUAGES,
    "access": {
        catalog.OPEN: N_("Open access"),
        catalog.EMBARGOED: N_("Under embargo"),
        catalog.RESTRICTED: N_("For the campus only"),
        catalog.CLOSED: N_("No file"),
    },
}


def criteria_from_request() -> Criteria:
    """Parse the search arguments. Never fails: bad values are ignored and long text is cut."""
    arguments = request.args
    filters = [(name, _text(key)[:200]) for name in FILTERS for key in arguments.getlist(name)]
    years = [_year("from"), _year("until")]
    if years[0] and years[1]:
        years = [min(years[0], years[1]), max(years[0], years[1])]
    return Criteria(
        text=_text(arguments.get("q", "")),
        fields={name: text for name in FIELDS if (text := _text(arguments.get(name, "")))},
        filters=tuple(dict.fromkeys(pair for pair in filters if pair[1]))[:MAX_FILTERS],
        first_year=years[0],
        last_year=years[1],
        sort=arguments["sort"] if arguments.get("sort") in SORTS else "relevance",
        match_all=arguments.get("match", "").strip().lower() == "all",
        as_typed=arguments.get("words") == "typed",
    )


def arguments_of(criteria: Criteria) -> list[tuple[str, str]]:
    pairs = [("q", criteria.text), *criteria.fields.items(), *criteria.filters]
    pairs += [("from", str(criteria.first_year or "")), ("until", str(criteria.last_year or ""))]
    pairs.append(("sort", "" if criteria.sort == "relevance" else criteria.sort))
    pairs += [("match", "all" * criteria.match_all), ("words", "typed" * criteria.as_typed)]
    return [pair for pair in pairs if pair[1]]


def search_url(criteria: Criteria, endpoint: str = "search.results", **parts: str) -> str:
    query = urlencode(arguments_of(criteria))
    return url_for(endpoint, **parts) + f"?{query}" * bool(query)  # type: ignore[arg-type]


def whole_number(name: str, default: int, least: int, most: int) -> int:
    written = request.args.get(name, "").strip() or str(default)
    if not (re.fullmatch("[0-9]{1,9}", written) and least <= int(written) <= most):
        reason = message(
            "“%(name)s” must be a whole number from %(least)s to %(most)s.",
            name=name,
            least=least,
            most=most,
        )
        raise Invalid(reason)
    return int(written)


def value_label(facet: str, key: str, label: str, units: UnitTree) -> str:
    """Return a facet value's display text. `label` is its label in the index, if it has one."""
    if facet == "unit" and key in units.units:
        return units.units[key].name_in(language())
    known = _LABELS.get(facet, {}).get(key)
    return translate(known) if known else label or key


def by_year(buckets: list["Bucket"]) -> list["Bucket"]:
    """Sort year buckets latest first, with the undated last."""
    return sorted(buckets, key=lambda bucket: (bucket.key.isdecimal(), bucket.key), reverse=True)


def _text(written: str) -> str:
    return clean_line(written[:MAX_QUERY_LENGTH])


def _year(name: str) -> int | None:
    written = request.args.get(name, "").strip()[:4]
    return int(written) if written.isascii() and written.isdecimal() else None
