"""Writing BibTeX, in UTF-8."""

import re
from collections.abc import Iterable, Iterator

from repo.domain.text import slug
from repo.domain.works.metadata import Agent
from repo.domain.works.vocabulary import THESES
from repo.formats.citable import Citable
from repo.formats.latex import escape

_TYPES = {
    "article": "article",
    "conference_paper": "inproceedings",
    "report": "techreport",
    "book": "book",
    "chapter": "incollection",
    "bachelor_thesis": "mastersthesis",
    "master_thesis": "mastersthesis",
    "doctoral_thesis": "phdthesis",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_UNSAFE_IN_LINKS = str.maketrans({"{": "%7B", "}": "%7D", "\\": "%5C"})
_WORD = re.compile(r"([^\W_]+(?:-[^\W_]+)*)")
_AND = re.compile(r"(?i)\band\b")


def write(works: Iterable[Citable]) -> Iterator[str]:
    return map(_entry, works)


def _entry(work: Citable) -> str:
    metadata = work.metadata
    fields = {
        "author": _names(metadata.creators),
        "editor": _names(work.in_role("editor")),
        **{name: escape(text) for name, text in _texts(work).items() if text},
        "title": _with_capitals_kept(metadata.title),
        "pages": "--".join(map(escape, filter(None, work.page_range))),
        "doi": metadata.doi.translate(_UNSAFE_IN_LINKS),
        "url": work.permalink.translate(_UNSAFE_IN_LINKS),
    }
    lines = [f"  {name} = {{{value}}}" for name, value in fields.items() if value]
    if len(metadata.date) > 4:
        lines.append(f"  month = {_MONTHS[int(metadata.date[5:7]) - 1]}")
    author = slug(metadata.byline[0].parsed.family) if metadata.byline else ""
    key = "-".join(filter(None, [author + metadata.year, work.entry.id]))
    return f"@{_TYPES.get(metadata.type, 'misc')}{{{key},\n" + ",\n".join(lines) + "\n}\n\n"


def _texts(work: Citable) -> dict[str, str]:
    metadata = work.metadata
    in_book = metadata.type in ("chapter", "conference_paper")
    issuer = "institution" if metadata.type == "report" else "publisher"
    return {
        "title": metadata.title,
        "booktitle" if in_book else "journal": work.container,
        "year": metadata.year,
        "volume": metadata.volume,
        "number": metadata.report_number if metadata.type == "report" else metadata.issue,
        "edition": metadata.edition,
        "type": work.genre,
        "school" if metadata.type in THESES else issuer: work.publisher,
        "address": metadata.place,
        "issn": metadata.issn or metadata.eissn,
        "isbn": metadata.isbn,
        "language": metadata.language,
        "keywords": ("; " if "," in "".join(metadata.keywords) else ", ").join(metadata.keywords),
        "abstract": metadata.abstract,
    }


def _with_capitals_kept(title: str) -> str:
    """Put braces around acronyms ("COVID-19", "pH", "NTT"), so that styles do not lowercase them.

    In an all-capitals title, only words with a digit count as acronyms.
    """
    words = _WORD.findall(title)
    shouted = sum(word.isupper() for word in words) > len(words) * 0.7 and len(words) > 3

    def is_acronym(word: str) -> bool:
        parts = word.split("-")
        if any(char.isdigit() for char in word) and word != word.lower():
            return True
        single = len(word) == 1 and word.isupper() and not title.startswith(f"{word} ")
        return not shouted and (single or any(part[1:] != part[1:].lower() for part in parts))

    pieces = _WORD.split(title)
    return "".join(
        f"{{{escape(piece)}}}" if at % 2 and is_acronym(piece) else escape(piece)
        for at, piece in enumerate(pieces)
    )


def _names(agents: list[Agent]) -> str:
    return " and ".join(map(_name, agents))


def _name(agent: Agent) -> str:
    name = agent.parsed
    if name.organisation or (not name.given and (" " in name.family or name.family == "others")):
        return f"{{{escape(name.family)}}}"
    return _AND.sub(r"{\g<0>}", escape(name.inverted))
