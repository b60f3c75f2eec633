"""The citation graph's records and the citation score, all derived from the catalog."""

import math
from collections.abc import Sequence

from repo.domain.record import IndexRows, Record

MAX_REFERENCES = 1_000
"""How many of one work's references are matched."""
MAX_CITED_BY = 20_000

# Below one, so that scores converge on cycles; below ln 2 and ln 3/2, so that citing well
# never counts for as much as being cited a first or a second time.
_WEIGHT_OF_CITING = 0.3
SCORE_TOLERANCE = 0.001


class Citations(Record, kw_only=True):
    """A work's citation links, keyed by its id. A work that was never linked has none."""

    CACHED = True
    SPARSE = True
    DERIVED = True

    cites: list[str] = []
    """The ids of the works that it cites, in the order of its references."""
    cited_by: list[str] = []
    """The ids of the works that cite it, in the order in which they were found."""
    score: float = 0.0
    sequence: int = 0
    """A sequence number, shared by all these records, that increases with every write."""

    @property
    def cited_by_count(self) -> int:
        return len(self.cited_by)

    def by_change(self) -> IndexRows:
        return [(f"{self.sequence:012}",)]


class CitationKey(Record, kw_only=True):
    """A lookup entry for a DOI, URL or title that matches references to works, in either order.

    `works` have this key, and `seekers` are the works with a reference to it. Both lists are hints
    that may be stale, so a link is always verified against the catalog.
    """

    DERIVED = True

    works: list[str] = []
    seekers: list[str] = []


class CitationTask(Record, kw_only=True):
    """A pending citation task for one work, keyed by `<stage>:<work>`."""

    DERIVED = True

    token: str = ""
    """Changes each time the task is queued, so that one re-queued while it runs is not lost."""

    @property
    def work(self) -> str:
        return self.id.partition(":")[2]


class FileReferences(Record, kw_only=True):
    """The references extracted from a PDF, keyed by its SHA-256."""

    DERIVED = True

    references: list[str] = []


def citation_score(cited_by_count: int, scores_of_cited: Sequence[float]) -> float:
    """Score a work by its citation count and, more weakly, the scores of the works it cites."""
    mean = sum(scores_of_cited) / len(scores_of_cited) if scores_of_cited else 0.0
    return math.log1p(cited_by_count) + _WEIGHT_OF_CITING * mean / (1 + mean)
