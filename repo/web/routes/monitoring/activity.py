"""The activity log."""

from datetime import date

from flask import Blueprint, Response, render_template, request
from flask.typing import ResponseReturnValue

from repo.domain.activity import CATEGORIES
from repo.domain.dates import parse_day
from repo.domain.errors import Invalid
from repo.domain.messages import N_, Problem
from repo.domain.text import clean_line
from repo.formats.table_writer import csv_lines
from repo.services.monitoring import activity_log
from repo.web import access, current, forms
from repo.web.hooks.language import translate
from repo.web.menus import MenuItem

blueprint = Blueprint("activity", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Activity log"),
        "activity.index",
        85,
        N_("Who did what, when and from which address."),
    )
]

_COLUMNS = (
    N_("Time"),
    N_("User"),
    N_("IP address"),
    N_("Category"),
    N_("Action"),
    N_("Publication"),
)


@blueprint.get("/admin/activity")
@access.admins
def index() -> ResponseReturnValue:
    try:
        page = activity_log.page(
            current.repo(), current.actor(), _filter(), request.args.get("after", "")
        )
    except Invalid as refusal:
        errors = forms.refusal_errors(refusal)
        return render_template(
            "monitoring/activity.html", categories=CATEGORIES, errors=errors
        ), 400
    stored = activity_log.stored_works(current.repo(), current.actor(), page.items)
    return render_template(
        "monitoring/activity.html", categories=CATEGORIES, errors={}, page=page, stored=stored
    )


@blueprint.get("/admin/activity.csv")
@access.admins
def export() -> ResponseReturnValue:
    repo = current.repo()
    site = repo.site()
    rows = [
        [
            site.local(entry.at).isoformat(" ", "seconds"),
            entry.user_name,
            entry.address,
            translate(CATEGORIES[entry.category]),
            translate(entry.what),
            entry.publication,
        ]
        for entry in activity_log.export(repo, current.actor(), _filter())
    ]
    response = Response(
        "".join(csv_lines([[translate(name) for name in _COLUMNS], *rows])), mimetype="text/csv"
    )
    response.headers.set("Content-Disposition", "attachment", filename="activity.csv")
    return response


def _filter() -> activity_log.Filter:
    email, category = (clean_line(request.args.get(name, "")) for name in ("email", "category"))
    return activity_log.Filter(email, category, _day("from"), _day("until"))


def _day(name: str) -> date | None:
    written = request.args.get(name, "").strip()
    try:
        return parse_day(written) if written else None
    except Invalid as error:
        raise Invalid.fields([Problem(name, error.reason)]) from None
