"""Writing RIS, which Mendeley, EndNote and Zotero read."""

from collections.abc import Iterable, Iterator

from repo.domain.names import Name
from repo.domain.works.vocabulary import THESES
from repo.formats.citable import Citable

_TYPES = {
    "article": "JOUR",
    "conference_paper": "CONF",
    "report": "RPRT",
    "book": "BOOK",
    "chapter": "CHAP",
    "image": "FIGURE",
    "audio": "SOUND",
    "video": "VIDEO",
    **dict.fromkeys(THESES, "THES"),
}


def write(works: Iterable[Citable]) -> Iterator[str]:
    for work in works:
        lines = [f"{tag}  - {' '.join(text.split())}\r\n" for tag, text in _tags(work) if text]
        yield "".join(lines) + "ER  - \r\n\r\n"


def _name(name: Name) -> str:
    """Format a name. An organisation gets a final comma, so that EndNote and Zotero do not split
    it, and its own commas are doubled.
    """
    return name.family.replace(",", ",,") + "," if name.organisation else name.inverted


def _tags(work: Citable) -> list[tuple[str, str]]:
    metadata = work.metadata
    first_page, last_page = work.page_range
    return [
        ("TY", _TYPES.get(metadata.type, "GEN")),
        ("TI", metadata.title),
        *(("AU", _name(agent.parsed)) for agent in metadata.creators),
        *(("ED", _name(agent.parsed)) for agent in work.in_role("editor")),
        ("PY", metadata.year),
        ("DA", metadata.date.replace("-", "/") if len(metadata.date) > 4 else ""),
        ("T2", work.container),
        ("VL", metadata.volume),
        ("IS", metadata.report_number if metadata.type == "report" else metadata.issue),
        ("SP", first_page),
        ("EP", last_page),
        ("ET", metadata.edition),
        ("M3", work.genre),
        ("PB", work.publisher),
        ("CY", metadata.place),
        *(("SN", number) for number in (metadata.issn, metadata.eissn, metadata.isbn)),
        ("DO", metadata.doi),
        ("UR", work.permalink),
        ("LA", metadata.language),
        *(("KW", keyword) for keyword in metadata.keywords),
        ("AB", metadata.abstract),
        ("ID", work.entry.id),
    ]
