"""The metadata extracted from one file, and the merging of a work's files into one record."""

from enum import IntEnum
from typing import NamedTuple

from msgspec.structs import replace

from repo.documents.extraction import committee
from repo.documents.extraction.patterns import language_of
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Metadata, Translation


class Kind(IntEnum):
    """What a file starts with, ordered from the most to the least informative."""

    COVER = 1
    ARTICLE = 2
    PART = 3
    PICTURES = 4


class Findings(NamedTuple):
    kind: Kind
    metadata: Metadata = Metadata()
    listings: list[committee.Listing] = []
    pages: int = 0
    has_pictures: bool = False
    """Whether some of its first pages are images that OCR has not read yet."""
    recognised: int = 0
    """How many pages OCR has read."""


def combined(findings: list[Findings]) -> Metadata:
    """Merge the findings of a work's files. The best file gives the title and the venue.

    The others add only abstracts, keywords, language, committee and references, so a thesis never
    takes the title or the journal of an attached article or letter.
    """
    if not findings:
        return Metadata()
    main = min(findings, key=_precedence)
    rest = [each for each in findings if each is not main]
    if main.kind is not Kind.COVER and main.metadata.abstract:
        rest = [each for each in rest if each.kind is Kind.PART]
    rest.sort(key=lambda each: (each.kind is Kind.ARTICLE and each.pages > 3, -each.pages))
    parts = [each.metadata for each in [main, *rest]]
    language = _language(main, rest)
    abstracts = _abstracts(parts, language)
    lists = [each.metadata.references for each in rest if each.kind is not Kind.ARTICLE]
    listings = [listing for each in [main, *rest] for listing in each.listings]
    found = replace(
        main.metadata,
        abstract=abstracts[0].text if abstracts else "",
        other_abstracts=abstracts[1:],
        keywords=min(
            (part for part in parts if part.keywords),
            key=lambda part: part.language != language,
            default=main.metadata,
        ).keywords,
        language=language,
        contributors=committee.choose(listings, main.metadata.creators),
        references=max([main.metadata.references, *lists], key=len),
    )
    return clean_metadata(found)[0]


def _precedence(found: Findings) -> tuple[object, ...]:
    said = found.metadata
    return found.kind, not said.title, not said.creators, not said.type, not said.abstract


def _language(main: Findings, rest: list[Findings]) -> str:
    """Return the language of the longest file. An attached article may be in another language."""
    spoken = [each for each in [main, *rest] if each.metadata.language]
    own = [each for each in spoken if each is main or each.kind is not Kind.ARTICLE]
    return max(own or spoken or [main], key=lambda each: each.pages).metadata.language


def _abstracts(parts: list[Metadata], language: str) -> list[Translation]:

    by_language: dict[str, Translation] = {}
    for part in parts:
        own = [Translation(part.abstract, language_of(part.abstract))] if part.abstract else []
        for abstract in own + part.other_abstracts:
            by_language.setdefault(abstract.language, abstract)
    return sorted(by_language.values(), key=lambda abstract: abstract.language != language)
