"""The admin's settings page for the graduation letter."""

from flask import Blueprint, Response, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.messages import N_, message
from repo.services.graduation import letters, settings
from repo.web import access, current, editing, forms
from repo.web.graduation_pages import send_pdf
from repo.web.menus import MenuItem

blueprint = Blueprint("letter_settings", __name__, url_prefix="/admin/letter")
MENU = [
    MenuItem(
        "admin",
        N_("Letter"),
        "letter_settings.edit",
        25,
        N_("The wording, letterhead, signer and numbers of students' letters."),
    )
]


@blueprint.route("", methods=["GET", "POST"])
@access.admins
def edit() -> ResponseReturnValue:
    repo = current.repo()
    stored = settings.read(repo.store)
    paper = settings.stationery(repo, stored)

    def save() -> str:
        posted = editing.posted(
            settings.SettingsForm,
            types=request.form.getlist("types"),
            words=request.form,
            images=_posted_images(),
        )
        settings.configure(repo, current.actor(), posted, forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".edit")

    words = {
        f"{language}.{name}": text
        for language, wording in paper.wording.items()
        for name, text in asdict(wording).items()
    }
    return editing.form_page(
        "graduation/letter_settings.html",
        asdict(stored) | asdict(paper) | words,
        save,
        paper=paper,
        types=request.form.getlist("types") if request.method == "POST" else stored.types,
        next_number=stored.number(settings.next_serial(repo, repo.store, stored), repo.today()),
    )


@blueprint.get("/specimen.pdf")
@access.admins
def specimen() -> Response:
    cleared = "cleared" in request.args
    return send_pdf(letters.specimen(current.repo(), current.actor(), cleared=cleared))


def _posted_images() -> dict[str, bytes]:
    images = {name: b"" for name in settings.IMAGE_BOXES if request.form.get(f"remove_{name}")}
    for name in settings.IMAGE_BOXES:
        if upload := request.files.get(name):
            images[name] = upload.read(settings.MAX_IMAGE_BYTES + 1)
    return images
