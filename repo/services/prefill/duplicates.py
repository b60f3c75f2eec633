"""Finds likely duplicates of a work that is being deposited or reviewed."""

from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.duplicates.match_keys import title_key, work_keys
from repo.domain.text import fold
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Publication, Status
from repo.services import catalog
from repo.services.context import Repository
from repo.storage.records import Query

SHOWN = 5
_LOOKED_AT = 40
# Many works are called "Kata Pengantar" or "Laporan Tahunan".
_TELLING_WORDS = 4


class Duplicate(NamedTuple):
    id: str
    metadata: Metadata
    stage: str
    public: bool


def likely(repo: Repository, actor: Actor, metadata: Metadata, *, of: str = "") -> list[Duplicate]:
    """Return the works with the same DOI or title, excluding the one with the id `of`.

    A work that the actor may not see has no effect on the result, not even on its length.
    """
    policy.require(policy.may_deposit(actor))
    keys = work_keys(metadata)
    if len(fold(metadata.title).split()) >= _TELLING_WORDS:
        keys.append(title_key(metadata.title))
    queries = (Query(Publication, Publication.by_work, (key,)) for key in keys)
    found = {
        each.id: each
        for query in queries
        for each in repo.store.query(query, limit=_LOOKED_AT).items
        if each.id != of
    }
    approved = [key for key, each in found.items() if each.status is Status.APPROVED]
    public = [
        Duplicate(entry.id, entry.metadata, Status.APPROVED.value, public=True)
        for entry in catalog.live_entries(repo, approved[:SHOWN])
    ]
    working = [
        Duplicate(each.id, each.metadata, each.stage, public=False)
        for each in found.values()
        if each.status is not Status.APPROVED and policy.may_view(actor, each)
    ]
    return (public + working)[:SHOWN]
