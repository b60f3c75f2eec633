"""Reranks the top hits by a·BM25 + b·citation score, each normalised to its maximum."""

from collections.abc import Sequence
from typing import NamedTuple

RERANKED = 100
_VOTERS = 20
# The overall citation score says less about this query than citation links to its top hits do.
_GLOBAL_SHARE = 0.4
_CITING_AGAINST_CITED = 0.5


class Candidate(NamedTuple):
    text_score: float
    exact_title: bool = False
    id: str = ""
    citation_score: float = 0.0
    cites: frozenset[str] = frozenset()


def order(candidates: Sequence[Candidate], citation_weight: float) -> list[int]:
    """Return the candidates' indexes in reranked order. They must come sorted by text score."""
    text = _scaled([each.text_score for each in candidates])
    everywhere = _scaled([each.citation_score for each in candidates])
    voters = [
        (each, vote) for each, vote in zip(candidates[:_VOTERS], text, strict=False) if each.id
    ]
    nearby = _scaled([_votes(each, voters) if each.id else 0.0 for each in candidates])

    def combined(at: int) -> tuple[bool, float]:
        citation = _GLOBAL_SHARE * everywhere[at] + (1 - _GLOBAL_SHARE) * nearby[at]
        score = (1 - citation_weight) * text[at] + citation_weight * citation
        return candidates[at].exact_title, score

    return sorted(range(len(candidates)), key=combined, reverse=True)


def _votes(work: Candidate, voters: Sequence[tuple[Candidate, float]]) -> float:
    return sum(
        vote * ((work.id in voter.cites) + _CITING_AGAINST_CITED * (voter.id in work.cites))
        for voter, vote in voters
    )


def _scaled(scores: list[float]) -> list[float]:
    greatest = max(scores, default=0.0) or 1.0
    return [score / greatest for score in scores]
