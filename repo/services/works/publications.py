"""Reading working records, for those who may see them."""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.dates import sortable
from repo.domain.errors import NotFound
from repo.domain.works.publication import DRAFT, Publication, Review
from repo.services.context import Repository
from repo.storage.records import Page, Query, Reader, position

PAGE_SIZE = 25
COUNT_LIMIT = 1_000


def visible(reader: Reader, actor: Actor, publication_id: str) -> Publication | None:
    publication = reader.get(Publication, publication_id) if actor.signed_in else None
    return publication if publication and policy.may_view(actor, publication) else None


def load(reader: Reader, actor: Actor, publication_id: str) -> Publication:
    """Load a work. Raises `NotFound` both if it is missing and if the actor may not view it."""
    publication = visible(reader, actor, publication_id)
    if publication is None:
        raise NotFound
    return publication


def history(repo: Repository, actor: Actor, publication: Publication) -> list[Review]:
    """Return the work's review decisions, latest first."""
    policy.require(policy.may_view(actor, publication))
    keys = [Review.key(publication.id, at) for at in range(publication.review_count, 0, -1)]
    return [review for review in repo.store.get_many(Review, keys) if review]


def mine(repo: Repository, actor: Actor, after: str = "") -> Page[Publication]:
    own = Query(Publication, Publication.by_depositor, (actor.id,), descending=True)
    page = repo.store.query(own, limit=PAGE_SIZE, after=after)
    return replace(page, items=[each for each in page.items if policy.may_view(actor, each)])


def queue(
    repo: Repository,
    actor: Actor,
    stage: str,
    after: str = "",
    *,
    oldest_first: bool = True,
    limit: int = PAGE_SIZE,
    unit: str = "",
) -> Page[Publication]:
    """The publications at one stage in the actor's units, or in those under `unit`."""
    pages = [
        repo.store.query(query, limit=limit, after=after)
        for query in _queues(repo, actor, stage, descending=not oldest_first, within=unit)
    ]
    merged = heapq.merge(
        *(page.items for page in pages), key=place_in_queue, reverse=not oldest_first
    )
    # Stop at the end of a truncated page: its next items may sort before those of the other pages.
    cuts = {page.items[-1].id for page in pages if page.more}
    items = []
    for publication in islice(merged, limit):
        items.append(publication)
        if publication.id in cuts:
            break
    more = any(page.more for page in pages) or sum(len(page.items) for page in pages) > limit
    return Page(items, place_in_queue(items[-1]) if items else after, more)


def queue_sizes(repo: Repository, actor: Actor, stages: Sequence[str]) -> dict[str, int]:
    """Return the number of works at each stage, counted up to `COUNT_LIMIT`."""
    return {
        stage: min(
            COUNT_LIMIT,
            sum(
                repo.store.count(query, limit=COUNT_LIMIT) for query in _queues(repo, actor, stage)
            ),
        )
        for stage in stages
    }


def _queues(
    repo: Repository, actor: Actor, stage: str, *, descending: bool = False, within: str = ""
) -> list[Query[Publication]]:
    units = policy.staff_units(actor)
    policy.require(bool(units) and stage != DRAFT)
    if within or len(units) > 1:
        tree = repo.units()
        if within and policy.works_in(actor, tree.path_ids(within)):
            units = [within]
        elif within:
            units = [unit for unit in units if within in tree.path_ids(unit)]
        units = [unit for unit in units if set(units).isdisjoint(tree.path_ids(unit)[:-1])]
    return [
        Query(Publication, Publication.by_stage, (unit, stage), descending=descending)
        for unit in units
    ]


def place_in_queue(publication: Publication) -> str:
    return position(sortable(publication.waiting_since), publication.id)
