"""Visitors' requests for a copy of a work's restricted files, and the feature's settings."""

from datetime import datetime
from enum import StrEnum

from repo.domain.dates import sortable
from repo.domain.messages import N_
from repo.domain.record import IndexRows, Record


class State(StrEnum):
    UNCONFIRMED = "unconfirmed"
    WAITING = "waiting"
    GRANTED = "granted"
    DECLINED = "declined"


STATE_LABELS = {
    State.WAITING: N_("Waiting"),
    State.GRANTED: N_("Granted"),
    State.DECLINED: N_("Declined"),
}


class CopySettings(Record, kw_only=True):
    CACHED = True

    id: str = "copy_requests"
    version: int = 0
    enabled: bool = False
    days: int = 7
    """How long a granted link works."""


class CopyRequest(Record, kw_only=True):
    publication: str
    name: str
    email: str
    reason: str
    language: str
    files: list[str]
    """The SHA-256 of each requested file, so that a grant does not cover a later replacement."""
    state: State = State.UNCONFIRMED
    created: datetime
    decided_by: str = ""
    expires: datetime | None = None

    def by_work(self) -> IndexRows:
        shown = self.state is not State.UNCONFIRMED
        return [(self.publication, sortable(self.created))] if shown else []

    def by_email(self) -> IndexRows:
        return [(self.email, sortable(self.created))]

    def by_state(self) -> IndexRows:
        return [(self.state.value, sortable(self.created))]
