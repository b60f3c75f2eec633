"""Metadata extraction: proposes a record from the text and layout of PDFs and Word documents.

A field is left empty when the extraction is unsure of it.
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
"""The time limit for one file."""
ALL_FILES_SECONDS = 40.0
"""No further file is started after this many seconds."""
OCR_SECONDS = 30.0
"""OCR starts no further page after this many seconds."""

Opener = Callable[[], AbstractContextManager[Source]]
"""A context manager factory that opens a file, so that only one file at a time is in memory."""


class Extraction(NamedTuple):
    condition: Condition
    metadata: Metadata
    """Empty unless the file is readable."""


class WorkExtraction(NamedTuple):
    conditions: list[Condition]
    """The condition of each file, in order. Shorter than the list of files if time ran out."""
    metadata: Metadata
    recognised: int
    """How many pages OCR has read."""


def opener_of(file: Source) -> Opener:
    return lambda: nullcontext(file)


def extract(path: Source) -> Extraction:
    """Extract metadata from one file. A bad file is reported in `condition`, never raised.

    Raises `Unavailable` when the machine is too busy.
    """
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
    """Like `extract`, for the references only. For a scan it uses the OCR results in `scans`."""
    from repo.documents.extraction.opening import call_on_pages
    from repo.documents.extraction.proposal import references_of

    result = with_file(path, call_on_pages, references_of, scans, seconds=SECONDS)
    return [] if isinstance(result, Condition) else result


def extract_titles(file: Source, scans: ocr.Scans | None = None) -> tuple[bool, list[str]]:
    """Return whether the file has a cover, and the titles on it or on an article's first page."""
    from repo.documents.extraction.opening import call_on_pages
    from repo.documents.extraction.proposal import titles_of

    result = with_file(file, call_on_pages, titles_of, scans, seconds=SECONDS)
    return (False, []) if isinstance(result, Condition) else result


def _recognise(files: Sequence[Opener], results: "list[Findings | Condition]") -> None:
    """Run OCR in a separate process, so that an image over the limits loses no earlier result."""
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
