"""Writes CSL-JSON, which Zotero, Pandoc and other citation processors read."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from repo.domain.names import Name
from repo.domain.works.metadata import Agent
from repo.domain.works.vocabulary import THESES
from repo.formats.citable import Citable

_TYPES = {
    "article": "article-journal",
    "conference_paper": "paper-conference",
    "report": "report",
    "book": "book",
    "chapter": "chapter",
    "image": "graphic",
    "audio": "song",
    "video": "motion_picture",
    **dict.fromkeys(THESES, "thesis"),
}


def write(works: Iterable[Citable]) -> Iterator[str]:
    yield "["
    for at, work in enumerate(works):
        yield ("," if at else "") + "\n" + json.dumps(_item(work), ensure_ascii=False)
    yield "\n]\n"


def _item(work: Citable) -> dict[str, Any]:
    metadata = work.metadata
    item = {
        "id": work.entry.id,
        "type": _TYPES.get(metadata.type, "document"),
        "title": metadata.title,
        "author": _names(metadata.creators),
        "editor": _names(work.in_role("editor")),
        "translator": _names(work.in_role("translator")),
        "issued": metadata.date and {"date-parts": [list(map(int, metadata.date.split("-")))]},
        "container-title": work.container,
        "event-title": metadata.conference,
        "genre": work.genre,
        "volume": metadata.volume,
        "issue": metadata.issue,
        "page": metadata.pages,
        "edition": metadata.edition,
        "number": metadata.report_number,
        "publisher": work.publisher,
        "publisher-place": metadata.place,
        "ISSN": metadata.issn or metadata.eissn,
        "ISBN": metadata.isbn,
        "DOI": metadata.doi,
        "URL": work.permalink,
        "language": metadata.language,
        "keyword": ", ".join(metadata.keywords),
        "abstract": metadata.abstract,
    }
    return {name: value for name, value in item.items() if value}


def _names(agents: list[Agent]) -> list[dict[str, str]]:
    return [_name(agent.parsed) for agent in agents]


def _name(name: Name) -> dict[str, str]:
    if name.organisation:
        return {"literal": name.family}
    parts = {"family": name.family, "given": name.forenames, "dropping-particle": name.particle}
    return {part: text for part, text in parts.items() if text}
