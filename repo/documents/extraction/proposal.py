"""Puts together what the extractors find. Runs in the sandbox."""

from typing import Any

from msgspec.structs import replace

from repo.documents.extraction import wording
from repo.documents.extraction.abstracts import (
    find_abstracts,
    find_keywords,
    find_unlabelled_abstract,
)
from repo.documents.extraction.cover import read_cover
from repo.documents.extraction.heading import find_heading
from repo.documents.extraction.imprint import find_imprint
from repo.documents.extraction.paper import Paper
from repo.documents.extraction.references import find_references
from repo.documents.pdf_text import Condition, is_scan
from repo.domain.cleaning import clean_metadata
from repo.domain.metadata import Agent, Metadata, Translation
from repo.domain.text import fold

_ARTICLE_FRONT_PAGES = 3
_THESIS_FRONT_PAGES = 25
_MAX_REFERENCE_CHARACTERS = 200_000


def propose(document: Any) -> Metadata | Condition:
    paper = Paper(document)
    if is_scan("\n".join(paper.texts.values()), len(paper.texts)):
        return Condition.SCANNED
    found, abstracts, front = _front_matter(paper)
    language = _language(paper)
    abstracts.sort(key=lambda abstract: abstract.language != language)
    found = replace(
        found,
        abstract=abstracts[0].text if abstracts else "",
        other_abstracts=abstracts[1:],
        keywords=find_keywords(paper, front, language),
        language=language,
        references=_references(paper),
    )
    return clean_metadata(found)[0]


def references_of(document: Any) -> list[str]:
    return clean_metadata(Metadata(references=_references(Paper(document))))[0].references


def _front_matter(paper: Paper) -> tuple[Metadata, list[Translation], range]:
    # A scanned cover or a blank page may come before the first page with text.
    page = next((n for n in range(4) if len(paper.texts.get(n, "").split()) > 3), 0)
    is_long = paper.page_count > 30
    if cover := read_cover(paper, page):
        front = range(page, page + _THESIS_FRONT_PAGES)
        return cover, find_abstracts(paper, front, cover.title), front
    heading = find_heading(paper, page)
    if not _has_abstract(paper, page) and _has_abstract(paper, page + 1):
        # Sites that pass articles on put a sheet of their own in front.
        inner = find_heading(paper, page + 1)
        words, sheet = fold(inner.title).split(), fold(paper.texts[page])
        if inner.authors and sum(word in sheet for word in words) > 0.8 * len(words):
            page, heading = page + 1, inner
    front = range(page, page + _ARTICLE_FRONT_PAGES)
    abstracts = find_abstracts(paper, front, heading.title)
    if not abstracts and heading.lines:
        abstracts = find_unlabelled_abstract(paper, heading.lines[-1])
    if not abstracts and is_long:
        front = range(page, page + _THESIS_FRONT_PAGES)
        abstracts = find_abstracts(paper, front, heading.title)
    other = heading.other_title
    found = replace(
        find_imprint(paper, page, heading.lines),
        title=heading.title,
        other_titles=[Translation(other, wording.language_of(other))] if other else [],
        creators=[Agent(name) for name in heading.authors],
    )
    return found, abstracts, front


def _has_abstract(paper: Paper, page: int) -> bool:
    return any(wording.ABSTRACT.match(cell.text) for cell in paper.cells(page))


def _language(paper: Paper) -> str:
    """Of the main text: the opening may be in two languages, and appendices in none."""
    texts = list(paper.texts.values())
    middle = texts[len(texts) // 5 : max(1, 2 * len(texts) // 3)][:12]
    prose = [line for text in middle for line in text.splitlines() if wording.is_prose(line)]
    return wording.language_of(" ".join(prose))


def _references(paper: Paper) -> list[str]:
    references = find_references(paper)
    while sum(len(text.encode()) for text in references) > _MAX_REFERENCE_CHARACTERS:
        references = references[: len(references) * 9 // 10]
    return references
