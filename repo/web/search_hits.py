"""A work as the results page shows it, in the markup of the macro `work`.

The macro's nested calls took a third of the page's time, so what does not depend on the query is
worked out here, and kept for the next search that finds the work.
"""

import html
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from flask import get_template_attribute, url_for
from markupsafe import Markup

from repo.domain.catalog import CatalogEntry
from repo.domain.text import shorten
from repo.domain.works.title_case import shown_title
from repo.domain.works.vocabulary import work_type
from repo.storage import dependencies
from repo.web import current
from repo.web.hooks.language import language, translate

if TYPE_CHECKING:
    from repo.search.snippets import Marked

_NAMES_SHOWN = 6
_BYTES_BESIDE_THE_TEXT = 600


class Listing(NamedTuple):
    url: str
    kicker: str
    title: str
    byline: str


def listings(entries: list[CatalogEntry]) -> dict[str, Listing]:
    remember, shown_in = current.repo().cache.remember, (language(), current.request().root_path)
    return {
        entry.id: remember((entry.id, entry.datestamp, shown_in), partial(_listing, entry), _size)
        for entry in entries
    }


def highlighted(pieces: "Marked") -> Markup:
    escaped = [
        f"<mark>{html.escape(text)}</mark>" if hit else html.escape(text) for text, hit in pieces
    ]
    return Markup("".join(escaped))


def _listing(entry: CatalogEntry) -> Listing:
    dependencies.note([(CatalogEntry.__name__, entry.id)])  # so that it goes with the work
    metadata = entry.metadata
    source = shorten(entry.origin.source_name, 60) if entry.origin else ""
    facts = [translate(work_type(metadata.type).label), metadata.year, source]
    byline = ", ".join([agent.parsed.natural for agent in metadata.byline[:_NAMES_SHOWN]])
    if metadata.byline and not 0 < len(metadata.creators) <= _NAMES_SHOWN:
        byline = get_template_attribute("macros/lists.html", "byline")(metadata, _NAMES_SHOWN)
    url = url_for("public.landing", publication_id=entry.id)
    return Listing(url, " · ".join(filter(None, facts)), shown_title(metadata), byline)


def _size(listing: Listing) -> int:
    return sum(map(len, listing)) + _BYTES_BESIDE_THE_TEXT
