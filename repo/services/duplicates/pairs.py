"""Listing likely duplicates, and marking a pair as not duplicates."""

import heapq
from collections.abc import Sequence
from itertools import combinations_with_replacement, islice
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.dates import sortable
from repo.domain.duplicates.pairs import (
    DistinctPair,
    DuplicatePair,
    Sign,
    Signature,
    is_compared,
    pair_key,
)
from repo.domain.errors import Invalid
from repo.domain.jobs import Job
from repo.domain.messages import message
from repo.domain.text import shorten
from repo.domain.works.publication import Publication, Status
from repo.services import activity
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.duplicates import finding
from repo.services.works import publications
from repo.storage.records import Query, Reader, Transaction, position

PAGE_SIZE = 20
COUNT_LIMIT = 10_000
_BESIDE_A_WORK = 5
_NAMING = (Sign.DOI, Sign.TITLE, Sign.SIMILAR_TITLE)

_Stored = DuplicatePair | DistinctPair


class Pair(NamedTuple):
    survivor: Publication
    """The record that is more likely to be kept."""
    duplicate: Publication
    signs: list[Sign]


class Listing(NamedTuple):
    items: list[Pair]
    next: str
    total: int
    """The number of pairs, counted up to `COUNT_LIMIT`."""

    @property
    def more(self) -> bool:
        return bool(self.next)


def listing(repo: Repository, actor: Actor, after: str = "", *, distinct: bool = False) -> Listing:
    """List the likely pairs, or with `distinct` those marked as not duplicates. The actor must be
    staff for both works of a pair.
    """
    store, queries = repo.store, _queries(repo, actor, distinct=distinct)
    pages = [store.query(query, limit=PAGE_SIZE, after=after) for query in queries]
    merged = heapq.merge(*(page.items for page in pages), key=_place, reverse=distinct)
    stored = list(islice(merged, PAGE_SIZE))
    more = any(page.more for page in pages) or sum(len(page.items) for page in pages) > PAGE_SIZE
    items = _loaded(repo, actor, stored)
    total = sum(store.count(query, limit=COUNT_LIMIT) for query in queries)
    return Listing(items, _place(stored[-1]) if more else "", min(total, COUNT_LIMIT))


def progress(repo: Repository, actor: Actor) -> tuple[Job | None, bool]:
    """The job, and whether it has works left to look at."""
    policy.require(policy.is_staff(actor))
    job = repo.store.get(Job, finding.JOB)
    return job, finding.is_behind(repo, job)


def of_work(repo: Repository, actor: Actor, publication: Publication) -> list[Pair]:
    if not policy.works_in(actor, publication.unit_path):
        return []
    return _loaded(repo, actor, finding.pairs_of(repo.store, publication.id, _BESIDE_A_WORK))


def public_twins(repo: Repository, withdrawn: str) -> list[CatalogEntry]:
    """Return a withdrawn work's public duplicates. Only a match by title or DOI counts."""
    found = finding.pairs_of(repo.store, withdrawn, _BESIDE_A_WORK)
    named = (pair for pair in found if any(sign in pair.signs for sign in _NAMING))
    return summaries.live(repo, [work for pair in named for work in pair.works])


def load(reader: Reader, actor: Actor, one: str, other: str) -> tuple[Publication, Publication]:
    first, second = (publications.load(reader, actor, work) for work in (one, other))
    policy.require(policy.may_compare(actor, first, second))
    if first.id == second.id:
        raise Invalid(message("Choose two different works."))
    return first, second


def set_distinct(repo: Repository, actor: Actor, one: str, other: str, *, distinct: bool) -> None:
    """Mark a pair as not duplicates, whatever later edits its works get, or remove that mark."""

    def work(transaction: Transaction) -> None:
        first, second = load(transaction, actor, one, other)
        key, now = pair_key(one, other), repo.now()
        if distinct == bool(transaction.get(DistinctPair, key)):
            return
        title = shorten(first.metadata.title, 120)
        if distinct:
            paths = [first.unit_path, second.unit_path]
            transaction.put(
                DistinctPair(id=key, works=[one, other], unit_paths=paths, user=actor.id, at=now)
            )
            transaction.delete(DuplicatePair, key)
            what = message("Marked “%(title)s” and another work as not duplicates", title=title)
        else:
            transaction.delete(DistinctPair, key)
            ours, theirs = transaction.get_many(Signature, [one, other])
            if ours and theirs and (pair := finding.pair_of(ours, theirs)):
                transaction.put(pair)
            what = message("Took back that “%(title)s” is not a duplicate", title=title)
        transaction.put(activity.entry(actor, now, "edit", what, one))

    repo.store.transaction(work)


def _queries(repo: Repository, actor: Actor, *, distinct: bool) -> list[Query[_Stored]]:
    units = policy.staff_units(actor)
    policy.require(bool(units))
    if len(units) > 1:
        tree = repo.units()
        units = [unit for unit in units if set(units).isdisjoint(tree.path_ids(unit)[:-1])]
    kind = DistinctPair if distinct else DuplicatePair
    return [
        Query(kind, kind.by_units, both, descending=distinct)  # type: ignore[arg-type]
        for both in combinations_with_replacement(sorted(units), 2)
    ]


def _place(pair: _Stored) -> str:
    return position(pair.place if isinstance(pair, DuplicatePair) else sortable(pair.at), pair.id)


def _loaded(repo: Repository, actor: Actor, stored: Sequence[_Stored]) -> list[Pair]:
    """Load the pairs' works, and delete stale pairs: the job does not notice when a work that was
    never public is deleted.
    """
    ids = list({work for pair in stored for work in pair.works})
    works = {each.id: each for each in repo.store.get_each(Publication, ids) if each}
    pairs = []
    for pair in stored:
        both = sorted((works[work] for work in pair.works if work in works), key=_claim_to_stay)
        gone = [key for key in pair.works if key not in works or not is_compared(works[key])]
        if gone and isinstance(pair, DuplicatePair):
            _drop(repo, pair.id, gone)
        elif len(both) == 2 and policy.may_compare(actor, both[0], both[1]):
            pairs.append(Pair(both[0], both[1], getattr(pair, "signs", [])))
    return pairs


def _drop(repo: Repository, key: str, gone: list[str]) -> None:
    """Delete a stale pair. The signatures go too, so that a resubmitted work is compared again."""

    def work(transaction: Transaction) -> None:
        transaction.delete(DuplicatePair, key)
        transaction.delete(Signature, *gone)

    repo.store.transaction(work)


def _claim_to_stay(work: Publication) -> tuple[object, ...]:
    """Sort key for choosing the survivor: first the one that has to stay, then one with a personal
    owner, then the one that has been public longer.
    """
    return (
        work.status is not Status.APPROVED,
        work.status is Status.REJECTED,
        work.origin is not None,
        work.revision is None,
        not work.has_personal_owner,
        work.approved or work.created,
        work.approval_number,
        work.id,
    )
