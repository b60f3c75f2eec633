"""Describes a work as schema.org JSON-LD."""

from datetime import date
from typing import Any

from repo.domain.catalog import OPEN, links
from repo.domain.identifiers import doi_url
from repo.domain.text import shorten
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.vocabulary import THESES
from repo.formats.citable import Citable
from repo.formats.page_tags import LONGEST_ABSTRACT, MOST_REPEATED

Node = dict[str, Any]

_TYPES = {
    "article": "ScholarlyArticle",
    "conference_paper": "ScholarlyArticle",
    "report": "Report",
    "book": "Book",
    "chapter": "Chapter",
    "teaching_material": "LearningResource",
    "image": "ImageObject",
    "audio": "AudioObject",
    "video": "VideoObject",
    **dict.fromkeys(THESES, "Thesis"),
}


def type_of(metadata: Metadata) -> str:
    return _TYPES.get(metadata.type, "CreativeWork")


def describe(work: Citable, today: date) -> Node:
    entry, metadata = work.entry, work.metadata
    files = [
        _node(
            "MediaObject",
            name=file.name,
            contentUrl=links.file_url(work.base_url, entry.id, file.name),
            encodingFormat=file.media_type,
        )
        for file in entry.open_files(today)[:MOST_REPEATED]
    ]
    node = _node(
        type_of(metadata),
        url=work.permalink,
        name=metadata.title,
        alternateName=[title.text for title in metadata.other_titles],
        abstract=shorten(metadata.abstract, LONGEST_ABSTRACT),
        author=_people(metadata.creators),
        editor=_people(metadata.editors),
        contributor=_people([each for each in metadata.contributors if each.role != "editor"]),
        datePublished=metadata.date,
        inLanguage=metadata.language,
        keywords=metadata.keywords,
        publisher=work.publisher and _node("Organization", name=work.publisher),
        isPartOf=_container(work),
        license=metadata.license,
        sameAs=list(filter(None, [metadata.doi and doi_url(metadata.doi), metadata.url])),
        encoding=files,
        **_particulars(metadata),
    )
    return {
        "@context": "https://schema.org",
        "@id": work.permalink,
        **node,
        "isAccessibleForFree": entry.access_level(today) == OPEN,
    }


def _particulars(metadata: Metadata) -> Node:
    """The properties that only some classes have."""
    return {
        "ScholarlyArticle": {"pagination": metadata.pages},
        "Chapter": {"pagination": metadata.pages},
        "Book": {"isbn": metadata.isbn, "bookEdition": metadata.edition},
        "Report": {"reportNumber": metadata.report_number},
        "Thesis": {"inSupportOf": metadata.degree},
    }.get(type_of(metadata), {})


def _container(work: Citable) -> Node | None:
    metadata = work.metadata
    if not work.container:
        return None
    if work.container != metadata.journal:
        return _node("Book", name=work.container, isbn=metadata.isbn)
    issns = list(filter(None, [metadata.issn, metadata.eissn]))
    node = _node("Periodical", name=metadata.journal, issn=issns)
    if metadata.volume:
        node = _node("PublicationVolume", volumeNumber=metadata.volume, isPartOf=node)
    if metadata.issue:
        node = _node("PublicationIssue", issueNumber=metadata.issue, isPartOf=node)
    return node


def _people(agents: list[Agent]) -> list[Node]:
    return [_agent(agent) for agent in agents[:MOST_REPEATED]]


def _agent(agent: Agent) -> Node:
    name = agent.parsed
    above = agent.affiliation and _node("Organization", name=agent.affiliation)
    if name.organisation:
        return _node("Organization", name=name.natural, parentOrganization=above)
    orcid = agent.orcid and f"https://orcid.org/{agent.orcid}"
    return _node("Person", name=name.natural, sameAs=orcid, affiliation=above)


def _node(kind: str, **properties: Any) -> Node:
    return {"@type": kind} | {name: value for name, value in properties.items() if value}
