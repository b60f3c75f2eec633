"""The pages that chart views and downloads."""

from datetime import date
from typing import Any

from babel.dates import format_date
from flask import Blueprint, render_template

from repo.domain.errors import NotFound
from repo.domain.messages import N_
from repo.domain.statistics.usage import Counts, months_until, total_of
from repo.domain.works.publication import ALL_UNITS
from repo.services.statistics import usage
from repo.web import access, current
from repo.web.entries import live_entry
from repo.web.hooks.language import language
from repo.web.menus import MenuItem

blueprint = Blueprint("statistics", __name__)
MENU = [MenuItem("footer", N_("Statistics"), "statistics.site", 50)]

_CHARTED_MONTHS = 12


@blueprint.get("/statistics")
@access.public
def site() -> str:
    repo = current.repo()
    return _page("unit", usage.of_unit(repo, ALL_UNITS), path=[], below=repo.units().children())


@blueprint.get("/statistics/units/<unit_id>")
@access.public
def unit(unit_id: str) -> str:
    repo = current.repo()
    tree = repo.units()
    if unit_id not in tree.units:
        raise NotFound
    found = usage.of_unit(repo, unit_id)
    return _page("unit", found, path=tree.path(unit_id), below=tree.children(unit_id))


@blueprint.get("/statistics/works/<publication_id>")
@access.public
def work(publication_id: str) -> str:
    repo = current.repo()
    entry = live_entry(publication_id)
    return _page("work", usage.of_works(repo, [entry]), entry=entry)


@blueprint.get("/statistics/people/<key>")
@access.public
def person(key: str) -> str:
    agent, found = usage.of_person(current.repo(), key)
    return _page("person", found, agent=agent, key=key)


def _page(name: str, found: usage.Usage, **values: Any) -> str:
    recent = [
        (month, _short_name(month), found.months.get(month, Counts()))
        for month in months_until(current.repo().today(), _CHARTED_MONTHS)
    ]
    years = sorted({month[:4] for month in found.months}, reverse=True)
    return render_template(
        f"statistics/{name}.html",
        total=total_of(found.months),
        recent=recent,
        years=[(year, total_of(found.months, year)) for year in years],
        top=found.top,
        **values,
    )


def _short_name(month: str) -> str:
    return format_date(date.fromisoformat(f"{month}-01"), "MMM", language())
