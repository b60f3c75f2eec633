"""The admin's pages on meeting aggregators' requirements, and the same hints for reviewers."""

from flask import Blueprint, render_template, request

from repo.domain.discovery.readiness import AGGREGATORS, Aggregator
from repo.domain.errors import NotFound
from repo.domain.messages import N_
from repo.domain.works.publication import Publication
from repo.services.discovery import readiness
from repo.web import access, current
from repo.web.menus import MenuItem

blueprint = Blueprint("readiness", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Aggregators"),
        "readiness.index",
        55,
        N_("What Garuda, RAMA, Google Scholar and others need from this site."),
    )
]


@blueprint.get("/admin/aggregators")
@access.admins
def index() -> str:
    overview = readiness.overview(current.repo(), current.actor())
    return render_template("discovery/readiness.html", aggregators=AGGREGATORS, overview=overview)


@blueprint.get("/admin/aggregators/<key>")
@access.admins
def aggregator(key: str) -> str:
    repo, after = current.repo(), request.args.get("after", "")
    return render_template(
        "discovery/readiness_aggregator.html",
        aggregator=_aggregator(key),
        overview=readiness.overview(repo, current.actor()),
        journals=readiness.journal_sets(repo, after) if key == "garuda" else None,
    )


@blueprint.get("/admin/aggregators/<key>/<rule_key>")
@access.admins
def records(key: str, rule_key: str) -> str:
    found = _aggregator(key)
    rule = next((each for each in found.rules if each.key == rule_key), None)
    if rule is None:
        raise NotFound
    after = request.args.get("after", "")
    page = readiness.falling_short(current.repo(), current.actor(), found, rule, after)
    return render_template(
        "discovery/readiness_records.html", aggregator=found, rule=rule, page=page
    )


@blueprint.app_template_global()
def readiness_hints(publication: Publication) -> dict[str, list[tuple[str, bool]]]:
    return readiness.hints(current.repo(), publication)


def _aggregator(key: str) -> Aggregator:
    if key not in AGGREGATORS:
        raise NotFound
    return AGGREGATORS[key]
