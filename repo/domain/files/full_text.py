"""Picks the full-text PDF among a work's files."""

from collections.abc import Sequence

from repo.domain.files import FILE_LABELS, FULL_TEXT, PDF, Attachment

_WHOLE = (FULL_TEXT, "Article")


def is_part(file: Attachment) -> bool:
    """Whether its label says that it is a cover, a chapter or the like."""
    return file.label in FILE_LABELS and file.label not in _WHOLE


def main_pdf(files: Sequence[Attachment]) -> Attachment | None:
    """The PDF labelled as the full text, else the first that is not labelled as a part."""
    whole = [file for file in files if file.media_type == PDF and not is_part(file)]
    return min(whole, key=lambda file: file.label != FULL_TEXT, default=None)


def main_download(files: Sequence[Attachment], readable: Sequence[Attachment]) -> Attachment | None:
    """Return the file for the main download button, or None if the reader may not open it."""
    main = main_pdf(files) or (files[0] if len(files) == 1 and not is_part(files[0]) else None)
    return main if main in readable else None
