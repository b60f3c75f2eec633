"""The admin's page for the translations and synonyms that expand a search."""

import re
from typing import TYPE_CHECKING

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.errors import NotFound
from repo.domain.messages import N_, message
from repo.web import access, current, editing, forms
from repo.web.menus import MenuItem

if TYPE_CHECKING:
    from repo.services.search.vocabulary import Section

blueprint = Blueprint("search_vocabulary", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Search vocabulary"),
        "search_vocabulary.edit",
        45,
        N_("Translations and synonyms that a search also looks for."),
    )
]

_SECTIONS: dict[str, "Section"] = {"pairs": "pairs", "synonyms": "synonyms", "removed": "removed"}
_SOURCES = {
    "spelling": N_("Another spelling"),
    "glossary": N_("Glossary"),
    "loanword": N_("Loanword"),
    "learnt": N_("Learnt from the works"),
    "admin": N_("Added here"),
}
_LEARNT_SHOWN = 200


@blueprint.route("/admin/search", methods=["GET", "POST"])
@access.admins
def edit() -> ResponseReturnValue:
    from repo.services.search import vocabulary

    shown = vocabulary.overview(current.repo(), current.actor(), request.args.get("q", ""))
    return editing.form_page(
        "search/vocabulary.html",
        {},
        _save,
        shown=shown,
        SOURCES=_SOURCES,
        LEARNT_SHOWN=_LEARNT_SHOWN,
    )


def _save() -> str:
    from repo.services.search import vocabulary

    form, section = request.form, _SECTIONS.get(request.form.get("section", ""))
    if section is None:
        raise NotFound
    typed = [form.get("indonesian", ""), form.get("english", "")]
    texts = form.getlist("word") or [*typed, *re.split("[,;\n]", form.get("synonyms", ""))]
    change = vocabulary.take_back if "take_back" in form else vocabulary.add
    change(current.repo(), current.actor(), section, texts)
    forms.tell(message("Saved. Searches use it from now on."))
    return url_for(".edit", q=request.args.get("q") or None)
