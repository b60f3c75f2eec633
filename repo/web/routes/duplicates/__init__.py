"""The list of likely duplicates, and the page that compares and merges two works."""

import re
from typing import NamedTuple

import msgspec
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy
from repo.domain.catalog import CatalogEntry
from repo.domain.duplicates.merging import COMBINABLE, Plan, Side
from repo.domain.duplicates.pairs import SIGN_LABELS
from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.messages import N_, message
from repo.domain.text import shorten
from repo.domain.works.metadata import FIELD_LABELS
from repo.domain.works.publication import Publication
from repo.domain.works.word_diff import Piece, word_difference
from repo.services.duplicates import merging, pairs, redirects
from repo.web import access, current, field_display, forms
from repo.web.hooks.errors import status_of
from repo.web.menus import MenuItem

blueprint = Blueprint("duplicates", __name__)
MENU = [MenuItem("explorer", N_("Duplicates"), "duplicates.listing", 45)]

_FIELD = "field:"
_BEFORE_AN_ID = re.compile(r".*(?:/p/|/publications/|[?&]key=|^oai:.*:)")


class _Row(NamedTuple):
    """A field that differs between the two works, with a word diff for each side."""

    name: str
    survivor: list[Piece]
    duplicate: list[Piece]
    side: Side
    combinable: bool


@blueprint.get("/duplicates")
@access.staff
def listing() -> str:
    repo, actor, distinct = current.repo(), current.actor(), "distinct" in request.args
    job, behind = pairs.progress(repo, actor)
    return render_template(
        "duplicates/listing.html",
        page=pairs.listing(repo, actor, request.args.get("after", ""), distinct=distinct),
        distinct=distinct,
        job=job,
        behind=behind,
        count_limit=pairs.COUNT_LIMIT,
        sign_labels=SIGN_LABELS,
    )


@blueprint.get("/duplicates/compare")
@access.staff
def compare() -> ResponseReturnValue:
    survivor, duplicate = (_id_in(request.args.get(name, "")) for name in ("into", "duplicate"))
    try:
        return _comparison(survivor, duplicate, {})
    except NotFound:
        forms.tell(message("One of these is not a work that you manage."), "error")
    except (Invalid, Conflict) as refusal:
        forms.tell(refusal.reason, "error")
    return redirect(_back())


@blueprint.post("/duplicates/merge")
@access.supervisors
def merge() -> ResponseReturnValue:
    duplicate, plan = request.form.get("duplicate", ""), _posted_plan()
    try:
        survivor = merging.merge(current.repo(), current.actor(), duplicate, plan)
    except (Invalid, Conflict) as refusal:
        return _comparison(plan.into, duplicate, forms.refusal_errors(refusal)), status_of(refusal)
    title = shorten(survivor.metadata.title, 80)
    forms.tell(message("The two records are now one: “%(title)s”.", title=title))
    return redirect(_back(), 303)


@blueprint.post("/duplicates/distinct")
@access.staff
def mark() -> ResponseReturnValue:
    one, other = request.form.get("into", ""), request.form.get("duplicate", "")
    distinct = "undo" not in request.form
    pairs.set_distinct(current.repo(), current.actor(), one, other, distinct=distinct)
    if distinct:
        forms.tell(message("These two will not be listed as duplicates again."))
    else:
        forms.tell(message("These two are no longer marked as different works."))
    return redirect(_back(), 303)


@blueprint.app_template_global()
def duplicates_of(publication: Publication) -> list[pairs.Pair]:
    return pairs.of_work(current.repo(), current.actor(), publication)


@blueprint.app_template_global()
def merged_into(publication: Publication) -> list[tuple[Publication, dict[str, str]]]:
    """Return, for staff, each record merged into the work, with its values that were not kept."""
    repo, found = current.repo(), []
    if policy.works_in(current.actor(), publication.unit_path):
        for each in redirects.absorbed_records(repo.store, publication.id):
            kept, had = (
                field_display.field_texts(w.metadata, repo.units()) for w in (publication, each)
            )
            found.append((each, {name: had[name] for name in had if had[name] != kept.get(name)}))
    return found


@blueprint.app_template_global()
def public_twins() -> list[CatalogEntry]:
    work = (request.view_args or {}).get("publication_id")
    return pairs.public_twins(current.repo(), work) if work else []


def _comparison(survivor: str, duplicate: str, errors: dict[str, str]) -> str:
    repo, actor = current.repo(), current.actor()
    compared, units = merging.compare(repo, actor, survivor, duplicate), repo.units()
    both = compared.survivor, compared.duplicate
    ours, theirs = (field_display.field_texts(each.metadata, units) for each in both)
    rows = []
    for name in (name for name in FIELD_LABELS if name in compared.sides):
        pieces = word_difference(ours.get(name, ""), theirs.get(name, ""))
        left, right = ([p for p in pieces if p.kind != kind] for kind in ("added", "removed"))
        combinable = name in COMBINABLE and name in ours and name in theirs
        rows.append(_Row(name, left, right, compared.sides[name], combinable))
    return render_template(
        "duplicates/compare.html",
        compared=compared,
        rows=rows,
        same={name: text for name, text in ours.items() if name not in compared.sides},
        may_merge=policy.may_merge(actor, *both),
        back=_back(),
        errors=errors,
    )


def _posted_plan() -> Plan:
    form = request.form
    given = {
        "into": form.get("into", ""),
        "fields": {key.removeprefix(_FIELD): form[key] for key in form if key.startswith(_FIELD)},
        "owner": form.get("owner"),
        "version": forms.posted_version(),
        "into_version": form.get("into_version", -1, type=int),
    }
    try:
        return msgspec.convert(given, Plan)
    except msgspec.ValidationError as error:
        raise Invalid(
            message("The input is not in the expected format: %(cause)s.", cause=str(error))
        ) from None


def _id_in(written: str) -> str:
    """Extract a work's id from a pasted id, URL or OAI identifier."""
    return re.split(r"[/?#&]", _BEFORE_AN_ID.sub("", written.strip()[:500], count=1))[0]


def _back() -> str:
    return forms.local_target(request.values.get("back"), url_for("duplicates.listing"))
