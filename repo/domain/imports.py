"""Stored imports and exports: options, progress, reports, and keys for matching rows with no id."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct, field

from repo.domain.accounts import Grant, Role
from repo.domain.dates import sortable
from repo.domain.files import Access
from repo.domain.messages import N_, Message, message
from repo.domain.record import IndexRows, Record
from repo.domain.text import clean_line, shorten
from repo.domain.works.history import Difference
from repo.domain.works.metadata import Metadata

MAX_NOTES = 40
MAX_LISTED_ROWS = 200
_ACCOUNTS_OF_A_ROLE = 10


class Subject(StrEnum):
    WORKS = "works"
    USERS = "users"
    PEOPLE = "people"


class Options(Struct, kw_only=True, omit_defaults=True):
    approve: bool = False
    columns: dict[str, str] = {}
    """Overrides the guessed field for a column heading. An empty field skips the column."""
    day_first: bool | None = None
    encoding: str = ""
    type: str = ""
    unit: str = ""
    access: Access | None = None
    """`access`, `type` and `unit` are defaults, used if neither row nor stored record has one."""
    role: Role = Role.MEMBER
    """The role for new users whose row states none."""
    link_works: bool = False
    """Link imported lecturers to the works that bear their name."""
    join_teams: bool = False
    """Merge the rows of a sheet that have the same title and year into one work."""


class Column(Struct, omit_defaults=True):
    heading: str
    field: str
    example: str = ""


class Skipped(Struct, omit_defaults=True):
    """The rows of one sheet that were skipped, for the same reason, as not describing a work."""

    place: str
    reason: str
    example: str
    numbers: list[int] = []
    """The first few row numbers."""
    count: int = 0
    last: int = 0

    @property
    def listed(self) -> str:
        return ", ".join(map(str, self.numbers)) + ", …" * (self.count > len(self.numbers))


class Findings(Struct, kw_only=True, omit_defaults=True):
    """What parsing found about the file as a whole: formats, columns, notes and skipped rows."""

    formats: list[str] = []
    columns: list[Column] = []
    notes: list[Message] = []
    skipped: list[Skipped] = []

    @property
    def unused_columns(self) -> list[str]:
        return [each.heading for each in self.columns if each.example and not each.field]

    def skip(self, place: str, number: int, reason: str, text: str) -> None:
        """Record a skipped row, idempotently: a job rereads the file from its start each step."""
        place = shorten(clean_line(place), 200)
        if len(self.skipped) >= MAX_NOTES and all(each.place != place for each in self.skipped):
            place = "…"
        rows = next((s for s in self.skipped if (s.place, s.reason) == (place, reason)), None)
        if rows is None:
            self.skipped.append(rows := Skipped(place, reason, shorten(clean_line(text), 80)))
        if number > rows.last:
            rows.count, rows.last = rows.count + 1, number
            rows.numbers += [number][: MAX_LISTED_ROWS - len(rows.numbers)]

    def note(self, text: Message) -> None:
        if len(self.notes) < MAX_NOTES and (text := printable(text)) not in self.notes:
            self.notes.append(text)

    def note_once(self, text: Message) -> None:
        """Add a note only once per template, for notes that quote one example of many."""
        if all(each.template != text.template for each in self.notes):
            self.note(text)

    def recognised(self, label: str) -> None:
        if label not in self.formats:
            self.formats.append(label)


class Result(StrEnum):
    ADDED = "added"
    UPDATED = "updated"
    UNCHANGED = "unchanged"
    REPEATED = "repeated"
    FAILED = "failed"


RESULT_LABELS = {
    Result.ADDED: N_("Added"),
    Result.UPDATED: N_("Updated"),
    Result.UNCHANGED: N_("Unchanged"),
    Result.REPEATED: N_("Repeated"),
    Result.FAILED: N_("Not imported"),
}


class Account(Struct, kw_only=True, omit_defaults=True):
    """The state of an account after a roster import."""

    email: str
    grants: list[Grant]
    nim: str = ""
    programme: str = ""
    period: str = ""


class Line(Struct, kw_only=True, omit_defaults=True):
    """The import result of one row."""

    number: int
    place: str = ""
    title: str = ""
    result: Result
    publication: str = ""
    messages: list[Message] = []
    account: Account | None = None
    changes: Difference | None = None


class Tally(Struct, kw_only=True, omit_defaults=True):
    results: dict[Result, int] = {}
    warned: int = 0
    """How many rows were imported with a warning."""
    roles: dict[Role, int] = {}
    accounts: list[Line] = []
    """For a roster, `roles` counts the rows with each role, and this has the first few of each."""

    @property
    def rows(self) -> int:
        return sum(self.results.values())

    def count(self, result: Result) -> int:
        return self.results.get(result, 0)

    def add(self, line: Line) -> None:
        self.results[line.result] = self.count(line.result) + 1
        self.warned += bool(line.messages) and line.result is not Result.FAILED
        roles = {grant.role for grant in line.account.grants} if line.account else set()
        self.roles |= {role: self.roles.get(role, 0) + 1 for role in roles}
        if any(self.roles[role] <= _ACCOUNTS_OF_A_ROLE for role in roles):
            self.accounts.append(line)


class Progress(Struct, kw_only=True, omit_defaults=True):
    """An import job's checkpoint: all that it needs to go on in another process."""

    findings: Findings = field(default_factory=Findings)
    refusal: Message | None = None
    """Why the file cannot be read with these options."""
    rows: int = 0
    batches: int = 0
    all_read: bool = False
    batches_done: int = 0
    report_parts: int = 0
    tally: Tally = field(default_factory=Tally)
    changed_fields: dict[str, int] = {}
    sample: list[Metadata] = []
    updates: list[Line] = []
    failures: list[Line] = []
    warnings: list[Line] = []
    """These four lists hold only the first few rows. The report has all of them."""


class Import(Record, kw_only=True):
    """An import of a file that was uploaded on the admin pages."""

    DERIVED = True

    name: str
    subject: Subject = Subject.WORKS
    source: str
    """The key of its bytes in the file store."""
    options: Options
    version: int = 1
    """Incremented whenever the options change, which triggers a new preview."""
    confirmed: bool = False
    language: str
    user: str
    created: datetime

    @property
    def job(self) -> str:
        return f"import-{self.id}-{self.version}{'-run' if self.confirmed else ''}"

    def by_user(self) -> IndexRows:
        return [(user, sortable(self.created)) for user in ("", self.user)]


class Selection(Struct, kw_only=True, omit_defaults=True):
    """Which records to export. An empty field does not filter."""

    status: str = ""
    type: str = ""
    unit: str = ""
    year: str = ""
    own_only: bool = False
    ids: list[str] = []


class Export(Record, kw_only=True):
    """An export that was requested on the admin pages."""

    DERIVED = True

    format: str
    selection: Selection
    base_url: str
    user: str
    created: datetime

    @property
    def job(self) -> str:
        return f"export-{self.id}"

    def by_user(self) -> IndexRows:
        return [(user, sortable(self.created)) for user in ("", self.user)]


class Seen(Struct, array_like=True):
    """A row without a key, as it was when it was last imported."""

    publication: str
    file_names: list[str]
    """The names of the last few imported files in which the row changed."""
    fingerprint: str
    traits: dict[str, str]


class RowKey(Record, kw_only=True):
    """A lookup entry for rows without a key that share a fingerprint, a title or another trait."""

    rows: list[Seen] = []


def printable(text: Message) -> Message:
    """Return the message with the values quoted from a file cleaned and truncated."""
    values = {
        name: shorten(clean_line(value), 300) if isinstance(value, str) else value
        for name, value in text.values.items()
    }
    return message(text.template, **values)
