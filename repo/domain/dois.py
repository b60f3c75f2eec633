"""DOIs that the campus gives its works under its own Crossref prefix."""

import re
from datetime import datetime
from enum import StrEnum

from repo.domain.dates import sortable
from repo.domain.errors import Invalid
from repo.domain.identifiers import find_doi
from repo.domain.messages import N_, Message, message
from repo.domain.record import IndexRows, Record
from repo.domain.works.metadata import Metadata

_PREFIX = re.compile(r"(?i)(?:(?:https?://)?(?:dx\.)?doi\.org/|doi: ?)?(10\.[0-9]{4,9})/?")


NEW, ALL = "new", "all"
"""The scope of an automatic DOI rule: newly approved deposits only, or all works."""


class Mode(StrEnum):
    OFF = "off"
    TEST = "test"
    LIVE = "live"
    SPONSOR = "sponsor"


MODE_LABELS = {
    Mode.OFF: N_("No DOIs are given"),
    Mode.TEST: N_("Trial: send to Crossref's test system"),
    Mode.LIVE: N_("Register with Crossref"),
    Mode.SPONSOR: N_("Download files for a sponsor to upload"),
}


class State(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    FAILED = "failed"
    REGISTERED = "registered"
    CANCELLED = "cancelled"


STATE_LABELS = {
    State.WAITING: N_("To be sent"),
    State.SENT: N_("Awaiting the result"),
    State.FAILED: N_("Needs attention"),
    State.REGISTERED: N_("Registered"),
    State.CANCELLED: N_("Called off"),
}


class DoiSettings(Record, kw_only=True):
    id: str = "dois"
    version: int = 0
    mode: Mode = Mode.OFF
    prefix: str = ""
    username: str = ""
    password: str = ""
    registrant: str = ""
    email: str = ""
    site_address: str = ""
    locked_out: bool = False
    """Whether Crossref rejected the password. No retry until an admin saves the account."""
    rules: dict[str, datetime | None] = {}
    """For each type of work, the time from which approved deposits get a DOI. None means all do."""
    rules_are_trial: bool = False

    @property
    def is_on(self) -> bool:
        return self.mode is not Mode.OFF

    @property
    def is_trial(self) -> bool:
        return self.mode is Mode.TEST

    @property
    def sends(self) -> bool:
        return self.mode in (Mode.TEST, Mode.LIVE) and not self.locked_out

    def reach(self, kind: str) -> str:
        """Return the scope of the type's rule, `NEW` or `ALL`, or "" if it has no rule."""
        return "" if kind not in self.rules else NEW if self.rules[kind] else ALL

    def doi_for(self, work: str) -> str:
        """Derive the DOI from the work's id, so that it is the same after a backup is restored."""
        return f"{self.prefix}/{work}"


class DoiRegistration(Record, kw_only=True):
    """A DOI's registration state, keyed by its work's id. It survives a merge or an erasure."""

    doi: str
    trial: bool = False
    rule: str = ""
    """The scope (`NEW` or `ALL`) of the rule that requested it. Empty if a supervisor did."""
    state: State = State.WAITING
    registered: datetime | None = None
    """When it was first accepted. A later failure is that of an update."""
    unanswered: int = 0
    """How many deposits went out with no result known. Any of them may have registered it."""
    digest: str = ""
    """A hash of the record as it was last sent."""
    batch: str = ""
    timestamp: int = 0
    """The last deposit's timestamp. Crossref accepts an update only with a larger one."""
    tries: int = 0
    polls: int = 0
    """How often Crossref has said that the batch is still in its queue."""
    due: datetime | None = None
    remark: Message | None = None
    updated: datetime

    @property
    def is_real(self) -> bool:
        return self.registered is not None and not self.trial

    @property
    def is_binding(self) -> bool:
        """Whether the DOI may already resolve, so that it can be neither changed nor cancelled."""
        return self.is_real or (self.unanswered > 0 and not self.trial)

    def by_due(self) -> IndexRows:
        return [(system_of(self.trial), sortable(self.due))] if self.due else []

    def by_state(self) -> IndexRows:
        return [(system_of(self.trial), self.state.value, sortable(self.updated))]


def has_doi(metadata: Metadata) -> bool:
    """Whether the work has a DOI. Older records often have it only in `url` or `identifiers`."""
    return bool(metadata.doi) or any(map(find_doi, [metadata.url, *metadata.identifiers]))


def system_of(trial: bool) -> str:
    return "test" if trial else "live"


def work_of(doi: str) -> str:
    """Return the work id in one of our own DOIs, which is also its `DoiRegistration` id."""
    return doi.rpartition("/")[2].lower()


def parse_prefix(written: str) -> str:
    if found := _PREFIX.fullmatch(written.strip()):
        return found[1]
    raise Invalid(message("“%(value)s” is not a DOI prefix such as 10.12345.", value=written))
