"""The results of text extraction from a deposited file, and its OCR progress."""

from datetime import datetime
from enum import StrEnum

from repo.domain.dates import sortable
from repo.domain.record import IndexRows, Record

COVER_PAGES = 2


class Stage(StrEnum):
    WAITING = "waiting"
    """It has to be read, for the first time or again."""
    PICTURES = "pictures"
    """Some of its pages wait for OCR."""
    RECOGNISED = "recognised"
    READ = "read"
    """It was read, and needed no OCR."""


class PersonalData(StrEnum):
    IDENTITY_NUMBER = "identity_number"
    CURRICULUM_VITAE = "curriculum_vitae"
    STATEMENT = "statement"


class FileReading(Record, kw_only=True):
    """The extraction and OCR state of a file, keyed by its SHA-256. Pages count from zero."""

    DERIVED = True

    size: int
    media_type: str
    since: datetime
    waiting: bool = False
    searched: bool = False
    """Whether its text is, or may soon be, indexed for search. If not, OCR reads only its cover."""
    for_review: bool = False
    condition: str = ""
    """The `pdf_text.Condition` of the embedded text, ignoring OCR. Empty until the file is read."""
    has_text: bool = False
    pictures: list[int] = []
    """The pages that OCR has yet to read."""
    recognised: int = 0
    too_large: list[int] = []
    """The scanned pages on which OCR hit a resource limit."""
    limited_at_mb: int = 0
    """The sandbox's memory limit at the time when the file, or one of its pages, hit a limit."""
    titles: list[str] = []
    """The title on its cover or first page, and the translation there. Read only for a review."""
    has_cover: bool = False
    personal_data: dict[PersonalData, list[int]] = {}
    """The pages on which each kind of personal data seems to appear, never the data itself."""

    @property
    def due_pictures(self) -> list[int]:
        skipped = set(self.too_large)
        wanted = (page for page in self.pictures if self.searched or page < COVER_PAGES)
        return [page for page in wanted if page not in skipped]

    @property
    def stage(self) -> Stage:
        if self.waiting:
            return Stage.WAITING
        if self.due_pictures:
            return Stage.PICTURES
        return Stage.RECOGNISED if self.recognised else Stage.READ

    def by_stage(self) -> IndexRows:
        """Index by stage, with files that a reviewer is waiting for ahead of the backlog."""
        return [(self.stage.value, f"{int(not self.for_review)} {sortable(self.since)}")]

    def by_limit(self) -> IndexRows:
        return [(limit_key(self.limited_at_mb),)] if self.limited_at_mb else []


def limit_key(megabytes: int) -> str:
    return f"{megabytes:06}"


class OcrSettings(Record, kw_only=True):
    id: str = "ocr"
    paused: bool = False
