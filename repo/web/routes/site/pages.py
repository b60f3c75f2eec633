"""The pages that the admin writes, and their editor."""

from functools import lru_cache

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from repo.domain.messages import N_, message
from repo.domain.site.pages import PAGE_TITLES, POLICIES
from repo.services.site import pages
from repo.web import access, current, editing, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("pages", __name__)
MENU = [
    MenuItem("about", N_("About"), "pages.about", 10),
    MenuItem("about", N_("Policies"), "pages.policies", 20),
    MenuItem("footer", N_("Policies"), "pages.policies", 10),
    MenuItem("admin", N_("Site pages"), "pages.edit", 12, N_("About, announcements and policies.")),
]


@blueprint.get("/about")
@access.public
def about() -> str:
    return _show(N_("About"), ["about"])


@blueprint.get("/policies")
@access.public
def policies() -> str:
    return _show(N_("Policies"), list(POLICIES))


@blueprint.route("/admin/pages", methods=["GET", "POST"], defaults={"key": "about"})
@blueprint.route("/admin/pages/<key>", methods=["GET", "POST"])
@access.admins
def edit(key: str) -> ResponseReturnValue:
    repo = current.repo()
    (page,) = pages.read(repo.store, [key])

    def save() -> str:
        pages.save(repo, current.actor(), key, request.form, forms.posted_version())
        forms.tell(message("Changes saved."))
        return url_for(".edit", key=key)

    values = {**page.texts, "version": page.version}
    return editing.form_page("site/edit_page.html", values, save, key=key, titles=PAGE_TITLES)


@blueprint.app_template_filter()
@lru_cache(maxsize=32)
def markdown(text: str, top_level: int = 2) -> Markup:
    """Render Markdown with raw HTML escaped, and with headings starting at `top_level`."""
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).disable("image")
    tokens = parser.parse(text)
    headings = [token for token in tokens if token.type.startswith("heading_")]
    levels = sorted({token.tag for token in headings})
    for token in headings:
        token.tag = f"h{min(6, top_level + levels.index(token.tag))}"
    return Markup(parser.renderer.render(tokens, parser.options, {}))


def _show(title: str, keys: list[str]) -> str:
    shown = pages.read(current.repo().store, keys)
    return render_template("site/page.html", heading=title, pages=shown, titles=PAGE_TITLES)
