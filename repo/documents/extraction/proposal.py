"""Runs the extractors on one file and combines their results. Runs in the sandbox."""

import time
from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from repo.documents.extraction import committee, patterns
from repo.documents.extraction.abstracts import (
    find_abstracts,
    find_keywords,
    find_unlabelled_abstract,
    find_unlabelled_thesis_abstract,
)
from repo.documents.extraction.cover import read_cover
from repo.documents.extraction.findings import Findings, Kind, combined
from repo.documents.extraction.heading import find_heading
from repo.documents.extraction.imprint import find_imprint
from repo.documents.extraction.pages import PdfPages
from repo.documents.extraction.paper import Paper
from repo.documents.extraction.references import find_references
from repo.documents.pdf_text import Condition, is_scan
from repo.documents.repeated_lines import without_stamps
from repo.domain.text import fold
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Agent, Metadata, Translation

_ARTICLE_FRONT_PAGES = 3
_THESIS_FRONT_PAGES = 25
_RECOGNISED_PAGES = 20
_WHOLE_SECONDS = 25.0
_MAX_REFERENCE_CHARACTERS = 200_000


def propose(document: Any) -> Metadata | Condition:
    """`document` is an open pypdfium2 document, or `Pages`."""
    found = findings_of(document)
    return Condition.SCANNED if found.kind is Kind.PICTURES else combined([found])


def references_of(document: Any) -> list[str]:
    return clean_metadata(Metadata(references=_references(Paper(document))))[0].references


def titles_of(document: Any) -> tuple[bool, list[str]]:
    found = front_matter(Paper(document, whole=False))
    said = found.metadata
    # The heading of a letter or a form is not the title of a work.
    is_work = found.kind is Kind.COVER or (said.creators and said.abstract)
    titles = [said.title, *(each.text for each in said.other_titles)] if is_work else []
    return found.kind is Kind.COVER, [title[:1_000] for title in titles if title]


def findings_of(document: Any) -> Findings:
    paper = Paper(document, seconds=_WHOLE_SECONDS)
    found = front_matter(paper)
    return found._replace(
        metadata=replace(found.metadata, references=_references(paper)),
        has_pictures=bool(_pictures(paper)),
    )


def findings_with_ocr(document: Any, others: list[Findings], seconds: float) -> Findings:
    """Run OCR on the first scanned pages until no main field is missing or time runs out."""
    deadline = time.monotonic() + seconds
    pages = PdfPages(document)
    paper = Paper(pages)
    waiting = _pictures(paper)
    while waiting and time.monotonic() < deadline:
        with suppress(MemoryError):
            pages.recognise(page := waiting.pop(0))
        found = front_matter(Paper(pages))
        # The next page may continue the abstract, or hold its translation.
        runs_on = page + 1 in waiting and _has_abstract(Paper(pages), page)
        if not (runs_on or lacks_something([found, *others])):
            break
    return findings_of(pages)._replace(recognised=len(pages.scans))


def lacks_something(findings: list[Findings]) -> bool:
    found = combined(findings)
    is_article = min(each.kind for each in findings) is Kind.ARTICLE
    supervised = any(agent.role == "supervisor" for agent in found.contributors)
    return not (found.title and found.creators and found.abstract and (is_article or supervised))


def front_matter(paper: Paper) -> Findings:
    texts = [without_stamps(text, paper.stamps) for text in paper.texts.values()]
    if is_scan("\n".join(texts), len(texts)):
        return Findings(Kind.PICTURES)
    # A scanned cover or a blank page may come before the first page with text.
    page = next((n for n, text in enumerate(texts[:4]) if len(text.split()) > 3), 0)
    front = range(page, page + _THESIS_FRONT_PAGES)
    if found := read_cover(paper, page):
        kind = Kind.COVER
        abstracts = find_abstracts(paper, front, found.title)
        abstracts = abstracts or find_unlabelled_thesis_abstract(paper, front, found.title)
    else:
        found, abstracts, front = _article(paper, page)
        kind = Kind.ARTICLE if found.title else Kind.PART
    language = _language(paper)
    abstracts.sort(key=lambda abstract: abstract.language != language)
    found = replace(
        found,
        abstract=abstracts[0].text if abstracts else "",
        other_abstracts=abstracts[1:],
        keywords=find_keywords(paper, front, language),
        language=language,
    )
    # An article that was made from a thesis names its supervisors at the top, if at all.
    is_published = found.journal or found.conference or found.book_title or found.doi
    signed = range(page + 1) if is_published else range(page + _THESIS_FRONT_PAGES)
    return Findings(kind, found, committee.find_listings(paper, signed), paper.page_count)


def _article(paper: Paper, page: int) -> tuple[Metadata, list[Translation], range]:
    heading = find_heading(paper, page)
    is_sheet = patterns.COVER_SHEET.search(paper.texts.get(page, "")[:600])
    if not _has_abstract(paper, page) and (is_sheet or _has_abstract(paper, page + 1)):
        # Sites such as ResearchGate add their own cover sheet in front.
        inner = find_heading(paper, page + 1)
        words, sheet = fold(inner.title).split(), fold(paper.texts[page])
        same_title = sum(word in sheet for word in words) > 0.8 * len(words)
        if same_title and (inner.authors or is_sheet):
            page, heading = page + 1, inner
    front = range(page, page + _ARTICLE_FRONT_PAGES)
    abstracts = find_abstracts(paper, front, heading.title)
    if not abstracts and heading.lines:
        abstracts = find_unlabelled_abstract(paper, heading.lines[-1])
    if not abstracts and (paper.page_count > 30 or not heading.title):
        front = range(page, page + _THESIS_FRONT_PAGES)
        abstracts = find_abstracts(paper, front, heading.title)
    if not heading.title and patterns.opens_a_part(paper.texts.get(page, "")):
        return Metadata(), abstracts, front
    other = heading.other_title
    found = replace(
        find_imprint(paper, page, heading.lines, heading.authors),
        title=heading.title,
        other_titles=[Translation(other, patterns.language_of(other))] if other else [],
        creators=[Agent(name) for name in heading.authors],
    )
    return found, abstracts, front


def _pictures(paper: Paper) -> list[int]:
    """Return the numbers of those first pages that are images and still need OCR."""
    pages = paper.source
    if not isinstance(pages, PdfPages):
        return []
    return [
        number
        for number in range(min(paper.page_count, _RECOGNISED_PAGES))
        if pages.is_unread_picture(number, without_stamps(paper.texts[number], paper.stamps))
    ]


def _has_abstract(paper: Paper, page: int) -> bool:
    return any(patterns.ABSTRACT.match(cell.text) for cell in paper.cells(page))


def _language(paper: Paper) -> str:
    """Detect the language from the middle pages: the front matter may be bilingual, and appendices
    may have no prose.
    """
    texts = [text for text in paper.texts.values() if text.strip()]
    middle = texts[len(texts) // 5 : max(1, 2 * len(texts) // 3)][:12]
    prose = [line for text in middle for line in text.splitlines() if patterns.is_prose(line)]
    return patterns.language_of(" ".join(prose))


def _references(paper: Paper) -> list[str]:
    references = find_references(paper)
    while sum(len(text.encode()) for text in references) > _MAX_REFERENCE_CHARACTERS:
        references = references[: len(references) * 9 // 10]
    return references
