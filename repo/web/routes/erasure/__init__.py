"""Erasing works, files and accounts, and how long the log keeps network addresses."""

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import NotFound
from repo.domain.messages import N_, message
from repo.domain.validation import Checker
from repo.services.accounts import users
from repo.services.erasure import deleted_drafts, erasing, log_retention
from repo.services.erasure.erasing import Standing
from repo.services.works import publications
from repo.web import access, current, forms
from repo.web.editing import form_page
from repo.web.menus import MenuItem

blueprint = Blueprint("erasure", __name__, url_prefix="/admin/erasures")
MENU = [
    MenuItem(
        "admin",
        N_("Erasures"),
        "erasure.index",
        86,
        N_("What was erased for good, and how long the log keeps network addresses."),
    )
]

_WHOLE_WORK = "work"
_STANDINGS = {
    Standing.PRESENT: N_("With its earlier versions"),
    Standing.PROPOSED: N_("In the proposed revision"),
    Standing.EARLIER: N_("An earlier version"),
    Standing.REMOVED: N_("No longer in the work"),
}


@blueprint.route("", methods=["GET", "POST"])
@access.admins
def index() -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()

    def save() -> str:
        days = request.form.get("address_days", "")
        log_retention.configure(repo, actor, days, forms.posted_version())
        forms.tell(message("Changes saved."))
        return url_for(".index")

    stored = log_retention.settings(repo, actor)
    page, entries = erasing.recent(repo, actor, request.args.get("after", ""))
    values = {"address_days": stored.address_days or "", "version": stored.version}
    return form_page("erasure/index.html", values, save, page=page, entries=entries)


@blueprint.route("/works/<publication_id>", methods=["GET", "POST"])
@access.admins
def work(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()

    def erase() -> str:
        what, reason = request.form.get("what", ""), _confirmed_reason(needs_choice=True)
        if what == _WHOLE_WORK:
            erasing.erase_work(repo, actor, publication_id, reason)
            forms.tell(message("The work was erased. A job is now removing its traces."))
            return url_for(".index")
        erasing.erase_file(repo, actor, publication_id, what, reason)
        forms.tell(message("The file was erased. A job is now removing its traces."))
        return url_for("workspace.publication", publication_id=publication_id)

    if is_deleted_draft(publication_id):
        return form_page("erasure/deleted_draft.html", {}, erase)
    if request.method == "POST" and not publications.visible(repo.store, actor, publication_id):
        return redirect(erase(), 303)  # The form was sent twice.
    publication = publications.load(repo.store, actor, publication_id)
    files = [
        (
            file,
            _STANDINGS[standing],
            erasing.other_holders(repo, actor, publication.id, file.sha256),
        )
        for file, standing in erasing.erasable_files(repo.store, actor, publication)
    ]
    values = {"what": request.args.get("what", "" if files else _WHOLE_WORK)}
    return form_page("erasure/work.html", values, erase, publication=publication, files=files)


@blueprint.route("/accounts/<user_id>", methods=["GET", "POST"])
@access.admins
def account(user_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()

    def erase() -> str:
        unsign = bool(request.form.get("unsign"))
        erasing.erase_account(repo, actor, user_id, _confirmed_reason(), unsign=unsign)
        forms.tell(message("The account was erased. A job is now removing its traces."))
        return url_for(".index")

    try:
        user = users.load(repo, actor, user_id)
    except NotFound:
        if request.method != "POST":
            raise
        return redirect(erase(), 303)  # The form was sent twice.
    drafts = erasing.drafts_of(repo, actor, user.id)
    return form_page("erasure/account.html", {}, erase, user=user, drafts=drafts)


@blueprint.app_template_global()
def is_deleted_draft(publication_id: str) -> bool:
    return deleted_drafts.find(current.repo().store, current.actor(), publication_id) is not None


def _confirmed_reason(*, needs_choice: bool = False) -> str:
    check = Checker()
    if needs_choice and not request.form.get("what"):
        check.refuse("what", message("Choose what to erase."))
    written = request.form.get("reason", "")
    reason = check.line("reason", written, most=erasing.MAX_REASON, required=True)
    if not request.form.get("confirmed"):
        check.refuse("confirmed", message("Tick the box to confirm."))
    check.finish()
    return reason
