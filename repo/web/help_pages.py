"""The help pages: the Markdown files in `docs/help/<language>/`, rendered as HTML.

The same files are read in the repository, so their links and anchors are written as GitHub's are.
"""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from markupsafe import Markup

from repo import paths
from repo.domain.errors import NotFound

if TYPE_CHECKING:
    from markdown_it.token import Token

INDEX = "README"
_PAGE_LINK = re.compile(r"([\w-]+)\.md(#.*)?")


@dataclass(frozen=True)
class HelpPage:
    title: str
    sections: tuple[tuple[str, str], ...]
    """The anchor and the text of each second-level heading."""
    body: Markup


@cache
def page_names() -> frozenset[str]:
    return frozenset(path.stem for path in (paths.HELP / "en").glob("*.md"))


def anchor(heading: str) -> str:
    """The anchor that GitHub gives a heading."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


@lru_cache(maxsize=64)
def render(name: str, language: str, index_url: str) -> HelpPage:
    """Render a help page. Headings also get their English anchors, for links in any language."""
    if name not in page_names():
        raise NotFound
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens, english = (
        parser.parse((paths.HELP / code / f"{name}.md").read_text("utf-8"))
        for code in (language, "en")
    )
    (_, title), *headings = _headings(tokens)
    for (opening, text), (_, in_english) in zip(headings, _headings(english)[1:], strict=True):
        opening.attrs["id"] = anchor(text.content)
        if anchor(in_english.content) != opening.attrs["id"]:
            _add_anchor(text, anchor(in_english.content))
    _point_links_at_site(tokens, index_url)
    html = parser.renderer.render(tokens, parser.options, {}).partition("</h1>")[2]
    # On a phone a wide table scrolls by itself, which a keyboard must be able to do too.
    html = html.replace("<table>", '<div class="table" tabindex="0"><table>')
    html = html.replace("</table>", "</table></div>")
    sections = [text.content for opening, text in headings if opening.tag == "h2"]
    return HelpPage(title.content, tuple((anchor(each), each) for each in sections), Markup(html))


def _headings(tokens: list["Token"]) -> list[tuple["Token", "Token"]]:
    """Each heading's opening tag and its text."""
    return [(each, tokens[at + 1]) for at, each in enumerate(tokens) if each.type == "heading_open"]


def _add_anchor(text: "Token", name: str) -> None:
    target = text.copy(type="html_inline", content=f'<span id="{name}"></span>', children=None)
    text.children = [target, *(text.children or [])]


def _point_links_at_site(tokens: list["Token"], index_url: str) -> None:
    for token in (child for block in tokens for child in block.children or []):
        if token.type == "link_open" and (link := _PAGE_LINK.fullmatch(str(token.attrs["href"]))):
            name, fragment = link.groups("")
            token.attrs["href"] = index_url + ("" if name == INDEX else f"/{name}") + fragment
