"""Records which works an import or a bulk change touched, so that `undoing` can revert it."""

from collections.abc import Sequence
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.bulk.batches import Batch, BatchPart, Touched
from repo.domain.identifiers import derived_id
from repo.domain.messages import Message
from repo.domain.works.changes import differing_parts
from repo.domain.works.history import fingerprint
from repo.domain.works.publication import Publication
from repo.services import catalog, erasure_traces
from repo.services.context import Repository
from repo.storage.records import Page, Query

erasure_traces.none_in(Batch, BatchPart)


class Changed(NamedTuple):
    before: Publication | None
    """A shallow copy; None for a work that was added."""
    after: Publication
    proposed: bool = False


def note(
    change: catalog.Change, actor: Actor, batch_id: str, what: Message, works: Sequence[Changed]
) -> None:
    """Add the changed works to the batch. Call it in the transaction that saves them."""
    if not works:
        return
    transaction, first = change.transaction, works[0].after
    batch = transaction.get(Batch, batch_id)
    batch = batch or Batch(id=batch_id, what=what, user=actor.id, created=change.now)
    batch.size += len(works)
    part = BatchPart(
        id=part_key(batch_id, first.id, first.version),
        batch=batch_id,
        at=change.now,
        works=[_touched(*each) for each in works],
    )
    transaction.put(batch, part)


def part_key(batch_id: str, publication_id: str, version: int) -> str:
    """Return the id of the `BatchPart` that starts with this work, at its new version."""
    return derived_id("batch", batch_id, publication_id, str(version))


def recent(repo: Repository, actor: Actor, after: str = "") -> tuple[Page[Batch], dict[str, str]]:
    """The batches that the actor may undo, latest first, and the names of those who ran them."""
    policy.require(policy.is_staff(actor))
    whose = "" if policy.may_undo(actor, "") else actor.id
    latest = Query(Batch, Batch.by_user, (whose,), descending=True)
    page = repo.store.query(latest, limit=25, after=after)
    users = repo.store.get_many(User, [each.user for each in page.items])
    return page, {user.id: user.name for user in users if user}


def _touched(before: Publication | None, after: Publication, proposed: bool) -> Touched:
    if before is None:
        return Touched(after.id, fingerprint(after.content), added=True)
    decided = before.review_count != after.review_count
    wished = before.revision is not None and not (proposed or decided)
    return Touched(
        after.id,
        fingerprint(after.latest if proposed else after.content),
        edits=(before.edit_count, after.edit_count),
        proposed=proposed,
        wished=wished and not _proposed_parts(before) <= _proposed_parts(after),
        earlier_status=before.status if before.status is not after.status else None,
        review_count=after.review_count,
        earlier_key=before.local_id if before.local_id != after.local_id else None,
    )


def _proposed_parts(work: Publication) -> set[str]:
    return set(differing_parts(work.content, work.latest))
