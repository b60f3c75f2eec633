"""Records for permanently erasing a work, a file or an account. They hold no erased text."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from repo.domain.dates import sortable
from repo.domain.identifiers import derived_id
from repo.domain.messages import Message
from repo.domain.record import IndexRows, Record

BLANK = "[…]"
"""The placeholder that replaces an erased name."""


class Subject(StrEnum):
    WORK = "work"
    FILE = "file"
    ACCOUNT = "account"


class Erasure(Record, kw_only=True):
    """A permanent record of an erasure. For a work it takes the work's id, to block re-creation."""

    subject: Subject
    target: str
    """The id of the account, or of the work that is erased or loses a file."""
    at: datetime
    log_entry: str
    """The id of the log entry that says who erased it, and why. Empty for a merged duplicate, which
    is erased with its survivor.
    """
    digests: list[str] = []
    """The SHA-256 of each file to erase."""
    marks: list[str] = []
    """The `mark` of each erased file name, personal name and address, and each `title_mark`."""
    work_keys: list[str] = []
    """The work's `telling_keys`, so that it is not proposed again from an external registry."""
    editors: list[str] = []
    """The users who may have uploaded the files."""
    source: str = ""
    fetched_text: str = ""
    """`source` and `fetched_text` are set for a harvested record; see `Origin`."""
    unsigns: bool = False
    """Whether the account's name is also removed from the decisions that it made."""
    due: datetime | None = None
    """When the erasure job next has to search for remaining data."""
    finished: datetime | None = None

    def by_due(self) -> IndexRows:
        return [(sortable(self.due),)] if self.due else []

    def by_time(self) -> IndexRows:
        return [(sortable(self.at),)] if self.log_entry else []

    def by_source(self) -> IndexRows:
        return [(self.source,)] if self.source else []

    def by_work(self) -> IndexRows:
        return [(key,) for key in self.work_keys]

    def by_file(self) -> IndexRows:
        return [(sha256,) for sha256 in self.digests]


class DeletedDraft(Record, kw_only=True):
    """What an `Erasure` needs to find a deleted draft's files and log entries, keyed by its id."""

    digests: list[str] = []
    marks: list[str] = []
    editors: list[str] = []


class LogRetention(Record, kw_only=True):
    id: str = "log"
    version: int = 0
    address_days: int = 0
    """How long the activity log keeps network addresses. Zero is for ever."""


@dataclass
class Erased:
    """The combined targets of all erasures that one run of the job processes."""

    erasures: list[Erasure]
    files: set[str]
    """The SHA-256 of each erased file that no work holds any more."""
    works: set[str] = field(init=False)
    accounts: set[str] = field(init=False)
    thinned: dict[str, set[str]] = field(init=False)
    """For each work that stays, the SHA-256 of the files that were erased from it."""

    def __post_init__(self) -> None:
        self.works = {each.target for each in self.of(Subject.WORK)}
        self.accounts = {each.target for each in self.of(Subject.ACCOUNT)}
        self.thinned = {}
        for each in self.of(Subject.FILE):
            self.thinned.setdefault(each.target, set()).update(each.digests)
        self._marks = {each for erasure in self.erasures for each in erasure.marks}

    def of(self, *subjects: Subject) -> list[Erasure]:
        return [each for each in self.erasures if each.subject in subjects]

    def ids(self, subject: Subject) -> set[str]:
        return {Subject.WORK: self.works, Subject.FILE: self.files}.get(subject, self.accounts)

    @property
    def at(self) -> datetime:
        return max(each.at for each in self.erasures)

    def names(self, text: object) -> bool:
        """Whether this is exactly an erased file name, personal name, address or NIM."""
        return isinstance(text, str) and mark(text) in self._marks

    def is_quoted_in(self, text: str) -> bool:
        """Whether the text has an erased work's title in quotation marks, as messages do."""
        return any(title_mark(quoted) in self._marks for quoted in text.split("“")[1:])

    def blanked(self, text: Message) -> Message:
        """Return the message with each erased value replaced by `BLANK`."""
        values = {key: BLANK if self.names(value) else value for key, value in text.values.items()}
        return Message(text.template, values)

    def was_uploaded_by(self, user: str, name: str) -> bool:
        """Whether this user uploaded an erased file of this name. The name alone is not enough, as
        names such as `skripsi.pdf` are common.
        """
        return any(user in each.editors and mark(name) in each.marks for each in self.erasures)


def mark(text: str) -> str:
    """Hash an erased text, so that it can be recognised without being stored."""
    return derived_id("erased", text)


def title_mark(title: str) -> str:
    """Hash only the start of an erased title, because messages truncate long titles."""
    return derived_id("erased title", re.split("[“”]", title)[0][:60])
