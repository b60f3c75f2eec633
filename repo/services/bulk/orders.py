"""A bulk change's parameters (`Order`) and its progress and results (`Report`)."""

from enum import StrEnum

import msgspec

from repo.domain.errors import Refusal
from repo.domain.messages import Message, message
from repo.domain.text import shorten
from repo.domain.works.metadata import FIELD_LABELS
from repo.domain.works.publication import Publication
from repo.domain.works.work_filter import WorkFilter
from repo.services import transfers
from repo.services.bulk import explorer
from repo.services.works import changes

KIND = "bulk"
MAX_SELECTED = 200
_MAX_REPORTED = 200


class Action(StrEnum):
    MOVE = "move"
    TAG = "tag"
    UNTAG = "untag"
    APPROVE = "approve"
    WITHDRAW = "withdraw"
    SET = "set"
    ADD = "add"
    REMOVE = "remove"
    REPLACE = "replace"
    """Replace a substring within a value."""
    RENAME = "rename"
    """Replace whole values, ignoring case and punctuation when matching."""
    ACCESS = "access"
    CASE = "case"


class Order(msgspec.Struct):
    action: Action
    value: str
    """The unit, the tag, the note, the access or the field's new value."""
    selected: list[tuple[str, int]] = []
    """The ids of the selected works, each with the version that the user saw."""
    folder: explorer.Folder | None = None
    """Instead of a selection, everything that is in this folder."""
    address: str = ""
    filter: WorkFilter | None = None
    """Instead of a selection, every work that matches this filter."""
    field: str = ""
    old: list[str] = []
    """The text to replace, the spellings to rename, or the part whose access changes."""
    preview: bool = False
    """Only find what would change; `confirm` then changes it."""

    @property
    def decides(self) -> bool:
        return self.action in (Action.APPROVE, Action.WITHDRAW)

    def described(self) -> Message:
        old, new = shorten("”, “".join(self.old), 150), shorten(self.value, 150)
        label = FIELD_LABELS.get(self.field, self.field)
        return {
            Action.MOVE: message("Move to the unit %(new)s", new=new),
            Action.TAG: message("Add the tag “%(new)s”", new=new),
            Action.UNTAG: message("Remove the tag “%(new)s”", new=new),
            Action.APPROVE: message("Approve"),
            Action.WITHDRAW: message("Withdraw"),
            Action.SET: message("%(label)s: set to “%(new)s”", label=label, new=new),
            Action.ADD: message("%(label)s: add “%(new)s”", label=label, new=new),
            Action.REMOVE: message("%(label)s: remove “%(new)s”", label=label, new=new)
            if new
            else message("%(label)s: remove all", label=label),
            Action.REPLACE: message("Replace “%(old)s” with “%(new)s”", old=old, new=new),
            Action.RENAME: message("Rename “%(old)s” to “%(new)s”", old=old, new=new),
            Action.ACCESS: message("Change who may read the files"),
            Action.CASE: message("Give titles ordinary case"),
        }[self.action]


class Skipped(msgspec.Struct):
    publication: str
    title: str
    reason: Message


class Report(msgspec.Struct):
    after: str = ""
    changed: int = 0
    proposed: int = 0
    """How many changes to public works now wait for a supervisor."""
    skipped: list[Skipped] = []
    skipped_count: int = 0
    plan: str = ""
    """The id of the job that listed the works to change. The list is stored in parts."""
    parts: list[int] = []
    """How many works each part holds."""
    planned: bool = False

    @property
    def size(self) -> int:
        return sum(self.parts)

    def skip(self, publication: Publication, refusal: Refusal) -> None:
        self.skipped_count += 1
        if len(self.skipped) < _MAX_REPORTED:
            title = shorten(publication.metadata.title, 150)
            self.skipped.append(Skipped(publication.id, title, changes.cause_of(refusal)))

    def add(self, other: "Report") -> None:
        self.changed += other.changed
        self.proposed += other.proposed
        self.skipped_count += other.skipped_count
        self.skipped = (self.skipped + other.skipped)[:_MAX_REPORTED]

    def part_key(self, number: int) -> str:
        return transfers.key_of(self.plan, f"plan-{number}")
