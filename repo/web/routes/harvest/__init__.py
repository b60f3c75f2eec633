"""The admin's pages for harvested sources."""

from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import Conflict, Invalid
from repo.domain.harvest.sources import SCHEDULES, Source
from repo.domain.messages import N_, message
from repo.domain.validation import Stale
from repo.services.harvest import directory, reprocessing, runs, sources
from repo.web import access, current, editing, forms
from repo.web.hooks import errors
from repo.web.hooks.language import translate
from repo.web.menus import MenuItem

blueprint = Blueprint("harvest", __name__, url_prefix="/admin/sources")
MENU = [
    MenuItem(
        "admin",
        N_("Harvesting"),
        "harvest.index",
        50,
        N_("Journals and other repositories whose records are gathered here."),
    )
]


@blueprint.route("", methods=["GET", "POST"])
@access.admins
def index() -> ResponseReturnValue:
    if request.method != "POST":
        return _index({})
    repo = current.repo()
    try:
        offer = sources.look_at(repo, current.actor(), request.form.get("address", ""))
    except Invalid as refusal:
        return _index(forms.refusal_errors(refusal)), 400
    if known := sources.at_address(repo, offer.base_url):
        forms.tell(sources.already_known(known).reason, "warning")
        return redirect(url_for(".index") if known.removing else _page_of(known.id), 303)
    form = sources.SourceForm(base_url=offer.base_url, name=offer.name, every_days="7")
    return _form(None, form, offer=offer)


@blueprint.post("/new")
@access.admins
def add() -> ResponseReturnValue:
    return _save(None)


@blueprint.route("/<source_id>/settings", methods=["GET", "POST"])
@access.admins
def settings(source_id: str) -> ResponseReturnValue:
    source = sources.get(current.repo(), current.actor(), source_id)
    if request.method == "POST":
        return _save(source)
    return _form(source, sources.form_of(source), version=source.version)


@blueprint.get("/<source_id>")
@access.admins
def show(source_id: str) -> str:
    repo, actor = current.repo(), current.actor()
    source = sources.get(repo, actor, source_id)
    return render_template(
        "harvest/admin/source.html",
        source=source,
        run=runs.latest(repo.store, source),
        page=runs.history(repo, actor, source, request.args.get("after", "")),
        held=directory.counts(repo, [source]).get(source.id, 0),
        reprocessing_jobs=reprocessing.unfinished(repo, actor, source_id),
        SCHEDULES=SCHEDULES,
    )


@blueprint.get("/<source_id>/runs/<run_id>")
@access.admins
def log(source_id: str, run_id: str) -> str:
    repo, actor = current.repo(), current.actor()
    source = sources.get(repo, actor, source_id)
    run = runs.one(repo, actor, source, run_id)
    return render_template("harvest/admin/run.html", source=source, run=run)


@blueprint.post("/<source_id>/start")
@access.admins
def start(source_id: str) -> ResponseReturnValue:
    runs.start(current.repo(), current.actor(), source_id, full="full" in request.form)
    return redirect(_page_of(source_id), 303)


@blueprint.post("/<source_id>/stop")
@access.admins
def stop(source_id: str) -> ResponseReturnValue:
    runs.stop(current.repo(), current.actor(), source_id)
    return redirect(_page_of(source_id), 303)


@blueprint.post("/<source_id>/map")
@access.admins
def map_again(source_id: str) -> ResponseReturnValue:
    reprocessing.map_again(current.repo(), current.actor(), source_id)
    forms.tell(message("The kept XML is being read again."))
    return redirect(_page_of(source_id), 303)


@blueprint.post("/<source_id>/remove")
@access.admins
def remove(source_id: str) -> ResponseReturnValue:
    sources.remove(current.repo(), current.actor(), source_id)
    forms.tell(message("The source and its records are being removed."))
    return redirect(url_for(".index"), 303)


@blueprint.route("/<source_id>/removed", methods=["GET", "POST"])
@access.admins
def removed(source_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    source = sources.get(repo, actor, source_id)
    if request.method != "POST":
        page = reprocessing.removed_records(repo, actor, source_id, request.args.get("after", ""))
        return render_template("harvest/admin/removed.html", source=source, page=page)
    if "restore" in request.form:
        reprocessing.restore_record(repo, actor, request.form["restore"])
        forms.tell(message("The record is back."))
    else:
        note = translate(message("Removed from the harvested records."))
        reprocessing.remove_record(repo, actor, request.form.get("remove", ""), note)
        forms.tell(message("The record is removed, and no harvest will bring it back."))
    return redirect(url_for(".removed", source_id=source_id), 303)


def _page_of(source_id: str) -> str:
    return url_for(".show", source_id=source_id)


def _index(problems: dict[str, str]) -> str:
    repo = current.repo()
    page = sources.page(repo, current.actor(), request.args.get("after", ""))
    return render_template(
        "harvest/admin/index.html",
        page=page,
        held=directory.counts(repo, page.items),
        last_runs={each.id: runs.latest(repo.store, each) for each in page.items},
        errors=problems,
    )


def _save(source: Source | None) -> ResponseReturnValue:
    repo, actor, posted = current.repo(), current.actor(), request.form
    form = editing.posted(
        sources.SourceForm,
        sets=posted.getlist("sets") + posted.get("other_sets", "").replace(",", " ").split(),
        trusted=posted.get("trust") != "review",
        reexposed="reexposed" in posted,
        fetch_pdfs="fetch_pdfs" in posted,
    )
    version = forms.posted_version()
    try:
        if "look" in posted:
            offer = sources.look_at(repo, actor, form.base_url, field="base_url")
            form.base_url = offer.base_url
            return _form(source, form, version=version, offer=offer)
        if source:
            sources.change(repo, actor, source.id, form, version)
            forms.tell(message("The settings are saved."))
        else:
            source = sources.add(repo, actor, form, harvest="harvest" in posted)
    except (Invalid, Conflict) as refusal:
        version = refusal.version if isinstance(refusal, Stale) else version
        page = _form(source, form, version=version, errors=forms.refusal_errors(refusal))
        return page, errors.status_of(refusal)
    return redirect(_page_of(source.id), 303)


def _form(source: Source | None, form: sources.SourceForm, **context: Any) -> str:
    context = {"errors": {}, "offer": None, "version": 0} | context
    return render_template(
        "harvest/admin/form.html", source=source, form=form, SCHEDULES=SCHEDULES, **context
    )
