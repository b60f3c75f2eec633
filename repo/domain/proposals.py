"""Proposed deposits: works found in ORCID, OpenAlex or Crossref that the repository lacks."""

import re
from datetime import datetime
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from repo.domain.dates import sortable
from repo.domain.duplicates.match_keys import doi_key, is_telling, title_key, work_keys
from repo.domain.errors import Invalid
from repo.domain.identifiers import derived_id
from repo.domain.messages import N_, Message, message
from repo.domain.record import IndexRows, Record
from repo.domain.text import fold
from repo.domain.works.metadata import Metadata

CAMPUS = ""
"""The scope of campus-wide proposals. Any other scope is a person's ORCID iD."""

_ROR = re.compile(r"(?:(?:https?://)?(?:www\.)?ror\.org/)?(0[0-9a-hjkmnp-tv-z]{6})([0-9]{2})/?")
_ROR_DIGITS = "0123456789abcdefghjkmnpqrstvwxyz"
_ABOUT_THE_FILE = ("license", "rights", "manuscript")


class Registry(StrEnum):
    """The external registries, the most trusted metadata first."""

    CROSSREF = "crossref"
    OPENALEX = "openalex"
    ORCID = "orcid"


REGISTRY_NAMES = {
    Registry.CROSSREF: "Crossref",
    Registry.OPENALEX: "OpenAlex",
    Registry.ORCID: "ORCID",
}


class By(StrEnum):
    ORCID = "orcid"
    ROR = "ror"
    PREFIX = "prefix"


ASKED_BY = {
    By.ORCID: tuple(Registry),
    By.ROR: (Registry.CROSSREF, Registry.OPENALEX),
    By.PREFIX: (Registry.CROSSREF,),
}


class State(StrEnum):
    OPEN = "open"
    DISMISSED = "dismissed"
    DEPOSITED = "deposited"
    ERASED = "erased"


STATE_LABELS = {State.OPEN: N_("To decide"), State.DISMISSED: N_("Dismissed")}


class ProposalSettings(Record, kw_only=True):
    id: str = "proposals"
    version: int = 0
    registries: list[Registry] = []
    """The enabled registries. No other is ever queried."""
    openalex_key: str = ""
    ror: str = ""
    prefixes: list[str] = []
    paused: dict[Registry, datetime] = {}
    """When each registry may be queried again, after an outage or a request to back off."""

    @property
    def campus_terms(self) -> list[tuple[By, str]]:
        by_ror = [(By.ROR, self.ror)] if self.ror else []
        return by_ror + [(By.PREFIX, prefix) for prefix in self.prefixes]


class RegistrySearch(Record, kw_only=True):
    """A query to one registry, with its pagination state. It is repeated every week."""

    DERIVED = True

    registry: Registry
    by: By
    term: str
    due: datetime
    cursor: str = ""
    pages: int = 0
    reached: int = 0
    """The most pages that this run has read before it had to start over."""
    last_page: str = ""
    """A fingerprint of the previous page, to detect a registry that repeats it."""
    failures: int = 0
    error: Message | None = None
    finished: datetime | None = None

    @staticmethod
    def key(registry: Registry, by: By, term: str) -> str:
        return f"{registry}:{by}:{term}"

    @property
    def scope(self) -> str:
        return self.term if self.by is By.ORCID else CAMPUS

    def by_due(self) -> IndexRows:
        return [(self.registry.value, sortable(self.due))]


class Found(Struct, kw_only=True, omit_defaults=True):
    """A work as a registry describes it."""

    metadata: Metadata
    ids: list[str]
    """The work's ids in the registries, which stay the same if its title is corrected."""
    pdf: str = ""
    """The PDF's URL, set only if the licence lets a repository redistribute the file."""
    partial: bool = False
    """Whether the registry's list of authors is missing or incomplete."""

    @property
    def keys(self) -> list[str]:
        return [derived_id("registry", each) for each in self.ids] + lookup_keys(self.metadata)


class WorkProposal(Record, kw_only=True):
    scope: str
    state: State = State.OPEN
    work: Found
    registries: list[Registry]
    keys: list[str]
    """All lookup keys that it has had. They are hashes, so they are kept when a work is erased."""
    publication: str = ""
    found: datetime

    def by_key(self) -> IndexRows:
        return [(self.scope, key) for key in self.keys]

    def by_state(self) -> IndexRows:
        return [(self.scope, self.state.value, self.work.metadata.date or "0")]


class ProposalHold(Record, kw_only=True):
    """A lock on a work's key while it is deposited, so that co-authors do not deposit it twice."""

    DERIVED = True

    publication: str
    until: datetime
    drafted: bool = False
    """Whether the deposit exists as a draft. The lock ends once that is no longer a draft."""


def lookup_keys(metadata: Metadata) -> list[str]:
    """Return the index keys for finding candidates for `is_same_work`."""
    by_doi = [doi_key(metadata.doi)] if metadata.doi else []
    return by_doi + ([title_key(metadata.title)] if metadata.title else [])


def is_same_work(one: Metadata, other: Metadata) -> bool:
    """Whether two records are one work, allowing for registries that spell names differently or
    date it a year apart.
    """
    if not set(work_keys(one)).isdisjoint(work_keys(other)):
        return True
    title = fold(one.title)
    if (one.doi and other.doi) or title != fold(other.title):
        return False
    close = not (one.year and other.year) or abs(int(one.year) - int(other.year)) <= 1
    return close and is_telling(title)


def combined(better: Found, other: Found) -> Found:
    """Return `better` with blanks filled in from `other`. The licence follows the chosen PDF."""
    with_file = other if other.pdf and not better.pdf else better
    values = {
        name: getattr(better.metadata, name) or getattr(other.metadata, name)
        for name in Metadata.__struct_fields__
    }
    if with_file.pdf:
        values |= {name: getattr(with_file.metadata, name) for name in _ABOUT_THE_FILE}
        # OpenAlex gives no licence URL, and Crossref's applies to the published version.
        if values["manuscript"] == "publishedVersion":
            values["license"] = (
                values["license"] or better.metadata.license or other.metadata.license
            )
    with_authors = other if better.partial and other.metadata.creators else better
    if with_authors.partial and len(better.metadata.creators) > len(other.metadata.creators):
        with_authors = better
    return Found(
        metadata=replace(Metadata(**values), creators=with_authors.metadata.creators),
        ids=list(dict.fromkeys(better.ids + other.ids)),
        pdf=with_file.pdf,
        partial=with_authors.partial,
    )


def parse_ror(written: str) -> str:
    if found := _ROR.fullmatch(written.strip().lower()):
        number = sum(_ROR_DIGITS.index(char) * 32**at for at, char in enumerate(found[1][::-1]))
        if 98 - number * 100 % 97 == int(found[2]):
            return found[1] + found[2]
    raise Invalid(
        message(
            "“%(value)s” is not a ROR id. Copy it from the campus's page at ror.org.", value=written
        )
    )
