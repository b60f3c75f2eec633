"""References to copy, and files for reference managers."""

from flask import Blueprint, Response, abort, g

from repo.domain.errors import NotFound
from repo.formats.citations import FORMATS, STYLES
from repo.services import catalog
from repo.web import access, current
from repo.web.replies import download

blueprint = Blueprint("cite", __name__)
blueprint.add_app_template_global(lambda: STYLES, "citation_styles")
blueprint.add_app_template_global(lambda: FORMATS, "citation_formats")

_BY_EXTENSION = {each.extension: each for each in FORMATS.values()}


@blueprint.get("/cite/<publication_id>.<extension>")
@access.programs
def record(publication_id: str, extension: str) -> Response:
    repo, wanted = current.repo(), _BY_EXTENSION.get(extension)
    entry = catalog.entry(repo, publication_id)
    if entry is None or wanted is None:
        raise NotFound
    if entry.deleted:
        abort(410)
    g.entry = entry
    text = "".join(wanted.write([entry], repo.site(), current.base_url()))
    return download(text, wanted.media_type, f"{entry.id}.{extension}")
