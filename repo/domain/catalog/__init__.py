"""The catalog: public copies of approved works, tombstones and OAI-PMH sets.

Everything that the public sees is read from the catalog alone.
"""

from datetime import date, datetime
from functools import lru_cache

from msgspec import Struct

from repo.domain.dates import sortable
from repo.domain.files import Access, Attachment
from repo.domain.identifiers import derived_id
from repo.domain.record import IndexRows, Record
from repo.domain.site import Site
from repo.domain.site.units import Unit, UnitTree
from repo.domain.text import slug
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Origin, Publication
from repo.domain.works.vocabulary import THESES, TYPES

# Increment it when a code change alters what harvesters receive for an unchanged record.
MAPPING_VERSION = 2

WHOLE_FEED = "*"
OPENAIRE = "openaire"
FIXED_SETS = {
    OPENAIRE: "OpenAIRE",
    "type": "Types of work",
    **{f"type:{key}": kind.label for key, kind in TYPES.items()},
    "unit": "Units",
    "journal": "Journals",
}

OPEN = "openAccess"
EMBARGOED = "embargoedAccess"
RESTRICTED = "restrictedAccess"
CLOSED = "closedAccess"


class Rendered(Struct, array_like=True):
    settings: str
    """Identifies the settings it was rendered with. The cached XML is ignored if they differ."""
    xml: str


class CatalogEntry(Record, kw_only=True):
    """The last approved version of a publication, or its tombstone, under the same id."""

    CACHED = True

    datestamp: datetime
    published: datetime
    """When it first became public."""
    as_of: date
    """The date against which harvested metadata evaluates embargoes, so that the metadata changes
    only when the datestamp does.
    """
    deleted: bool = False
    metadata: Metadata
    files: list[Attachment] = []
    units: list[Unit] = []
    """Its unit and those above it, top first."""
    sets: list[str] = []
    in_feed: bool = True
    """Whether it has ever been exposed through OAI-PMH. Never reset to false."""
    left_feed: bool = False
    """Whether it is still on the site but no longer re-exposed. OAI-PMH shows it as deleted."""
    ever_thesis: bool = False
    """Whether it was ever a thesis. If its type changes, thesis-only formats list it as deleted."""
    local_id: str = ""
    origin: Origin | None = None
    oai_dc: Rendered | None = None
    """Its OAI-PMH record in the format that every harvester asks for, made when it is written."""
    restricted: datetime | None = None
    """The datestamp of the last change that unlisted it, or took a file from any reader."""

    @property
    def deleted_in_feed(self) -> bool:
        return self.deleted or self.left_feed

    @property
    def listed(self) -> bool:
        """Whether search and lists show it. A duplicate keeps only its landing page."""
        return not self.deleted and not (self.origin and self.origin.duplicate_of)

    def open_files(self, today: date) -> list[Attachment]:
        return [file for file in self.files if is_open(file, today)]

    def access_level(self, today: date) -> str:
        """The info:eu-repo access term."""
        if self.open_files(today) or (not self.files and self.metadata.file_urls):
            return OPEN
        if self.embargo_end(today):
            return EMBARGOED
        return RESTRICTED if self.files else CLOSED

    def embargo_end(self, today: date) -> date | None:
        """The next day on which a file opens to everyone."""
        ends = [
            file.embargo_until
            for file in self.files
            if file.access is Access.PUBLIC and file.embargo_until and file.embargoed(today)
        ]
        return min(ends, default=None)

    def by_change(self) -> IndexRows:
        return [(sortable(self.datestamp),)]

    def by_restriction(self) -> IndexRows:
        return [(sortable(self.restricted),)] if self.restricted else []

    def by_set(self) -> IndexRows:
        stamp = sortable(self.datestamp)
        return [(spec, stamp) for spec in self.listed_in()]

    def by_thesis_set(self) -> IndexRows:
        return self.by_set() if self.ever_thesis else []

    def by_recency(self) -> IndexRows:
        """Index live entries by source id ("" for the campus's own works) and first publication."""
        source = self.origin.source if self.origin else ""
        return [] if self.deleted else [(source, sortable(self.published))]

    def by_embargo(self) -> IndexRows:
        end = self.embargo_end(self.as_of)
        return [(end.isoformat(),)] if end else []

    def listed_in(self) -> tuple[str, ...]:
        """Return every setSpec that lists it: its sets, their ancestors and `WHOLE_FEED`."""
        return _with_ancestors(tuple(self.sets)) if self.in_feed else ()


class CatalogSet(Record, kw_only=True):
    """An OAI-PMH set that has ever had a member, keyed by setSpec. `*` is the whole feed."""

    CACHED = True

    name: str
    size: int = 0
    """The number of its entries, tombstones included."""
    live: int = 0


class PendingChange(Record, kw_only=True):
    """Marks a catalog write in progress, before its datestamp; see `services.catalog.horizon`."""

    DERIVED = True

    started: datetime

    def by_start(self) -> IndexRows:
        return [(sortable(self.started),)]


class ServedMapping(Record, kw_only=True):
    """The mapping version and site settings that the entries' current datestamps reflect."""

    id: str = "mapping"
    version: int
    base_url: str
    repository_id: str
    institution: str
    rama_identifiers: bool


def current_mapping(site: Site, base_url: str, served: ServedMapping | None) -> ServedMapping:
    return ServedMapping(
        version=MAPPING_VERSION,
        # A command may run without a base URL; keep the stored one then.
        base_url=base_url or (served.base_url if served else ""),
        repository_id=site.repository_id,
        institution=site.institution,
        rama_identifiers=site.rama_identifiers,
    )


def is_open(file: Attachment, today: date) -> bool:
    return file.access is Access.PUBLIC and not file.embargoed(today)


def public_copy(
    publication: Publication,
    previous: CatalogEntry | None,
    tree: UnitTree,
    now: datetime,
    today: date,
) -> CatalogEntry:
    wanted_in_feed = publication.origin is None or publication.origin.reexposed
    was_in_feed = previous is not None and previous.in_feed
    entry = CatalogEntry(
        id=publication.id,
        datestamp=now,
        published=previous.published if previous else now,
        as_of=today,
        metadata=publication.metadata.public(),
        files=[file for file in publication.files if file.access is not Access.STAFF],
        units=tree.path(publication.metadata.unit),
        in_feed=wanted_in_feed or was_in_feed,
        left_feed=was_in_feed and not wanted_in_feed,
        ever_thesis=publication.metadata.type in THESES or bool(previous and previous.ever_thesis),
        local_id=publication.local_id,
        origin=publication.origin,
    )
    entry.sets = _sets_of(entry) if entry.in_feed else []
    if previous:
        entry.restricted = previous.restricted if _shown(previous) <= _shown(entry) else now
    return entry


def tombstone(entry: CatalogEntry, now: datetime) -> CatalogEntry:
    """Return the entry's tombstone. It keeps the sets, so set harvesters learn of the deletion."""
    return CatalogEntry(
        id=entry.id,
        datestamp=now,
        published=entry.published,
        as_of=entry.as_of,
        deleted=True,
        metadata=Metadata(),
        sets=entry.sets,
        in_feed=entry.in_feed,
        ever_thesis=entry.ever_thesis,
        restricted=now,
    )


def _shown(entry: CatalogEntry) -> set[object]:
    """Return what the entry exposes to search: its id, and its files with their access rules."""
    files = [(each.sha256, each.access, *each.units, each.embargo_until) for each in entry.files]
    fetched = [entry.origin.text] if entry.origin and entry.origin.text else []
    return {entry.id, *files, *fetched} if entry.listed else set()


@lru_cache(maxsize=1024)
def journal_key(title: str) -> str:
    """Return a journal's key in setSpecs and URLs. Titles that differ only in case share it."""
    return "-".join(filter(None, [slug(title), derived_id(title.casefold())[:6]]))


def set_names(entry: CatalogEntry) -> dict[str, str]:
    """The readable names of the units and the journal that a live entry is listed in."""
    metadata = entry.metadata
    names = {}
    for depth, unit in enumerate(entry.units, 1):
        names[unit_spec(entry.units[:depth])] = unit.name
    if metadata.journal:
        names[f"journal:{journal_key(metadata.journal)}"] = metadata.journal
    return names


def unit_spec(path: list[Unit]) -> str:
    return ":".join(["unit", *(unit.id for unit in path)])


def _sets_of(entry: CatalogEntry) -> list[str]:
    metadata = entry.metadata
    sets = [f"type:{metadata.type or 'other'}"]
    if entry.units:
        sets.append(unit_spec(entry.units))
    if metadata.journal:
        sets.append(f"journal:{journal_key(metadata.journal)}")
    if metadata.funding or entry.access_level(entry.as_of) == OPEN:
        sets.append(OPENAIRE)
    return sets


@lru_cache(maxsize=1024)
def _with_ancestors(sets: tuple[str, ...]) -> tuple[str, ...]:
    levels = [spec.split(":") for spec in sets]
    specs = [":".join(parts[: at + 1]) for parts in levels for at in range(len(parts))]
    return (WHOLE_FEED, *dict.fromkeys(specs))
