"""Records for duplicate detection: each work's signature, and the pairs that were found."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct

from repo.domain.dates import sortable
from repo.domain.messages import N_
from repo.domain.record import IndexRows, Record
from repo.domain.works.publication import ALL_UNITS, Publication, Status


class Sign(StrEnum):
    """What two records have in common."""

    DOI = "doi"
    FILE = "file"
    TITLE = "title"
    SIMILAR_TITLE = "similar_title"
    ABSTRACT = "abstract"
    PAGES = "pages"
    AUTHORS = "authors"


SIGN_LABELS = {
    Sign.DOI: N_("Same DOI"),
    Sign.FILE: N_("Same file"),
    Sign.TITLE: N_("Same title"),
    Sign.SIMILAR_TITLE: N_("Similar title"),
    Sign.ABSTRACT: N_("Same abstract"),
    Sign.PAGES: N_("Same pages"),
    Sign.AUTHORS: N_("An author in common"),
}


class Features(Struct, kw_only=True, omit_defaults=True):
    """The features of a work that `similarity.signs` compares, with all text folded."""

    title: str
    authors: list[str] = []
    students: list[int] = []
    """Hashes of its authors' student numbers."""
    year: int = 0
    type: str = ""
    paperwork: list[str] = []
    """The kinds of paperwork (e.g. a peer review) that its title or a short abstract names."""
    doi: str = ""
    file: str = ""
    """The start of its largest file's SHA-256."""
    abstract: list[int] = []
    """A MinHash sketch of the abstract: the smallest hashes of its word trigrams, sorted."""
    volume: str = ""
    issue: str = ""
    edition: str = ""
    pages: list[int] = []


class Signature(Record, kw_only=True):
    """A work's features and lookup keys for duplicate detection, keyed by its id."""

    DERIVED = True

    rules: int
    features: Features
    keys: list[str]
    """Only works that share one of these are compared."""
    unit_path: list[str] = []
    withdrawn: bool = False

    def by_key(self) -> IndexRows:
        return [(key,) for key in self.keys]


class UncomparedWorks(Record, kw_only=True):
    """A queue of works whose signatures have changed, kept until their pairs are stored too."""

    DERIVED = True

    works: list[str]
    had_pairs: list[str] = []
    """Those that had a signature before, and so may have pairs."""


class DuplicatePair(Record, kw_only=True):
    DERIVED = True

    works: list[str]
    signs: list[Sign]
    unit_paths: list[list[str]]
    place: str
    """The sort key: the most certain first, then by title, so that a group stays together."""

    def by_units(self) -> IndexRows:
        return [(*units, self.place) for units in _unit_pairs(self.unit_paths)]

    def by_work(self) -> IndexRows:
        return [(work,) for work in self.works]


class DistinctPair(Record, kw_only=True):
    """A user's decision that two records are not duplicates."""

    works: list[str]
    unit_paths: list[list[str]]
    user: str
    at: datetime

    def by_units(self) -> IndexRows:
        return [(*units, sortable(self.at)) for units in _unit_pairs(self.unit_paths)]

    def by_work(self) -> IndexRows:
        return [(work,) for work in self.works]


def pair_key(one: str, other: str) -> str:
    return "-".join(sorted([one, other]))


def is_compared(publication: Publication) -> bool:
    """Whether to check a work for duplicates. Drafts are private, and works that were rejected
    before publication need no clean-up.
    """
    origin, copy = publication.origin, publication.copy
    if publication.is_draft or (origin and origin.duplicate_of) or (copy and copy.gone):
        return False
    return publication.status is not Status.REJECTED or publication.approved is not None


def _unit_pairs(unit_paths: list[list[str]]) -> list[tuple[str, str]]:
    """Return each pair of units whose staff together have access to both works."""
    first, second = unit_paths
    pairs = [(min(one, other), max(one, other)) for one in first for other in second]
    return [(ALL_UNITS, ALL_UNITS), *pairs]
