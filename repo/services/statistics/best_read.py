"""The most downloaded works, for the home page."""

from datetime import datetime, timedelta

from repo.domain.catalog import CatalogEntry
from repo.domain.works.publication import ALL_UNITS
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.statistics import totals

SHOWN = 5
# A ranking costs some 60 reads, and an all-time one changes slowly.
_KEPT = {"local": timedelta(minutes=10), "google": timedelta(hours=6)}


class _Ranking:
    def __init__(self, _repo: Repository) -> None:
        self.ids: list[str] = []
        self.until: datetime | None = None


def works(repo: Repository) -> list[CatalogEntry]:
    """Return the most downloaded works. Only ids are cached, so a withdrawal applies at once."""
    ranking = repo.shared(_Ranking)
    if ranking.until is None or repo.now() >= ranking.until:
        used = totals.most_used(repo.store, ALL_UNITS, 2 * SHOWN)
        listed = _listed(repo, [work for work, total in used.items() if total.downloads])
        ranking.ids = [entry.id for entry in listed[:SHOWN]]
        ranking.until = repo.now() + _KEPT[repo.config.backend]
    return _listed(repo, ranking.ids)


def _listed(repo: Repository, ids: list[str]) -> list[CatalogEntry]:
    return [entry for entry in summaries.live(repo, ids) if entry.listed]
