"""`Publication`, the working record of a work, with its revision, origin and reviews."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct

from repo.domain.accounts.students import nim_key
from repo.domain.dates import sortable
from repo.domain.duplicates.match_keys import title_key, work_keys
from repo.domain.files import Attachment
from repo.domain.identifiers import derived_id
from repo.domain.messages import N_
from repo.domain.people import profile_key
from repo.domain.record import IndexRows, Record
from repo.domain.works.metadata import Metadata

ALL_UNITS = ""


class Status(StrEnum):
    NEW = "new"
    APPROVED = "approved"
    HELD = "held"
    REJECTED = "rejected"


DRAFT = "draft"
REVISION = "revision"
WAITING = (Status.NEW.value, REVISION)
STAGE_LABELS = {
    DRAFT: N_("Draft"),
    Status.NEW.value: N_("Awaiting review"),
    REVISION: N_("Revision proposed"),
    Status.HELD.value: N_("Held"),
    Status.APPROVED.value: N_("Approved"),
    Status.REJECTED.value: N_("Rejected"),
}


def stage_of_type(stage: str, kind: str) -> str:
    return f"{stage}:{kind}"


class Content(Struct, omit_defaults=True):
    """One version of a work: what a depositor edits and a supervisor approves."""

    metadata: Metadata
    files: list[Attachment] = []


class Revision(Struct, omit_defaults=True):
    """A change to an approved work that is not public until it is accepted.

    Its base is always the work's present content: every other change to the work is merged into
    `content` too, so the two differ only in what the revision's makers changed.
    """

    content: Content
    proposed_by: str
    submitted: datetime | None = None
    joined_by: list[str] = []
    """The ids of other users who have edited it."""
    conflicts: list[str] | None = None
    """The parts that someone else has changed as well. None in a revision that was stored
    before changes were merged into it, and whose base is therefore unknown."""

    @property
    def makers(self) -> list[str]:
        return [self.proposed_by, *self.joined_by]


class Origin(Struct, omit_defaults=True):
    """Where a harvested record came from."""

    source: str
    source_name: str
    base_url: str
    identifier: str
    datestamp: str
    harvested: datetime
    reexposed: bool = False
    """Whether our own OAI-PMH feed re-exposes it."""
    issue_year: str = ""
    """The issue's year, if it differs from the record's: back issues are dated when uploaded."""
    duplicate_of: str = ""
    """The record that lists show in its place, because both describe one work."""
    text: str = ""
    """The SHA-256 of the text of its PDF, if that was fetched; see `files.fetched_text_key`."""


class Copy(Struct, omit_defaults=True):
    """The harvester's private state for a harvested record."""

    digest: str
    """A hash of the record's Dublin Core, to detect changes."""
    page: str
    """The id of the stored OAI-PMH response that holds its XML; see `sources.kept_page_key`."""
    gone: bool = False
    """Whether it was deleted at its source, and is kept only because it has reviews."""
    closed: bool = False
    """Whether its source says that its files are not open access."""
    pdf_due: datetime | None = None
    pdf_tries: int = 0


class Publication(Record, kw_only=True):
    content: Content
    """While the status is `approved`, this is the version that the catalog shows."""
    revision: Revision | None = None
    status: Status = Status.NEW
    owner: str
    deposited_by: str = ""
    """The operator who deposited it for its owner, if one did."""
    unit_path: list[str] = []
    """The ids of its unit and those above it, top first."""
    local_id: str = ""
    origin: Origin | None = None
    copy: Copy | None = None
    version: int = 0
    """Incremented on every change, for optimistic locking: a form carries the one it showed."""
    review_count: int = 0
    approval_number: str = ""
    created: datetime
    updated: datetime
    submitted: datetime | None = None
    approved: datetime | None = None
    """When it was first approved."""
    imported: bool | None = None
    """Whether `owner` only ran the import that brought it; see `came_by_import`."""
    for_others: bool = False
    """Whether `owner` submitted it as an operator and is not one of its authors."""
    former_owners: list[str] = []
    edit_count: int = 0
    """How many entries its history has."""
    confirmed_users: list[str] = []
    """The users whose claim to be named in it staff have confirmed."""

    @property
    def metadata(self) -> Metadata:
        return self.content.metadata

    @property
    def files(self) -> list[Attachment]:
        return self.content.files

    @property
    def latest(self) -> Content:
        """The version that its depositor is working on."""
        return self.revision.content if self.revision else self.content

    @property
    def depositors(self) -> list[str]:
        return [user for user in dict.fromkeys([self.owner, self.deposited_by]) if user]

    @property
    def came_by_import(self) -> bool:
        # Older records lack the flag. Only an import submits a work at the instant of its creation.
        return self.submitted == self.created if self.imported is None else self.imported

    @property
    def has_personal_owner(self) -> bool:
        return not (self.came_by_import or self.for_others)

    @property
    def is_draft(self) -> bool:
        return self.status is Status.NEW and self.submitted is None

    @property
    def taken_down(self) -> bool:
        """Whether it is held or rejected by a local decision, not because its source deleted it."""
        return self.status in (Status.HELD, Status.REJECTED) and not (self.copy and self.copy.gone)

    @property
    def revision_awaits_review(self) -> bool:
        """Whether a submitted revision is pending. It is not while the work is withdrawn."""
        sent = self.revision is not None and self.revision.submitted is not None
        return sent and self.status in (Status.APPROVED, Status.NEW)

    @property
    def stage(self) -> str:
        """The status, with drafts and proposed revisions told apart."""
        if self.is_draft:
            return DRAFT
        revised = self.status is Status.APPROVED and self.revision_awaits_review
        return REVISION if revised else self.status.value

    @property
    def waiting_since(self) -> datetime:
        if self.revision and self.revision.submitted and self.stage == REVISION:
            return self.revision.submitted
        return self.submitted if self.submitted and self.status is Status.NEW else self.updated

    def by_depositor(self) -> IndexRows:
        return [] if self.origin else [(user, sortable(self.updated)) for user in self.depositors]

    def by_stage(self) -> IndexRows:
        """Index by unit and stage. Works that await review are also indexed by type."""
        stage, since = self.stage, sortable(self.waiting_since)
        stages = [stage, stage_of_type(stage, self.latest.metadata.type)]
        stages = stages if stage in WAITING else stages[:1]
        return [(unit, each, since) for unit in [ALL_UNITS, *self.unit_path] for each in stages]

    def by_holding(self) -> IndexRows:
        """Index the campus's own works by unit, year and type."""
        if self.is_draft or self.origin:
            return []
        return [(self.metadata.unit, self.metadata.year, self.metadata.type)]

    def by_person(self) -> IndexRows:
        if self.origin:
            return []
        return [(profile_key(each),) for each in self.metadata.agents + self.latest.metadata.agents]

    def by_student(self) -> IndexRows:
        """Index by NIM. Older records are missing; `StudentWorks` has the published ones."""
        nims = [] if self.is_draft or self.origin else [a.nim for a in self.metadata.creators]
        return [(nim_key(nim),) for nim in nims if nim]

    def by_file(self) -> IndexRows:
        return [(file.sha256,) for file in self.files + self.latest.files]

    def by_reading_unit(self) -> IndexRows:
        """Index the other units that it refers to: in its files' access lists and its revision."""
        readers = [unit for file in self.files + self.latest.files for unit in file.units]
        return [(unit,) for unit in readers + [self.latest.metadata.unit] * bool(self.revision)]

    def by_work(self) -> IndexRows:
        title = [title_key(self.metadata.title)] if self.metadata.title else []
        return [(key,) for key in work_keys(self.metadata) + title]

    def by_source(self) -> IndexRows:
        return [(self.origin.source,)] if self.origin else []

    def by_removal(self) -> IndexRows:
        """Harvested records that staff took down."""
        if self.origin and self.taken_down:
            return [(self.origin.source, sortable(self.updated))]
        return []

    def by_duplicate(self) -> IndexRows:
        return [(self.origin.duplicate_of,)] if self.origin and self.origin.duplicate_of else []

    def by_pdf_due(self) -> IndexRows:
        due = self.copy.pdf_due if self.copy and self.status is Status.APPROVED else None
        return [(sortable(due),)] if due else []


class Review(Record, kw_only=True):
    """One review decision. Reviews are append-only."""

    publication: str
    number: int
    status: Status
    previous: Status
    of_revision: bool = False
    note: str = ""
    reviewer: str
    reviewer_name: str
    at: datetime
    version: int
    """The version of the publication that was decided on."""
    submitted: datetime | None = None
    unit_path: list[str] = []

    @staticmethod
    def key(publication: str, number: int) -> str:
        return f"{publication}-{number:05}"

    def by_time(self) -> IndexRows:
        return [(sortable(self.at),)]


class Alias(Record, kw_only=True):
    """Another name for a publication: an importer's `local_id`, or its path in an older system."""

    publication: str

    @staticmethod
    def key(scheme: str, name: str) -> str:
        return f"{scheme}:{derived_id(scheme, name)}{derived_id(name, scheme)}"
