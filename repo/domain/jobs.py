"""The record of a background job, which runs outside requests in short steps."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from repo.domain.dates import sortable
from repo.domain.messages import Message
from repo.domain.record import IndexRows, Record


class JobState(StrEnum):
    PENDING = "pending"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(Record, kw_only=True):
    DERIVED = True

    kind: str
    params: dict[str, Any] = {}
    state: JobState = JobState.PENDING
    checkpoint: dict[str, Any] = {}
    """The handler's state, saved after each step."""
    done: int = 0
    total: int = 0
    """Zero while it is not known."""
    error: Message | None = None
    failures: int = 0
    """How many steps in a row have failed."""
    run_at: datetime
    """The earliest time for the next step. A handler sets it to wait."""
    again: bool = False
    """Whether the job was enqueued again during a step. That step's result is then discarded."""
    holder: str = ""
    held_until: datetime | None = None
    created_by: str = ""
    created: datetime
    updated: datetime

    @property
    def active(self) -> bool:
        return self.state in (JobState.PENDING, JobState.RUNNING)

    def by_due(self) -> IndexRows:
        return [(sortable(self.run_at),)] if self.active else []

    def by_state(self) -> IndexRows:
        """Index under its state, and under "" to match any state."""
        return [(state, sortable(self.updated)) for state in ("", self.state.value)]
