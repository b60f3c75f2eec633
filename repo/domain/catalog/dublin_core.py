"""Maps a catalog entry to the 15 Dublin Core elements, the way OJS does for aggregators."""

from repo.domain.catalog import EMBARGOED, CatalogEntry, links
from repo.domain.languages import three_letter_code
from repo.domain.site import Site
from repo.domain.works.metadata import Metadata
from repo.domain.works.vocabulary import THESES, work_type

EU_REPO = "info:eu-repo/semantics/"

Element = tuple[str, str, str]
"""An element's name, text and language."""


def dublin_core(entry: CatalogEntry, site: Site, base_url: str) -> list[Element]:
    metadata = entry.metadata
    language = metadata.language
    elements = [("title", metadata.title, language)]
    elements += [("title", title.text, title.language) for title in metadata.other_titles]
    elements += [("creator", agent.parsed.inverted, "") for agent in metadata.creators]
    elements += [("subject", keyword, "") for keyword in metadata.keywords]
    elements.append(("description", metadata.abstract, language))
    elements += [("description", text.text, text.language) for text in metadata.other_abstracts]
    open_files = entry.open_files(entry.as_of)
    access = entry.access_level(entry.as_of)
    embargo_end = entry.embargo_end(entry.as_of) if access == EMBARGOED else None
    file_urls = [links.file_url(base_url, entry.id, file.name) for file in open_files]
    plain = {
        "publisher": [publisher(entry, site)],
        "contributor": [agent.parsed.inverted for agent in metadata.contributors],
        "date": [metadata.date, f"info:eu-repo/date/embargoEnd/{embargo_end}" * bool(embargo_end)],
        "type": _types(metadata),
        "format": [*dict.fromkeys(file.media_type for file in entry.files), metadata.format],
        "identifier": _identifiers(entry, site, base_url),
        "source": [source_line(metadata), metadata.eissn, metadata.issn, metadata.source],
        "language": [three_letter_code(language)],
        "relation": [*file_urls, *metadata.file_urls, *_relations(metadata)],
        "coverage": [metadata.coverage],
        "rights": [EU_REPO + access, metadata.license, metadata.rights],
    }
    rest = [(name, text, "") for name, texts in plain.items() for text in texts if text]
    return [element for element in elements if element[1]] + rest


def publisher(entry: CatalogEntry, site: Site) -> str:
    """Return the publisher, defaulting to the campus for its own theses and reports."""
    metadata = entry.metadata
    own = entry.origin is None and "institution" in work_type(metadata.type).details
    return metadata.publisher or metadata.institution or (site.institution if own else "")


def source_line(metadata: Metadata) -> str:
    """Format `dc:source` as `Journal; Vol. 5 No. 2 (2024); 11-20`, omitting unknown parts."""
    container = metadata.journal or metadata.book_title or metadata.conference
    if not container:
        return ""
    issue = [
        metadata.volume and f"Vol. {metadata.volume}",
        metadata.issue and f"No. {metadata.issue}",
        metadata.year
        and (f"({metadata.year})" if metadata.volume or metadata.issue else metadata.year),
    ]
    return "; ".join(filter(None, [container, " ".join(filter(None, issue)), metadata.pages]))


def _types(metadata: Metadata) -> list[str]:
    kind = work_type(metadata.type)
    return [
        EU_REPO + kind.eu_repo,
        metadata.manuscript and EU_REPO + metadata.manuscript,
        "Thesis" if metadata.type in THESES else kind.label,
    ]


def _identifiers(entry: CatalogEntry, site: Site, base_url: str) -> list[str]:
    metadata = entry.metadata
    identifiers = [
        links.landing_url(base_url, entry.id),
        metadata.doi,
        metadata.url,
        metadata.isbn and f"urn:isbn:{metadata.isbn}",
        metadata.report_number,
        *metadata.identifiers,
    ]
    if site.rama_identifiers:
        identifiers += rama_identifiers(entry)
    return identifiers


def rama_identifiers(entry: CatalogEntry) -> list[str]:
    """Student, supervisor and programme numbers, spelled as DSpace sites give them to RAMA."""
    metadata = entry.metadata
    if metadata.type not in THESES and metadata.type != "report":
        return []
    programmes = [unit for unit in entry.units if unit.code and unit.level == "programme"]
    return [
        *(f"NIM{agent.nim}" for agent in metadata.creators if agent.nim),
        *(f"NIDN{agent.nidn}" for agent in metadata.agents if agent.nidn),
        *(f"KODEPRODI{unit.code}#{unit.name}" for unit in programmes),
    ]


def _relations(metadata: Metadata) -> list[str]:
    alternatives = {
        "doi": metadata.doi,
        "eissn": metadata.eissn,
        "pissn": metadata.issn,
        "isbn": metadata.isbn,
    }
    return [
        *metadata.relations,
        *(
            f"{EU_REPO}altIdentifier/{kind}/{value}"
            for kind, value in alternatives.items()
            if value
        ),
        *(f"{EU_REPO}reference/doi/{doi}" for doi in metadata.references if _is_bare_doi(doi)),
    ]


def _is_bare_doi(reference: str) -> bool:
    return reference.startswith("10.") and "/" in reference and " " not in reference
