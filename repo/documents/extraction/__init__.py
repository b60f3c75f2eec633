"""Proposes a record from a PDF's text and layout. Where it is unsure it leaves a blank."""

from pathlib import Path
from typing import NamedTuple

from repo.documents.pdf_text import Condition, with_pdf
from repo.domain.metadata import Metadata

SECONDS = 25.0


class Extraction(NamedTuple):
    condition: Condition
    metadata: Metadata
    """Empty unless the PDF is readable."""


def extract(path: Path) -> Extraction:
    """Never fails because of the file. Raises `Unavailable` when the machine is too busy."""
    from repo.documents.extraction.proposal import propose

    result = with_pdf(path, propose, seconds=SECONDS)
    if isinstance(result, Condition):
        return Extraction(result, Metadata())
    return Extraction(Condition.READABLE, result)


def extract_references(path: Path) -> list[str]:
    """Like `extract`, for the references alone."""
    from repo.documents.extraction.proposal import references_of

    result = with_pdf(path, references_of, seconds=SECONDS)
    return [] if isinstance(result, Condition) else result
