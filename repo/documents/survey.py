"""Reads a whole file once to find its text, its scanned pages and any personal data."""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

from repo.documents import ocr, pdf_text, sandbox
from repo.documents.pdf_text import MAX_CHARACTERS, MAX_PAGES, Condition
from repo.documents.personal_data import personal_data_in
from repo.documents.remote_file import Lent, Opened, Source, size_of
from repo.documents.repeated_lines import stamps_of, without_stamps
from repo.domain.files.text_extraction import PersonalData

MAX_PICTURES = 1_000
_LENT_SECONDS = 150.0
_STAMPED_PAGE = 600
_BYTES_AN_OPENING = 12 * 1024 * 1024


class Survey(NamedTuple):
    condition: Condition
    """The condition of the file's own text layer, without OCR."""
    text: str = ""
    """The full text, with OCR results in place of scanned pages."""
    pictures: list[int] = []
    """The numbers of the scanned pages that still need OCR."""
    personal_data: dict[PersonalData, list[int]] = {}
    out_of_time: bool = False


class _Page(NamedTuple):
    text: str
    shows_picture: bool = False
    broken: bool = False


def survey_pdf(file: Source, scans: ocr.Scans) -> Survey:
    """Survey a PDF. A bad file is reported in `condition`, never raised.

    Raises `Unavailable` when the machine is too busy.
    """
    seconds = _LENT_SECONDS if isinstance(file, Lent) else sandbox.DEFAULT_SECONDS
    result = pdf_text.with_file(file, _survey, scans, seconds * 0.6, seconds=seconds)
    return Survey(result) if isinstance(result, Condition) else result


def survey_text(text: str) -> Survey:
    """Survey the text of a file that has no pages."""
    lines = text.splitlines()
    stretches = ("\n".join(lines[at : at + 60]) for at in range(0, len(lines), 30))
    found: dict[PersonalData, list[int]] = {kind: [] for kind in _personal_data(stretches)}
    return Survey(Condition.READABLE if text.strip() else Condition.SCANNED, text, [], found)


def _survey(file: Opened, scans: ocr.Scans, seconds: float) -> Survey | Condition:
    deadline = time.monotonic() + seconds
    count = pdf_text.call_on_pdf(file, len)
    if isinstance(count, Condition):
        return count
    pages: list[_Page] = []
    size = 0
    for page in _pages(file, count):
        pages.append(page)
        size += len(page.text)
        if size > MAX_CHARACTERS or time.monotonic() > deadline:
            break
    if all(page.broken for page in pages):
        return Condition.DAMAGED
    stamps = stamps_of(page.text for page in pages)
    own = [without_stamps(page.text, stamps) for page in pages]
    pictures = [n for n, page in enumerate(pages) if page.shows_picture and ocr.is_sparse(own[n])]
    scanned = pdf_text.is_scan("\n".join(page.text for page in pages), len(pages)) or (
        bool(pictures) and pdf_text.is_scan("\n".join(own), len(pages))
    )
    texts = [
        (number in scans and ocr.unpack(scans[number]).text) or ("" if scanned else page.text)
        for number, page in enumerate(pages)
    ]
    return Survey(
        Condition.SCANNED if scanned else Condition.READABLE,
        "\n\n".join(filter(None, texts))[:MAX_CHARACTERS],
        [number for number in pictures[:MAX_PICTURES] if number not in scans],
        _personal_data(texts),
        out_of_time=size <= MAX_CHARACTERS and len(pages) < min(count, MAX_PAGES),
    )


def _pages(file: Opened, count: int) -> Iterator[_Page]:
    """Yield the pages, reopening a large file at intervals because PDFium caches every image."""
    import pypdfium2

    at_once = max(1, count * _BYTES_AN_OPENING // max(1, size_of(file)))
    for start in range(0, min(count, MAX_PAGES), at_once):
        with closing(pypdfium2.PdfDocument(file)) as document:
            for number in range(start, min(start + at_once, count, MAX_PAGES)):
                yield _page(document, number)


def _page(document: Any, number: int) -> _Page:
    import pypdfium2

    try:
        with closing(document[number]) as page:
            text = pdf_text.text_of_page(page)
            return _Page(text, len(text) < _STAMPED_PAGE and ocr.shows_picture(page))
    except pypdfium2.PdfiumError:
        return _Page("", broken=True)


def _personal_data(pages: Iterable[str]) -> dict[PersonalData, list[int]]:
    found: dict[PersonalData, list[int]] = {}
    for number, text in enumerate(pages):
        for kind in personal_data_in(text):
            found.setdefault(kind, []).append(number)
    return found
