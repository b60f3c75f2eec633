"""Finds the landing page, file URLs and DOI in oai_dc. Each system uses other elements for them."""

import re
from contextlib import suppress

from repo.domain.errors import Invalid
from repo.domain.identifiers import find_doi, parse_doi
from repo.domain.works.metadata import Metadata
from repo.formats.oai_dc.venues import ISSN

_WEB = ("http://", "https://")
_DOI = re.compile(
    r"(?:doi[: ]+|info:doi/|(?:https?://)?(?:dx\.|www\.)?doi\.org/)*10\.\d{4,9}", re.I
)
_GALLEY = re.compile(r"(.*/article/)(?:view|viewFile|download)(/[^/]+/[^/]+(?:/\d+)?)")
_FILE = re.compile(
    r"\.(?:pdf|docx?|odt|rtf|epub|pptx?|xlsx?|zip|ps|mp[34])(?:$|[?#])|/bitstreams?/"
    r"|/viewcontent\.cgi|/retrieve/"
)
_SHORT_CITATION = re.compile(r"[0-9](?: ?\([0-9]+\)[:,]|; ?[0-9]+:) ?[0-9]|(?i:\bvol)\.? ?[0-9]")
_PICTURE = re.compile(r"\.(?:png|jpe?g|gif)$", re.I)
_DOUBLED_SCHEME = re.compile(r"^https?:/*(?=https?://)")
_ISBN = re.compile(r"(?:urn:)?isbn[: ]+([\dXx -]{10,17})$|(97[89][\d-]{10,14})$", re.I)
_OTHER_NAME = "info:eu-repo/semantics/altIdentifier/"
_CITED_DOI = "info:eu-repo/semantics/reference/doi/"
_OTHER_NAMES = {"doi": "doi", "pissn": "issn", "issn": "issn", "eissn": "eissn", "isbn": "isbn"}


def read_links(
    metadata: Metadata, identifier: str, identifiers: list[str], relations: list[str]
) -> list[str]:
    """Fill in the links and identifiers, and return the citations found among them."""
    pages, citations = _read_identifiers(metadata, identifier, identifiers)
    own_number = "/" + identifier.rpartition(":")[2]
    related = [each for each in relations if each.startswith(_WEB) and "doi.org/10." not in each]
    # EPrints: the page is the relation that ends in the record's number, with files below it.
    eprint = next((url for url in related if url.rstrip("/").endswith(own_number)), "")
    if eprint and all(_is_below(url, eprint) for url in pages):
        metadata.url, metadata.file_urls = eprint, metadata.file_urls + pages
    elif pages:
        metadata.url = pages[0]
        metadata.identifiers += pages[1:]
    elif identifier.startswith(_WEB):
        metadata.url = identifier
    elif citations or not metadata.doi:
        metadata.url = next((url for url in related if not _FILE.search(url.lower())), "")
    for relation in relations:
        if relation != metadata.url:
            _read_relation(metadata, relation, is_eprint=bool(eprint))
    for citation in citations:
        metadata.doi = metadata.doi or find_doi(citation)
    return citations


def files_in(values: list[str]) -> list[str]:
    """Return file URLs from elements not meant for them, as in `application/pdf https://...`."""
    last_words = [value.rpartition(" ")[2] for value in values if "://" in value]
    return [word for word in last_words if word.startswith(_WEB) and _FILE.search(word.lower())]


def _read_identifiers(
    metadata: Metadata, identifier: str, values: list[str]
) -> tuple[list[str], list[str]]:
    pages: list[str] = []
    citations = []
    for value in values:
        if value.startswith("http") and not value.startswith(_WEB):
            value = _DOUBLED_SCHEME.sub("", value)
        if not metadata.doi and "10." in value and (doi := _doi(value)):
            metadata.doi = doi
        elif value.startswith(_WEB) and "doi.org/10." not in value:
            if _FILE.search(value.lower()):
                metadata.file_urls.append(value)
            elif not (pages and _PICTURE.search(value)):
                pages.append(value)
        elif issn := ISSN.fullmatch(value):
            setattr(metadata, "eissn" if metadata.issn else "issn", issn[1])
        elif isbn := _ISBN.match(value):
            metadata.isbn = isbn[1] or isbn[2]
        elif _is_citation(value):
            citations.append(value)
        elif value != identifier:
            metadata.identifiers.append(value)
    return pages, citations


def _read_relation(metadata: Metadata, relation: str, *, is_eprint: bool) -> None:
    if relation.startswith(_WEB) and (galley := _GALLEY.fullmatch(relation)):
        if _is_below(relation.replace("/download/", "/view/"), metadata.url):
            metadata.file_urls.append(f"{galley[1]}download{galley[2]}")
            return
    elif relation.startswith(_CITED_DOI):
        metadata.references.append(relation.removeprefix(_CITED_DOI))
        return
    elif relation.startswith(_OTHER_NAME):
        scheme, _, value = relation.removeprefix(_OTHER_NAME).partition("/")
        if field := _OTHER_NAMES.get(scheme):
            setattr(metadata, field, value)
            return
    elif is_eprint and (doi := _doi(relation)) and metadata.doi in ("", doi):
        metadata.doi = doi  # its official URL; elsewhere a related DOI is another work's
        return
    is_file = relation.startswith(_WEB) and (
        _is_below(relation, metadata.url)
        or (_FILE.search(relation.lower()) and _same_site(relation, metadata.url))
    )
    (metadata.file_urls if is_file else metadata.relations).append(relation)


def _is_citation(value: str) -> bool:
    is_long = value.count(" ") > 4 and not value.upper().startswith("KODEPRODI")
    return is_long or (" " in value and _SHORT_CITATION.search(value) is not None)


def _doi(value: str) -> str:
    if _DOI.match(value):
        with suppress(Invalid):
            return parse_doi(value)
    return ""


def _is_below(url: str, page: str) -> bool:
    inner = url.partition("://")[2].replace("/id/eprint/", "/")
    outer = page.partition("://")[2].replace("/id/eprint/", "/")
    return bool(outer) and inner.startswith(outer.rstrip("/") + "/")


def _same_site(url: str, page: str) -> bool:
    return url.split("/")[2:3] == page.split("/")[2:3]
