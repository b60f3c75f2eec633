"""OAI-PMH sources that are harvested, and the state and log of each harvest run."""

from calendar import monthrange
from contextlib import suppress
from datetime import UTC, datetime
from urllib.parse import urlsplit

from msgspec import Struct, field
from msgspec.structs import replace

from repo.domain.dates import parse_date, sortable, utc_seconds
from repo.domain.identifiers import derived_id
from repo.domain.messages import N_, Message
from repo.domain.record import IndexRows, Record
from repo.domain.text import fold, shorten
from repo.domain.works.metadata import Metadata

MAX_SETS = 200
MAX_NOTES = 200
SCHEDULES = {
    "0": N_("Only when asked"),
    "1": N_("Every day"),
    "7": N_("Every week"),
    "30": N_("Every month"),
}

Fields = dict[str, list[tuple[str, str]]]
"""Dublin Core values by element, each with its language tag."""


class RemoteRecord(Struct):
    identifier: str
    datestamp: str = ""
    deleted: bool = False
    fields: Fields | None = None
    """None if it holds no Dublin Core."""
    fault: Message | None = None
    sets: list[str] = []


class Identity(Struct, omit_defaults=True):
    """A repository's answer to the OAI-PMH `Identify` request."""

    name: str = ""
    contact: str = ""
    earliest: str = ""
    deletions: str = ""
    seconds: bool = False
    """Whether it takes a time of day in `from` and `until`."""
    software: str = ""


class Scope(Struct, omit_defaults=True):
    """Which records are asked for. The dates bound when a record last changed at the source."""

    sets: list[str] = []
    since: str = ""
    until: str = ""


class Source(Record, kw_only=True):
    BOOKMARK = True

    version: int = 0
    name: str
    description: str = ""
    base_url: str
    identity: Identity = field(default_factory=Identity)
    scope: Scope = field(default_factory=Scope)
    trusted: bool = True
    """Whether its records are published at once, without review."""
    reexposed: bool = False
    fetch_pdfs: bool = False
    every_days: int = 0
    next_due: datetime | None = None
    marks: dict[str, datetime] = {}
    """Checkpoints for incremental harvests: for each list, the server's time at the start of its
    last complete harvest.
    """
    thesis_sets: dict[str, str] = {}
    """Maps each set whose name indicates a type of thesis to that type."""
    run: str = ""
    """The id of the latest run. Only that run may write."""
    harvested: datetime | None = None
    """When a run last completed."""
    compared: datetime | None = None
    """When a run last read every record."""
    removing: bool = False

    @property
    def home_url(self) -> str:
        """The site that the base URL most likely belongs to."""
        parts = urlsplit(self.base_url)
        home = parts.path.rstrip("/").removesuffix("oai") if "/oai/" not in parts.path else ""
        return f"{parts.scheme}://{parts.netloc}{home if home.endswith('/') else '/'}"

    def by_name(self) -> IndexRows:
        return [(fold(self.name)[:60],)]

    def by_address(self) -> IndexRows:
        return [(address_key(self.base_url),)]

    def by_due(self) -> IndexRows:
        return [(sortable(self.next_due),)] if self.next_due and not self.removing else []


class Cursor(Struct, omit_defaults=True):
    """How far one list of records has been read."""

    spec: str = ""
    token: str = ""
    began: datetime | None = None
    """The server's time at the first page."""
    offset: int = 0
    """How many records the run had received before this list."""
    pages: int = 0
    restarts: int = 0
    recent: list[str] = []
    """Fingerprints of the latest pages."""
    landmark: str = ""
    """The fingerprint of the last page whose number is a power of two, to detect a cycle that is
    longer than `recent`.
    """
    repeats: int = 0
    empty: int = 0


class Counts(Struct, omit_defaults=True):
    added: int = 0
    changed: int = 0
    deleted: int = 0
    unchanged: int = 0
    skipped: int = 0


class Note(Struct, omit_defaults=True):
    identifier: str
    text: Message
    skipped: bool = False


class HarvestRun(Record, kw_only=True):
    """The log of a run, and its checkpoint, which is written along with the records it covers."""

    BOOKMARK = True

    source: str
    scope: Scope
    incremental: bool = True
    """Whether it starts from the checkpoints in `Source.marks`."""
    compares: bool = False
    """Whether it ends by looking for records that the source no longer lists."""
    started: datetime
    started_by: str = ""
    finished: datetime | None = None
    error: Message | None = None
    resumable: bool = False
    """Whether it ended on a transient error, so that the next run may resume from its cursors."""
    identity: Identity | None = None
    thesis_sets: dict[str, str] | None = None
    """Like `Source.thesis_sets`. None until a thesis of unknown degree triggers `ListSets`."""
    lists: list[Cursor] = []
    """The cursors of the lists that remain to be read. The first is in progress."""
    compared_to: str = ""
    serial: int = 0
    """Incremented on each write, so that a retried transaction is counted only once."""
    tries: int = 0
    waiting: Message | None = None
    """Why the last request has to be tried again."""
    received: int = 0
    readable: int = 0
    """How many of the received records were not deleted and had Dublin Core."""
    unreadable: int = 0
    expected: int = 0
    counts: Counts = field(default_factory=Counts)
    notes: list[Note] = []
    more_notes: int = 0

    @property
    def completed(self) -> bool:
        return self.finished is not None and self.error is None

    def note(self, identifier: str, text: Message, *, skipped: bool = False) -> None:
        """Add a note to the log. Skipped records have extra room that warnings cannot use up."""
        self.counts.skipped += skipped
        if len(self.notes) < MAX_NOTES * (2 if skipped else 1):
            values = {
                k: shorten(v, 200) if isinstance(v, str) else v for k, v in text.values.items()
            }
            self.notes.append(Note(identifier[:200], Message(text.template, values), skipped))
        else:
            self.more_notes += 1

    def with_log_of(self, other: "HarvestRun") -> "HarvestRun":
        """A copy with this run's checkpoint and the other's counts and notes."""
        return replace(
            self,
            serial=other.serial,
            counts=replace(other.counts),
            notes=list(other.notes),
            more_notes=other.more_notes,
        )

    def by_source(self) -> IndexRows:
        return [(self.source, sortable(self.started))]


class SeenRecords(Record, kw_only=True):
    """A batch of ids of the publications seen by a run that checks for deleted records."""

    DERIVED = True

    source: str
    ids: list[str]

    def by_source(self) -> IndexRows:
        return [(self.source,)]


def parse_bound(written: str, *, last: bool = False) -> str:
    """Parse a `from` or `until` bound: a day, or a time in UTC. A year or a month means its first
    day, or its last with `last`.
    """
    if "T" in written:
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(written)
            return utc_seconds(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    year, month, day = [*map(int, parse_date(written).split("-")), 0, 0][:3]
    month = month or (12 if last else 1)
    return f"{year}-{month:02}-{day or (monthrange(year, month)[1] if last else 1):02}"


def mark_key(scope: Scope, spec: str) -> str:
    """Return a list's key in `Source.marks`, or "" for a range with an end, which is read whole."""
    return "" if scope.until else f"{spec} {scope.since}"


def address_key(base_url: str) -> str:
    """Return a key for a base URL that ignores its scheme, `www.` and a trailing slash."""
    return derived_id("source", base_url.partition("://")[2].removeprefix("www.").rstrip("/"))


def publication_id(source: str, identifier: str) -> str:
    """Derive a harvested record's id. It includes the source, because OAI identifiers are not
    unique: many OJS sites keep the default prefix.
    """
    return derived_id("harvested", source, identifier)


def kept_pages_folder(source: str) -> str:
    return f"kept/harvest/{source}/"


def kept_page_key(source: str, page: str) -> str:
    """Where the file store keeps a response as it came, compressed."""
    return f"{kept_pages_folder(source)}{page}.xml.gz"


def pdf_places(metadata: Metadata) -> list[str]:
    """Return the URLs to try for a record's PDF: its file links, or else its landing page."""
    return metadata.file_urls or ([metadata.url] if metadata.url else [])
