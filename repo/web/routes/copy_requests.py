"""Requests for a copy of a closed file: the requester's pages, the answer and the settings."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.catalog import CatalogEntry
from repo.domain.copy_requests import STATE_LABELS, CopyRequest
from repo.domain.errors import NotFound
from repo.domain.messages import N_, message
from repo.domain.works.publication import Publication
from repo.services.copy_requests import answering, asking, settings
from repo.services.files import downloads
from repo.web import access, current, editing, forms
from repo.web.file_sending import send
from repo.web.hooks.language import language
from repo.web.menus import MenuItem

blueprint = Blueprint("copy_requests", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Requests for copies"),
        "copy_requests.switch",
        37,
        N_("Let outsiders ask the author or the library for a closed file."),
    )
]


@blueprint.app_template_global()
def copy_is_offered(entry: CatalogEntry) -> bool:
    return bool(asking.offered(current.repo(), current.actor(), entry))


@blueprint.app_template_global()
def copy_requests_of(publication: Publication) -> list[tuple[CopyRequest, str]]:
    """Return a work's copy requests, each with the label of its state."""
    found = answering.of_work(current.repo(), current.actor(), publication)
    return [(each, STATE_LABELS[each.state]) for each in found]


@blueprint.route("/copy/<publication_id>", methods=["GET", "POST"])
@access.public
def ask(publication_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    entry, files = asking.work_of(repo, actor, publication_id)

    def save() -> str:
        form = editing.posted(asking.RequestForm, files=request.form.getlist("files"))
        asking.ask(repo, actor, entry.id, form, language())
        forms.tell(message("Open the link that was sent to your address, to confirm the request."))
        return url_for("public.landing", publication_id=entry.id)

    values = {"name": actor.name, "email": actor.email}
    return editing.form_page("copy_requests/ask.html", values, save, entry=entry, files=files)


@blueprint.route("/copy/confirm/<token>", methods=["GET", "POST"])
@access.public
def confirm(token: str) -> ResponseReturnValue:
    """Confirm a request on POST only, because mail scanners open links."""
    if request.method == "POST":
        asking.confirm(current.repo(), token)
        return redirect(url_for(".confirm", token=token), 303)
    asked, entry = asking.opened(current.repo(), asking.CONFIRM, token)
    return render_template("copy_requests/confirm.html", asked=asked, entry=entry)


@blueprint.get("/copy/files/<token>")
@access.public
def granted(token: str) -> str:
    asked, entry, files = asking.granted(current.repo(), token)
    return render_template(
        "copy_requests/granted.html", asked=asked, entry=entry, files=files, token=token
    )


@blueprint.get("/copy/files/<token>/<name>")
@access.public
def download(token: str, name: str) -> ResponseReturnValue:
    _, entry, files = asking.granted(current.repo(), token)
    for file in files:
        if file.name == name:
            found = downloads.Found(file, entry)
            return send(downloads.served(current.repo(), found, current.base_url()))
    raise NotFound


@blueprint.get("/review/copies")
@access.supervisors
def waiting() -> str:
    page, works = answering.waiting(current.repo(), current.actor(), request.args.get("after", ""))
    return render_template("copy_requests/waiting.html", page=page, works=works)


@blueprint.post("/review/copies/<request_id>")
@access.signed_in
def answer(request_id: str) -> ResponseReturnValue:
    grant, note = request.form.get("answer") == "grant", request.form.get("note", "")
    asked = answering.answer(current.repo(), current.actor(), request_id, grant=grant, note=note)
    forms.tell(message("Your answer is on its way to %(email)s.", email=asked.email))
    work = url_for("workspace.publication", publication_id=asked.publication)
    return redirect(forms.local_target(request.form.get("back"), work), 303)


@blueprint.route("/admin/copies", methods=["GET", "POST"])
@access.admins
def switch() -> ResponseReturnValue:
    repo = current.repo()

    def save() -> str:
        enabled, days = "enabled" in request.form, request.form.get("days", "")
        version = forms.posted_version()
        settings.save(repo, current.actor(), enabled=enabled, days=days, version=version)
        forms.tell(message("The settings are saved."))
        return url_for(".switch")

    return editing.form_page("copy_requests/settings.html", asdict(settings.read(repo.store)), save)
