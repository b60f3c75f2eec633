"""Extracts a PDF's plain text, or reports why it cannot (scanned, encrypted, damaged, too big)."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from enum import StrEnum
from typing import Any, NamedTuple, TypeVar

from repo.documents import sandbox
from repo.documents.remote_file import Opened, Source, size_of
from repo.domain.messages import N_
from repo.domain.text import clean_lines

T = TypeVar("T")

MAX_BYTES = 200 * 1024 * 1024
MAX_PAGES = 2_000
MAX_CHARACTERS = 1_000_000

# A scan may carry a line of real text on each page: a stamp, a page number, the scanner's name.
_LETTERS_ON_A_SCAN = 60
_PASSWORD_ERRORS = (4, 5)
_JOINED_HYPHEN = str.maketrans("", "", "\x02\ufffe")


class Condition(StrEnum):
    READABLE = "readable"
    SCANNED = "scanned"
    ENCRYPTED = "encrypted"
    DAMAGED = "damaged"
    ENORMOUS = "enormous"
    OTHER_FORMAT = "other_format"


REMARKS = {
    Condition.SCANNED: N_("This PDF holds pictures of pages and no text that can be read."),
    Condition.ENCRYPTED: N_("This PDF is locked with a password, so its text cannot be read."),
    Condition.DAMAGED: N_("This file is damaged or is not a PDF, so its text cannot be read."),
    Condition.ENORMOUS: N_("This PDF is too large or too complex for its text to be read."),
    Condition.OTHER_FORMAT: N_(
        "Only PDF and Word (.docx) files can be read. Save this file as one of them, "
        "without a password."
    ),
}
_OTHER_REMARKS = REMARKS | {
    Condition.SCANNED: N_("This document holds no text that can be read."),
    Condition.DAMAGED: N_("This document is damaged, so its text cannot be read."),
    Condition.ENORMOUS: N_("This document is too large for its text to be read."),
}


def remark_on(condition: Condition, *, is_pdf: bool) -> str:
    return (REMARKS if is_pdf else _OTHER_REMARKS)[condition]


class PdfText(NamedTuple):
    condition: Condition
    text: str = ""
    """Cleaned lines, with a blank line between pages. Empty unless the PDF is readable."""
    pages: int = 0
    truncated: bool = False
    """Whether a limit of characters, pages or time cut the text short."""


def read_text(
    path: Source, *, max_characters: int = MAX_CHARACTERS, seconds: float = sandbox.DEFAULT_SECONDS
) -> PdfText:
    """Return a PDF's text. A bad file is reported in `condition`, never raised.

    Raises `Unavailable` when the machine is too busy.
    """
    result = with_pdf(path, _text_of, max_characters, seconds / 2, seconds=seconds)
    return PdfText(result) if isinstance(result, Condition) else result


def with_pdf(
    path: Source,
    function: Callable[..., T],
    *args: object,
    seconds: float = sandbox.DEFAULT_SECONDS,
) -> T | Condition:
    """Run `function(document, *args)` on the open pypdfium2 document in the sandbox.

    Returns its result, or the `Condition` that explains why there is none.
    """
    return with_file(path, call_on_pdf, function, *args, seconds=seconds)


def with_file(
    file: Source,
    function: Callable[..., T | Condition],
    *args: object,
    seconds: float = sandbox.DEFAULT_SECONDS,
    max_bytes: int = 0,
    memory_mb: int = 0,
) -> T | Condition:
    """Like `with_pdf`, for a function that opens the file itself."""
    if size_of(file) > (max_bytes or MAX_BYTES):
        return Condition.ENORMOUS
    try:
        return sandbox.run(
            function, file, *args, seconds=seconds, memory_mb=memory_mb or sandbox.MEMORY_MB
        )
    except (sandbox.OverLimit, sandbox.Died):
        # PDFium raises an error for a broken file, so a dead process means it ran out of memory.
        return Condition.ENORMOUS
    except sandbox.Crashed as error:
        logging.getLogger(__name__).warning("Reading a document failed: %s", _kind_of(error))
        return Condition.DAMAGED


def is_scan(text: str, pages: int) -> bool:
    """Whether `pages` pages that hold this text are pictures, with at most a stamp on each."""
    lines = dict.fromkeys(
        "".join(filter(str.isalpha, line)) for line in text[:200_000].splitlines()
    )
    letters = sum(map(len, lines))
    return letters == 0 or (pages > 2 and letters < _LETTERS_ON_A_SCAN)


def _kind_of(error: sandbox.Crashed) -> str:
    """Return only the exception's name: its message may quote the file, and logs outlive files."""
    return str(error).partition(":")[0]


def call_on_pdf(file: Opened, function: Callable[..., T], *args: object) -> T | Condition:
    """The part of `with_pdf` that runs in the child process."""
    import pypdfium2

    try:
        with closing(pypdfium2.PdfDocument(file)) as document:
            return function(document, *args)
    except pypdfium2.PdfiumError as error:
        locked = getattr(error, "err_code", None) in _PASSWORD_ERRORS
        return Condition.ENCRYPTED if locked else Condition.DAMAGED


def _text_of(document: Any, max_characters: int, seconds: float) -> PdfText | Condition:
    deadline = time.monotonic() + seconds
    texts: list[str | None] = []
    size = 0
    for page_text in _page_texts(document):
        texts.append(page_text)
        size += len(page_text or "")
        if size > max_characters or time.monotonic() > deadline:
            break
    if all(each is None for each in texts):
        return Condition.DAMAGED
    text = "\n\n".join(filter(None, texts))
    if is_scan(text, len(texts)):
        return PdfText(Condition.SCANNED, pages=len(document))
    truncated = len(text) > max_characters or len(texts) < len(document)
    return PdfText(Condition.READABLE, text[:max_characters], len(document), truncated)


def text_of_page(page: Any) -> str:
    with closing(page.get_textpage()) as text:
        return clean_lines(text.get_text_range().translate(_JOINED_HYPHEN))


def _page_texts(document: Any) -> Iterator[str | None]:
    """Yield each page's text, or None for a broken page, so that the others are still read."""
    import pypdfium2

    for number in range(min(len(document), MAX_PAGES)):
        try:
            with closing(document[number]) as page:
                yield text_of_page(page)
        except pypdfium2.PdfiumError:
            yield None
