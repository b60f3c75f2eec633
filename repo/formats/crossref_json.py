"""Parses a work from the JSON of Crossref's REST API."""

import re
from datetime import UTC, date, datetime

import msgspec
from msgspec import Struct, field

from repo.domain.markup import read_line, read_paragraphs
from repo.domain.names import as_whole, join_name
from repo.domain.works.metadata import Agent, Metadata, Translation

_OPEN_LICENCE = re.compile(r"https?://(www\.)?creativecommons\.org/(licenses|publicdomain)/\S+")
_TYPES = {
    "journal-article": "article",
    "proceedings-article": "conference_paper",
    "book": "book",
    "monograph": "book",
    "edited-book": "book",
    "book-chapter": "chapter",
    "book-section": "chapter",
    "report": "report",
}


class _Named(Struct):
    name: str = ""


class _Person(Struct):
    family: str = ""
    given: str = ""
    name: str = ""
    suffix: str = ""
    orcid: str = field(default="", name="ORCID")
    affiliation: list[_Named] = []


class _Date(Struct, rename="kebab"):
    date_parts: list[list[int | None]] = []


class _Typed(Struct):
    type: str = ""
    value: str = ""


class _Start(Struct, rename="kebab"):
    date_time: str = ""


class Licence(Struct, rename="kebab"):
    url: str = field(default="", name="URL")
    content_version: str = "unspecified"
    start: _Start = field(default_factory=_Start)

    @property
    def version(self) -> str:
        """The licensed version: `vor` (published), `am` (manuscript) or `tdm` (text mining)."""
        return "vor" if self.content_version == "unspecified" else self.content_version

    def is_open_on(self, day: date) -> bool:
        """Whether it is a Creative Commons licence whose embargo, if any, has ended."""
        started = self.start.date_time[:10] <= day.isoformat()
        return started and bool(_OPEN_LICENCE.fullmatch(self.url))


class _Reference(Struct, rename="kebab"):
    unstructured: str = ""
    doi: str = field(default="", name="DOI")
    author: str = ""
    year: str = ""
    article_title: str = ""
    volume_title: str = ""
    journal_title: str = ""


class _Work(Struct, rename="kebab"):
    doi: str = field(name="DOI")
    type: str = ""
    title: list[str] = []
    subtitle: list[str] = []
    original_title: list[str] = []
    abstract: str = ""
    author: list[_Person] = []
    editor: list[_Person] = []
    issued: _Date = field(default_factory=_Date)
    language: str = ""
    container_title: list[str] = []
    event: _Named = field(default_factory=_Named)
    volume: str = ""
    issue: str = ""
    page: str = ""
    publisher: str = ""
    issn_type: list[_Typed] = []
    isbn: list[str] = field(default_factory=list, name="ISBN")
    license: list[Licence] = []
    reference: list[_Reference] = []


class _Reply(Struct):
    message: _Work


def read_work(reply: bytes) -> Metadata:
    """Parse a `/works/<doi>` response into uncleaned metadata, or raise `ValueError`."""
    try:
        work = msgspec.json.decode(reply, type=_Reply).message
    except (msgspec.MsgspecError, RecursionError) as error:
        raise ValueError(str(error)) from error
    kind = _TYPES.get(work.type, "")
    title = ": ".join(filter(None, map(read_line, work.title[:1] + work.subtitle[:1])))
    container = read_line(work.container_title[-1]) if work.container_title else ""
    issns = {each.type: each.value for each in work.issn_type}
    day = work.issued.date_parts[0] if work.issued.date_parts else []
    today = datetime.now(UTC).date()
    licences = [e.url for e in work.license if e.version == "vor" and e.is_open_on(today)]
    return Metadata(
        type=kind,
        title=title,
        other_titles=[Translation(t) for t in map(read_line, work.original_title) if t != title],
        abstract=read_paragraphs(work.abstract),
        creators=[_agent(person) for person in work.author],
        contributors=[_agent(person, "editor") for person in work.editor if kind != "article"],
        date="-".join(f"{part:02}" for part in day if part),
        language=work.language,
        doi=work.doi,
        journal=container if kind == "article" else "",
        book_title=container if kind in ("chapter", "conference_paper") else "",
        conference=read_line(work.event.name),
        volume=work.volume,
        issue=work.issue,
        pages=work.page,
        issn=issns.get("print", ""),
        eissn=issns.get("electronic", ""),
        isbn=work.isbn[0] if work.isbn else "",
        publisher=read_line(work.publisher),
        license=licences[0].replace("http:", "https:").rstrip("/") + "/" if licences else "",
        references=[text for text in map(_printed, work.reference) if text],
    )


def _agent(person: _Person, role: str = "") -> Agent:
    return Agent(
        as_whole(person.name) or join_name(person.family, person.given),
        suffix=person.suffix,
        role=role,
        affiliation=person.affiliation[0].name if person.affiliation else "",
        orcid=person.orcid,
    )


def _printed(reference: _Reference) -> str:
    parts = [
        reference.author,
        reference.year,
        reference.article_title,
        reference.volume_title,
        reference.journal_title,
    ]
    text = read_line(reference.unstructured or ". ".join(filter(None, parts)))
    has_doi = reference.doi.lower() in text.lower()
    return text if has_doi else f"{text} doi:{reference.doi}".strip()
