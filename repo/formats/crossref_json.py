"""A work as Crossref's REST API describes it."""

import html
import re

import msgspec
from msgspec import Struct, field

from repo.domain.metadata import Agent, Metadata, Translation
from repo.domain.names import join_name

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
_HEADING = re.compile(r"<(?:jats:)?title>\s*abstra\w+\W*</(?:jats:)?title>", re.I)
_TITLE_END = re.compile(r":?\s*</(?:jats:)?title>\s*(?:<(?:jats:)?p>)?")
_PARAGRAPH_END = re.compile(r"</(?:jats:)?p>")
_TAG = re.compile(r"</?[A-Za-z][\w:-]*(?:\s[^<>]*)?/?>")


class _Named(Struct):
    name: str = ""


class _Person(Struct):
    family: str = ""
    given: str = ""
    name: str = ""
    orcid: str = field(default="", name="ORCID")
    affiliation: list[_Named] = []


class _Date(Struct, rename="kebab"):
    date_parts: list[list[int | None]] = []


class _Typed(Struct):
    type: str = ""
    value: str = ""


class _Licence(Struct):
    url: str = field(default="", name="URL")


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
    license: list[_Licence] = []
    reference: list[_Reference] = []


class _Reply(Struct):
    message: _Work


def read_work(reply: bytes) -> Metadata:
    """The uncleaned metadata in a reply to `/works/<doi>`. Raises `ValueError` for any other."""
    try:
        work = msgspec.json.decode(reply, type=_Reply).message
    except (msgspec.MsgspecError, RecursionError) as error:
        raise ValueError(str(error)) from error
    kind = _TYPES.get(work.type, "")
    title = ": ".join(filter(None, map(_plain, work.title[:1] + work.subtitle[:1])))
    container = _plain(work.container_title[-1]) if work.container_title else ""
    issns = {each.type: each.value for each in work.issn_type}
    day = work.issued.date_parts[0] if work.issued.date_parts else []
    licences = [each.url for each in work.license if "creativecommons.org/" in each.url]
    return Metadata(
        type=kind,
        title=title,
        other_titles=[Translation(t) for t in map(_plain, work.original_title) if t != title],
        abstract=_abstract(work.abstract),
        creators=[_agent(person) for person in work.author],
        date="-".join(f"{part:02}" for part in day if part),
        language=work.language,
        doi=work.doi,
        journal=container if kind == "article" else "",
        book_title=container if kind in ("chapter", "conference_paper") else "",
        conference=_plain(work.event.name),
        volume=work.volume,
        issue=work.issue,
        pages=work.page,
        issn=issns.get("print", ""),
        eissn=issns.get("electronic", ""),
        isbn=work.isbn[0] if work.isbn else "",
        publisher=_plain(work.publisher),
        license=licences[0].replace("http:", "https:").rstrip("/") + "/" if licences else "",
        references=[text for text in map(_printed, work.reference) if text],
    )


def _plain(markup: str) -> str:
    """Publishers send JATS tags, and often HTML that was escaped once more."""
    return html.unescape(_TAG.sub("", html.unescape(markup))).strip()


def _abstract(markup: str) -> str:
    return _plain(_PARAGRAPH_END.sub("\n\n", _TITLE_END.sub(": ", _HEADING.sub("", markup))))


def _agent(person: _Person) -> Agent:
    return Agent(
        _plain(person.name or join_name(person.family, person.given)),
        affiliation=_plain(person.affiliation[0].name) if person.affiliation else "",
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
    text = _plain(reference.unstructured or ". ".join(filter(None, parts)))
    has_doi = reference.doi.lower() in text.lower()
    return text if has_doi else f"{text} doi:{reference.doi}".strip()
