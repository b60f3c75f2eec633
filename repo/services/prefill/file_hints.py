"""Hints for reviewers about a work's files: a different title, missing text or personal data.

Hints are advisory and block nothing.
"""

from difflib import SequenceMatcher
from typing import NamedTuple

from repo.documents.pdf_text import Condition, remark_on
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.files import PDF, Access, Attachment
from repo.domain.files.text_extraction import FileReading, PersonalData, Stage
from repo.domain.messages import N_, Message, message
from repo.domain.text import fold
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Publication, Status
from repo.services.context import Repository
from repo.services.files import ocr, text_extraction

_MAX_PAGES_NAMED = 8
_ALIKE_AFTER_OCR = 0.95
_PERSONAL_DATA = {
    PersonalData.IDENTITY_NUMBER: N_(
        "It will be public, and seems to hold an identity number (NIK)."
    ),
    PersonalData.CURRICULUM_VITAE: N_("It will be public, and seems to hold a curriculum vitae."),
    PersonalData.STATEMENT: N_("It will be public, and seems to hold a signed statement."),
}


class Hint(NamedTuple):
    file: Attachment
    text: Message
    pages: list[int] = []
    """Page numbers, starting at 1 as in a PDF viewer."""


class Hints(NamedTuple):
    hints: list[Hint] = []
    unread: list[Attachment] = []
    """Files that a job has not read yet, so more hints may follow."""


def of(repo: Repository, actor: Actor, publication: Publication) -> Hints:
    """Nothing, unless the work awaits this actor's decision."""
    undecided = publication.stage in (*text_extraction.AWAITING_REVIEW, Status.HELD.value)
    if not (undecided and policy.may_review(actor, publication)):
        return Hints()
    files = text_extraction.for_review(repo, publication.latest.files)
    uses_ocr = any(reading.pictures for _, reading in files) and ocr.is_on(repo)
    pending = [Stage.WAITING, *[Stage.PICTURES] * uses_ocr]
    unread = [file for file, reading in files if reading.stage in pending]
    if unread:
        repo.wake_jobs()
    hints = _other_title(publication.latest.metadata, files)
    for file, reading in files:
        hints += [Hint(file, text) for text in _missing_text(file, reading, uses_ocr)]
        if file.access is Access.PUBLIC:
            hints += [
                Hint(file, Message(text), [page + 1 for page in pages[:_MAX_PAGES_NAMED]])
                for kind, text in _PERSONAL_DATA.items()
                if (pages := reading.personal_data.get(kind)) is not None
            ]
    return Hints(hints, unread)


def _missing_text(file: Attachment, reading: FileReading, uses_ocr: bool) -> list[Message]:
    if reading.condition in ("", Condition.READABLE):
        return []
    if reading.condition != Condition.SCANNED or file.media_type != PDF:
        return [Message(remark_on(Condition(reading.condition), is_pdf=file.media_type == PDF))]
    if reading.has_text and not reading.pictures:
        return [
            message("It is a scan with no text of its own. OCR has read it, perhaps with mistakes.")
        ]
    if reading.searched and (reading.waiting or (uses_ocr and reading.due_pictures)):
        return [message("It is a scan with no text of its own. OCR is reading it.")]
    return [message("It has no text, so it cannot be searched or checked for personal data.")]


def _other_title(metadata: Metadata, files: list[tuple[Attachment, FileReading]]) -> list[Hint]:
    """Warn if no file's title matches the metadata. If any file has a cover, only those count."""
    titled = [(file, reading) for file, reading in files if reading.titles]
    titled = [each for each in titled if each[1].has_cover] or titled
    if not titled or any(_agrees(metadata.title, reading) for _, reading in titled):
        return []
    file, reading = titled[0]
    text = message(
        "The title differs from the one in the file: “%(title)s”", title=reading.titles[0]
    )
    return [Hint(file, text)]


def _agrees(title: str, reading: FileReading) -> bool:
    typed, *printed = (fold(each).replace(" ", "") for each in [title, *reading.titles])
    if reading.condition == Condition.SCANNED:
        matches = (
            SequenceMatcher(None, typed[:500], each[:500], autojunk=False) for each in printed
        )
        return any(match.ratio() >= _ALIKE_AFTER_OCR for match in matches)
    return typed in (*printed, "".join(printed))
