"""FAIR Signposting: typed links that lead a program from a landing page to the work's parts."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple
from urllib.parse import quote

from repo.domain.catalog import links
from repo.formats import schema_org
from repo.formats.citable import Citable
from repo.formats.citing import FORMATS

LINKSET = "application/linkset+json"
# All response headers must fit in 4 kB behind nginx. What is left out is in the link set.
MAX_HEADER = 2_000
_OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
_KEPT_IN_ADDRESSES = "%/:?#[]@!$&'()*+,;="
_IS_PLAIN = re.compile(r"[A-Za-z0-9/:._-]*").fullmatch


class Link(NamedTuple):
    rel: str
    href: str
    type: str = ""
    profile: str = ""

    @property
    def attributes(self) -> dict[str, str]:
        return {name: value for name, value in self._asdict().items() if value}


def landing_links(work: Citable, today: date) -> list[Link]:
    """Return the landing page's links. Files and authors come last: `header` may cut the list."""
    entry, metadata, base_url = work.entry, work.metadata, work.base_url
    return [
        # A publisher's DOI does not lead back to this page, so it cannot be `cite-as`.
        Link("cite-as", work.permalink),
        Link("type", f"https://schema.org/{schema_org.type_of(metadata)}"),
        Link("type", "https://schema.org/AboutPage"),
        *(
            Link(
                "describedby",
                f"{base_url}/cite/{entry.id}.{each.extension}",
                each.media_type,
                _OAI_DC if each.media_type == "application/xml" else "",
            )
            for each in FORMATS.values()
        ),
        *([Link("license", metadata.license)] if metadata.license else []),
        *(
            Link("item", links.file_url(base_url, entry.id, file.name), file.media_type)
            for file in entry.open_files(today)
        ),
        *(
            Link("author", f"https://orcid.org/{agent.orcid}")
            for agent in metadata.creators
            if agent.orcid
        ),
    ]


def linkset_link(work: Citable) -> Link:
    return Link("linkset", f"{work.base_url}/linkset/{work.entry.id}", LINKSET)


def back_link(work: Citable, rel: str) -> Link:
    """Link from a file (`collection`) or a citation file (`describes`) to the landing page."""
    return Link(rel, work.permalink, "text/html")


def header(wanted: Iterable[Link]) -> str:
    """A `Link` header in ASCII, with as many of the links as fit."""
    values, room = [], MAX_HEADER
    for link in wanted:
        target = link.href if _IS_PLAIN(link.href) else quote(link.href, safe=_KEPT_IN_ADDRESSES)
        value = f'<{target}>; rel="{link.rel}"'
        value += link.type and f'; type="{link.type}"'
        value += link.profile and f'; profile="{link.profile}"'
        room -= len(value) + len(", ")
        if room < 0:
            break
        values.append(value)
    return ", ".join(values)


def linkset(work: Citable, today: date) -> dict[str, Any]:
    """RFC 9264: every link of the landing page, and those that lead back to it."""
    landing: dict[str, Any] = {"anchor": work.permalink}
    contexts = [landing]
    for link in landing_links(work, today):
        target: dict[str, Any] = {"href": link.href}
        target |= {"type": link.type} if link.type else {}
        target |= {"profile": [link.profile]} if link.profile else {}
        landing.setdefault(link.rel, []).append(target)
        if back := {"item": "collection", "describedby": "describes"}.get(link.rel):
            contexts.append(
                {"anchor": link.href, back: [{"href": work.permalink, "type": "text/html"}]}
            )
    return {"linkset": contexts}
