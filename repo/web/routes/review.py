"""Review pages: the queue, moving to the next work, and recording decisions."""

from typing import Any, Literal

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import policy
from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.messages import N_, message
from repo.domain.review.workflow import Decision
from repo.domain.text import shorten
from repo.domain.works.publication import DRAFT, REVISION, STAGE_LABELS, WAITING, Status
from repo.services import review
from repo.services.copy_requests import settings as copy_settings
from repo.services.review import desk
from repo.services.search import review_queue
from repo.services.works import publications
from repo.web import access, current, editing, forms, review_filter
from repo.web.hooks.errors import status_of
from repo.web.menus import MenuItem
from repo.web.work_page import render_publication

blueprint = Blueprint("review", __name__)
MENU = [MenuItem("workspace", N_("Review queue"), "review.queue", 30)]

_STAGES = [stage for stage in STAGE_LABELS if stage != DRAFT]
_CHOICE = "choice:"


@blueprint.get("/review")
@access.staff
def queue() -> str:
    repo, actor, view = current.repo(), current.actor(), _view()
    after, text = request.args.get("after", ""), request.args.get("q", "").strip()
    if text:
        page = desk.narrowed(review_queue.find(repo, actor, view.stage, text, after), view)
    else:
        page = desk.page(repo, actor, view, after)
    tree = repo.units()
    return render_template(
        "review/queue.html",
        stage=view.stage,
        stages=_STAGES,
        sizes=publications.queue_sizes(repo, actor, [*WAITING, Status.HELD.value]),
        size_limit=publications.COUNT_LIMIT,
        page=page,
        chosen=review_filter.arguments(),
        tree=tree,
        own_units=[unit for unit in tree.units if policy.works_in(actor, tree.path_ids(unit))],
        depositors=desk.depositors(repo.store, page.items),
        holders=desk.holders(repo, actor, page.items),
        copies=copy_settings.read(repo.store).enabled,
    )


@blueprint.post("/review/next")
@access.supervisors
def next_work() -> ResponseReturnValue:
    """Go to the next work in the queue. With `skip`, release that work's claim and pass it."""
    repo, actor, after = current.repo(), current.actor(), ""
    if skipped := publications.visible(repo.store, actor, request.form.get("skip", "")):
        desk.release(repo, actor, skipped.id)
        after = publications.place_in_queue(skipped)
    return _go_on(_view(), after)


@blueprint.post("/publications/<publication_id>/claim")
@access.supervisors
def take_over(publication_id: str) -> ResponseReturnValue:
    publications.load(current.repo().store, current.actor(), publication_id)
    desk.claim(current.repo(), current.actor(), publication_id, take_over=True)
    return redirect(_address("workspace.publication", publication_id=publication_id), 303)


@blueprint.route("/review/notes", methods=["GET", "POST"])
@access.supervisors
def notes() -> ResponseReturnValue:
    repo = current.repo()

    def save() -> str:
        written = request.form.get("notes", "")
        desk.save_notes(repo, current.actor(), written, forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for("review.queue")

    values = {
        "notes": "\n".join(desk.ready_notes(repo)),
        "version": desk.settings(repo.store).version,
    }
    return editing.form_page("review/notes.html", values, save)


@blueprint.post("/publications/<publication_id>/decision")
@access.supervisors
def decide(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    try:
        publication, made = review.decide(repo, actor, publication_id, _posted_decision())
    except (Invalid, Conflict, Forbidden) as refusal:
        publication = publications.load(repo.store, actor, publication_id)
        return render_publication(publication, forms.refusal_errors(refusal)), status_of(refusal)
    title = shorten(publication.metadata.title, 80)
    forms.tell(message("Your decision on “%(title)s” is recorded.", title=title))
    if made.submitted is None:
        return redirect(url_for("workspace.publication", publication_id=made.publication), 303)
    return _go_on(review_filter.from_request(REVISION if made.of_revision else Status.NEW.value))


def _view() -> desk.View:
    stage = request.args.get("status", Status.NEW.value)
    if stage not in _STAGES:
        raise NotFound
    return review_filter.from_request(stage)


def _go_on(view: desk.View, after: str = "") -> ResponseReturnValue:
    """Claim the next work that this supervisor may decide on and redirect to it, or the queue."""
    if found := desk.claim_next(current.repo(), current.actor(), view, after):
        return redirect(_address("workspace.publication", publication_id=found.id), 303)
    return redirect(_address("review.queue", status=view.stage), 303)


def _address(endpoint: str, **values: Any) -> str:
    return url_for(endpoint, **{**values, **review_filter.arguments()})


def _posted_decision() -> Decision:
    subject, _, written = request.form.get("decision", "").rpartition(":")
    status = next((status for status in Status if status.value == written), None)
    if status is None:
        raise Invalid(message("Choose a decision."))
    note = "\n".join([*request.form.getlist("ready"), request.form.get("note", "")])
    choices: dict[str, Literal["proposed", "current"]] = {
        name.removeprefix(_CHOICE): "proposed" if value == "proposed" else "current"
        for name, value in request.form.items()
        if name.startswith(_CHOICE)
    }
    return Decision(status, note, subject == REVISION, forms.posted_version(), choices)
