"""The citation network's records and its score. All of it is derived from the catalog."""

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
    """A work's links, under its id. A work that was never linked has no such record."""

    CACHED = True
    SPARSE = True
    DERIVED = True

    cites: list[str] = []
    """In the order of its references."""
    cited_by: list[str] = []
    """In the order in which they were found."""
    score: float = 0.0
    sequence: int = 0
    """Rises over the whole network with every write."""

    @property
    def cited_by_count(self) -> int:
        return len(self.cited_by)

    def by_change(self) -> IndexRows:
        return [(f"{self.sequence:012}",)]


class CitationKey(Record, kw_only=True):
    """Where references and works meet, whichever comes first: a DOI, an address, a title.

    Both lists are hints that may be out of date. A link is made from the catalog itself.
    """

    DERIVED = True

    works: list[str] = []
    seekers: list[str] = []


class CitationTask(Record, kw_only=True):
    """Something left to do for one work, under the id `<stage>:<work>`."""

    DERIVED = True

    token: str = ""
    """Differs when the task was asked for again while it was being done."""

    @property
    def work(self) -> str:
        return self.id.partition(":")[2]


class FileReferences(Record, kw_only=True):
    """What was read from a PDF, under its SHA-256."""

    DERIVED = True

    references: list[str] = []


def citation_score(cited_by_count: int, scores_of_cited: Sequence[float]) -> float:
    """Grows with the works that cite it and, more weakly, with the scores of those it cites."""
    mean = sum(scores_of_cited) / len(scores_of_cited) if scores_of_cited else 0.0
    return math.log1p(cited_by_count) + _WEIGHT_OF_CITING * mean / (1 + mean)
