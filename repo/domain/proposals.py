"""Works that ORCID, OpenAlex or Crossref know and the repository lacks."""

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
"""The scope of what is found for the campus. Any other scope is a person's ORCID iD."""

_ROR = re.compile(r"(?:(?:https?://)?(?:www\.)?ror\.org/)?(0[0-9a-hjkmnp-tv-z]{6})([0-9]{2})/?")
_ROR_DIGITS = "0123456789abcdefghjkmnpqrstvwxyz"
_ABOUT_THE_FILE = ("license", "rights", "manuscript")


class Registry(StrEnum):
    """In the order in which their descriptions are trusted."""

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
    """No other is ever asked."""
    openalex_key: str = ""
    ror: str = ""
    prefixes: list[str] = []
    paused: dict[Registry, datetime] = {}
    """Until when a registry is left alone, after an outage or because it asked."""

    @property
    def campus_terms(self) -> list[tuple[By, str]]:
        by_ror = [(By.ROR, self.ror)] if self.ror else []
        return by_ror + [(By.PREFIX, prefix) for prefix in self.prefixes]


class RegistrySearch(Record, kw_only=True):
    """One question to one registry, which is asked again every week."""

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
    """Tells when a registry gives the same page again."""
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
    """What the registries call it, which outlasts a corrected title."""
    pdf: str = ""
    """Given only where the licence lets a repository pass the file on."""
    partial: bool = False
    """The registry named no authors, or not all of them."""

    @property
    def keys(self) -> list[str]:
        return [derived_id("registry", each) for each in self.ids] + lookup_keys(self.metadata)


class WorkProposal(Record, kw_only=True):
    scope: str
    state: State = State.OPEN
    work: Found
    registries: list[Registry]
    keys: list[str]
    """All that it has been known by. They hold no words, and stay when a work is erased."""
    publication: str = ""
    found: datetime

    def by_key(self) -> IndexRows:
        return [(self.scope, key) for key in self.keys]

    def by_state(self) -> IndexRows:
        return [(self.scope, self.state.value, self.work.metadata.date or "0")]


class ProposalHold(Record, kw_only=True):
    """Under a work's key while it is being deposited, so that two co-authors make one deposit."""

    DERIVED = True

    publication: str
    until: datetime
    drafted: bool = False
    """The deposit was made but has yet to be submitted. The hold ends with that draft."""


def lookup_keys(metadata: Metadata) -> list[str]:
    """Where to look for records that `is_same_work` may accept."""
    by_doi = [doi_key(metadata.doi)] if metadata.doi else []
    return by_doi + ([title_key(metadata.title)] if metadata.title else [])


def is_same_work(one: Metadata, other: Metadata) -> bool:
    """Registries disagree on how names are written, and by a year on when a work came out."""
    if not set(work_keys(one)).isdisjoint(work_keys(other)):
        return True
    title = fold(one.title)
    if (one.doi and other.doi) or title != fold(other.title):
        return False
    close = not (one.year and other.year) or abs(int(one.year) - int(other.year)) <= 1
    return close and is_telling(title)


def combined(better: Found, other: Found) -> Found:
    """The better description, with its blanks filled in. A licence goes with its own PDF."""
    with_file = other if other.pdf and not better.pdf else better
    values = {
        name: getattr(better.metadata, name) or getattr(other.metadata, name)
        for name in Metadata.__struct_fields__
    }
    if with_file.pdf:
        values |= {name: getattr(with_file.metadata, name) for name in _ABOUT_THE_FILE}
        # OpenAlex gives a licence no address, and Crossref's is that of the published version.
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
