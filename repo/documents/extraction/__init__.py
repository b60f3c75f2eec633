"""Proposes a record from the text and layout of a work's PDFs and Word documents.

Where it is unsure it leaves a blank.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, NamedTuple

from repo.documents import ocr
from repo.documents.pdf_text import Condition, with_file
from repo.documents.remote_file import Source
from repo.domain.works.metadata import Metadata

if TYPE_CHECKING:
    from repo.documents.extraction.findings import Findings

SECONDS = 35.0
"""For one file."""
ALL_FILES_SECONDS = 40.0
"""No further file is begun after this."""
OCR_SECONDS = 30.0
"""No further page is begun after this."""

Opener = Callable[[], AbstractContextManager[Source]]
"""Gives a file for as long as it is needed, so that only one at a time takes memory."""


class Extraction(NamedTuple):
    condition: Condition
    metadata: Metadata
    """Empty unless the file is readable."""


class WorkExtraction(NamedTuple):
    conditions: list[Condition]
    """Of each file in turn. It is shorter than the list of files if the time ran out."""
    metadata: Metadata
    recognised: int
    """How many pages OCR has read."""


def opener_of(file: Source) -> Opener:
    return lambda: nullcontext(file)


def extract(path: Source) -> Extraction:
    """Never fails because of the file. Raises `Unavailable` when the machine is too busy."""
    conditions, metadata, _ = extract_work([opener_of(path)])
    return Extraction(conditions[0], metadata)


def extract_work(files: Sequence[Opener], *, use_ocr: bool = True) -> WorkExtraction:
    """Like `extract`, for the files of one work. Give the most promising first."""
    from repo.documents.extraction.findings import Kind, combined
    from repo.documents.extraction.opening import call_on_pages
    from repo.documents.extraction.proposal import findings_of

    deadline = time.monotonic() + ALL_FILES_SECONDS
    results: list[Findings | Condition] = []
    for opener in files:
        if results and time.monotonic() > deadline:
            break
        with opener() as file:
            results.append(with_file(file, call_on_pages, findings_of, seconds=SECONDS))
    if use_ocr and ocr.is_installed():
        _recognise(files, results)
    found = [each for each in results if not isinstance(each, Condition)]
    conditions = [
        each
        if isinstance(each, Condition)
        else (Condition.SCANNED if each.kind is Kind.PICTURES else Condition.READABLE)
        for each in results
    ]
    return WorkExtraction(conditions, combined(found), sum(each.recognised for each in found))


def extract_references(path: Source, scans: ocr.Scans | None = None) -> list[str]:
    """Like `extract`, for the references alone. Of a scan it reads what OCR has already given."""
    from repo.documents.extraction.opening import call_on_pages
    from repo.documents.extraction.proposal import references_of

    result = with_file(path, call_on_pages, references_of, scans, seconds=SECONDS)
    return [] if isinstance(result, Condition) else result


def extract_titles(file: Source, scans: ocr.Scans | None = None) -> tuple[bool, list[str]]:
    """Whether the file opens with a cover, and the titles on that or on an article's first page."""
    from repo.documents.extraction.opening import call_on_pages
    from repo.documents.extraction.proposal import titles_of

    result = with_file(file, call_on_pages, titles_of, scans, seconds=SECONDS)
    return (False, []) if isinstance(result, Condition) else result


def _recognise(files: Sequence[Opener], results: "list[Findings | Condition]") -> None:
    """In a process of its own, so that a picture past the limits costs nothing already found."""
    from repo.documents.extraction.proposal import findings_with_ocr, lacks_something

    deadline = time.monotonic() + OCR_SECONDS
    for at, result in enumerate(results):
        if isinstance(result, Condition) or not result.has_pictures:
            continue
        others = [x for x in results if not isinstance(x, Condition) and x is not result]
        left = deadline - time.monotonic()
        if left <= 0 or not lacks_something([result, *others]):
            return
        with files[at]() as file:
            again = ocr.with_engine(file, findings_with_ocr, others, left, seconds=left + SECONDS)
        if not isinstance(again, Condition):
            results[at] = again
