"""Parses OpenAlex's `/works` responses."""

from typing import Any

import msgspec
from msgspec import Struct, field

from repo.domain.proposals import Found
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.vocabulary import VERSIONS
from repo.formats.registries.replies import Listed, read_each, read_json

_AUTHORS_IN_A_LIST = 100
_NO_WORKS = ("paratext", "erratum", "retraction", "peer-review", "supplementary-materials", "grant")
_TYPES = {
    **dict.fromkeys(["article", "review", "letter", "editorial"], "article"),
    "conference-paper": "conference_paper",
    "book": "book",
    "book-chapter": "chapter",
    "report": "report",
    "dissertation": "",
}
_OPEN_LICENCES = {
    **{
        f"cc-{terms}": f"CC {terms.upper()}"
        for terms in ("by", "by-sa", "by-nd", "by-nc", "by-nc-sa", "by-nc-nd")
    },
    "cc0": "CC0",
    "public-domain": "Public domain",
}


class _Named(Struct):
    display_name: str = ""
    orcid: str = ""


class _Authorship(Struct):
    author: _Named = field(default_factory=_Named)
    raw_author_name: str = ""
    institutions: list[_Named] = []


class _Source(Struct):
    display_name: str = ""
    type: str = ""
    issn_l: str = ""
    host_organization_name: str = ""


class _Location(Struct):
    source: _Source = field(default_factory=_Source)
    landing_page_url: str = ""
    pdf_url: str = ""
    license: str = ""
    version: str = ""
    raw_type: str = ""


class _Biblio(Struct):
    volume: str = ""
    issue: str = ""
    first_page: str = ""
    last_page: str = ""


class _Work(Struct):
    id: str
    doi: str = ""
    title: str = ""
    type: str = ""
    publication_date: str = ""
    language: str = ""
    is_retracted: bool = False
    authorships: list[_Authorship] = []
    biblio: _Biblio = field(default_factory=_Biblio)
    primary_location: _Location = field(default_factory=_Location)
    best_oa_location: _Location = field(default_factory=_Location)
    abstract_inverted_index: dict[str, list[int]] = {}


class _Meta(Struct):
    next_cursor: str = ""


class _List(Struct):
    results: list[Any]
    meta: _Meta = field(default_factory=_Meta)


FIELDS = _Work.__struct_fields__


def read_list(body: bytes) -> Listed:
    page = read_json(body, _List)
    return Listed(read_each(page.results, _found), len(page.results), page.meta.next_cursor)


def _found(item: Any) -> Found | None:
    work = msgspec.convert(item, _Work)
    if work.is_retracted or work.type in _NO_WORKS:
        return None
    place, copy, biblio = work.primary_location, work.best_oa_location, work.biblio
    kind = _TYPES.get(work.type, "other")
    at_conference = place.source.type == "conference" or place.raw_type == "proceedings-article"
    if kind == "article" and at_conference:
        kind = "conference_paper"
    # For a work that it found in a repository, the source is that repository.
    source = _Source() if place.source.type == "repository" else place.source
    places = [(at, word) for word, ats in work.abstract_inverted_index.items() for at in ats]
    licence = _OPEN_LICENCES.get(copy.license, "")
    pdf = copy.pdf_url if licence else ""
    metadata = Metadata(
        type=kind,
        title=work.title,
        abstract=" ".join(word for _, word in sorted(places)),
        creators=[agent for agent in map(_agent, work.authorships) if agent.name],
        # OpenAlex gives 1 January when it knows only the year.
        date=work.publication_date.removesuffix("-01-01"),
        language=work.language,
        doi=work.doi,
        url="" if work.doi else place.landing_page_url,
        journal=source.display_name if kind == "article" else "",
        conference=source.display_name if kind == "conference_paper" else "",
        issn=source.issn_l if kind == "article" else "",
        publisher=source.host_organization_name,
        volume=biblio.volume,
        issue=biblio.issue,
        pages="-".join(dict.fromkeys(filter(None, [biblio.first_page, biblio.last_page]))),
        # OpenAlex names no version of the licence, so there is no licence URL.
        rights=licence,
        manuscript=copy.version if pdf and copy.version in VERSIONS else "",
    )
    partial = not metadata.creators or len(work.authorships) == _AUTHORS_IN_A_LIST
    return Found(metadata=metadata, ids=[work.id], pdf=pdf, partial=partial)


def _agent(authorship: _Authorship) -> Agent:
    return Agent(
        authorship.raw_author_name or authorship.author.display_name,
        affiliation=next((each.display_name for each in authorship.institutions), ""),
        orcid=authorship.author.orcid,
    )
