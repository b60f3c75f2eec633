"""Listing every work that a user may see, for a campus's own scripts."""

from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Invalid
from repo.domain.messages import Problem, message
from repo.domain.works.publication import REVISION, STAGE_LABELS, Publication, Status
from repo.services.context import Repository
from repo.storage.records import Query

PAGE_SIZE = 100
# A page of a narrow filter may come back short or empty, rather than read the whole collection.
MAX_READ = 1_000


class Filter(NamedTuple):
    status: str = ""
    """A stage. `approved` also includes the works that have a revision."""
    unit: str = ""
    """A unit, including its subunits."""


class Listed(NamedTuple):
    items: list[Publication | CatalogEntry]
    next: str


def page(repo: Repository, actor: Actor, wanted: Filter, after: str = "") -> Listed:
    """Return a page of works in id order, or in queue order for a stage other than `approved`."""
    wanted = _checked(repo, wanted)
    if not actor.signed_in:
        entries = repo.store.query(Query(CatalogEntry), limit=PAGE_SIZE, after=after)
        return Listed([each for each in entries.items if _is_public(each, wanted)], entries.next)
    items: list[Publication | CatalogEntry] = []
    for _ in range(MAX_READ // PAGE_SIZE):
        works = repo.store.query(_candidates(actor, wanted), limit=PAGE_SIZE, after=after)
        public = [
            each.id
            for each in works.items
            if each.status is Status.APPROVED and not policy.may_view(actor, each)
        ]
        entries_of = dict(zip(public, repo.store.get_many(CatalogEntry, public), strict=True))
        for work in works.items:
            entry = entries_of.get(work.id)
            if entry and _is_public(entry, wanted):
                items.append(entry)
            elif policy.may_view(actor, work) and _matches(work, wanted):
                items.append(work)
        after = works.next
        if items or not after:
            break
    return Listed(items, after)


def _candidates(actor: Actor, wanted: Filter) -> Query[Publication]:
    if wanted.status in ("", Status.APPROVED):
        return Query(Publication)
    if policy.is_staff(actor):
        return Query(Publication, Publication.by_stage, (wanted.unit, wanted.status))
    return Query(Publication, Publication.by_depositor, (actor.id,))


def _checked(repo: Repository, wanted: Filter) -> Filter:
    status = wanted.status.strip().lower()
    if status and status not in STAGE_LABELS:
        known = ", ".join(STAGE_LABELS)
        reason = message("“%(value)s” is not one of: %(known)s.", value=wanted.status, known=known)
        raise Invalid.fields([Problem("status", reason)])
    unit = repo.units().find(wanted.unit) if wanted.unit else None
    if wanted.unit and unit is None:
        reason = message("There is no unit “%(value)s”.", value=wanted.unit)
        raise Invalid.fields([Problem("unit", reason)])
    return Filter(status, unit.id if unit else "")


def _matches(work: Publication, wanted: Filter) -> bool:
    stages = ("", work.stage, Status.APPROVED if work.stage == REVISION else "")
    return wanted.status in stages and wanted.unit in ("", *work.unit_path)


def _is_public(entry: CatalogEntry, wanted: Filter) -> bool:
    units = ("", *(unit.id for unit in entry.units))
    return not entry.deleted and wanted.status in ("", Status.APPROVED) and wanted.unit in units
