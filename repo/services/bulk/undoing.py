"""Undoing an import or a bulk change as a whole, skipping works that were edited since."""

from collections.abc import Callable, Sequence
from functools import partial, reduce

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.bulk.batches import Batch, BatchPart, Touched
from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.files import Attachment
from repo.domain.identifiers import derived_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.review import workflow
from repo.domain.works import revisions
from repo.domain.works.history import Difference, HistoryEntry, Route, fingerprint
from repo.domain.works.publication import Alias, Content, Publication, Review, Status
from repo.services import activity, catalog, deposit, jobs, transfers
from repo.services.bulk.orders import Report
from repo.services.context import Repository
from repo.services.duplicates import redirects
from repo.services.files import file_versions
from repo.services.works import changes, history
from repo.storage.records import Query, Reader, Transaction, TransactionTooLarge, in_parts

KIND = "undo"
_PARTS_A_STEP = 20


def find(reader: Reader, actor: Actor, batch_id: str) -> Batch | None:
    batch = reader.get(Batch, batch_id)
    return batch if batch and policy.may_undo(actor, batch.user) else None


def load(reader: Reader, actor: Actor, batch_id: str) -> Batch:
    if batch := find(reader, actor, batch_id):
        return batch
    raise NotFound


def progress(repo: Repository, actor: Actor, batch_id: str) -> tuple[Batch, Job | None, Report]:
    batch = load(repo.store, actor, batch_id)
    job = repo.store.get(Job, batch.undoing)
    return batch, job, msgspec.convert(job.checkpoint if job else {}, Report)


def start(repo: Repository, actor: Actor, batch_id: str, request_key: str) -> None:
    """Start the undo job. Starting it again retries the works that were skipped."""
    key = derived_id(KIND, actor.id, batch_id, request_key)

    def work(transaction: Transaction) -> None:
        batch = load(transaction, actor, batch_id)
        if batch.undoing == key:
            return
        if any(job and job.active for job in transaction.get_many(Job, [batch.id, batch.undoing])):
            raise Conflict(message("It is still running. Wait until it has finished."))
        batch.undoing, now = key, repo.now()
        jobs.enqueue(transaction, now, KIND, {"batch": batch.id}, key=key, actor=actor)
        what = message("Undid a change to %(count)s works", count=batch.size)
        transaction.put(batch, activity.entry(actor, now, "edit", what))

    repo.store.transaction(work)
    repo.wake_jobs()


@jobs.handler(KIND, N_("Undoing a change"))
def _step(repo: Repository, job: Job) -> bool:
    actor, report = transfers.requester(repo, job), msgspec.convert(job.checkpoint, Report)
    batch = load(repo.store, actor, job.params["batch"])
    latest_first = Query(BatchPart, BatchPart.by_batch, (batch.id,), descending=True)
    page = repo.store.query(latest_first, limit=_PARTS_A_STEP, after=report.after)
    for part in page.items:
        for outcome in in_parts(range(len(part.works)), partial(_undo_some, repo, actor, part.id)):
            report.add(outcome)
        job.done += len(part.works)
    report.after = page.last
    job.checkpoint, job.total = msgspec.to_builtins(report), batch.size
    return not page.more


def _undo_some(repo: Repository, actor: Actor, part_id: str, places: Sequence[int]) -> Report:
    restore = partial(_restore, is_gone=file_versions.gone(repo))

    def work(change: catalog.Change) -> Report:
        outcome, part = Report(), change.transaction.get(BatchPart, part_id)
        works = [part.works[at] for at in places] if part else []
        known = redirects.KnownWorks(change.transaction)
        found = known.get_many([each.id for each in works])
        restored, removed = list[Publication](), list[Publication]()
        for touched, publication in zip(works, found, strict=True):
            try:
                if publication and not touched.undone:
                    if publication.id in known.merged:
                        raise Conflict(message("It was merged into another work here."))
                    undo = _remove if touched.added else restore
                    outcome.proposed += undo(change, actor, publication, touched)
                    workflow.touch(publication, change.now)
                    (removed if touched.added else restored).append(publication)
            except TransactionTooLarge:
                raise
            except (Conflict, Forbidden, Invalid) as refusal:
                if publication and policy.may_view(actor, publication):
                    outcome.skip(publication, refusal)
                else:
                    outcome.skipped_count += 1
            else:
                touched.undone, outcome.changed = True, outcome.changed + 1
        change.save(*restored)
        change.mirror(*removed)
        change.transaction.put(*filter(None, [part]))
        return replace(outcome, changed=outcome.changed - outcome.proposed)

    return catalog.write(repo, work)


def _edited_since() -> Conflict:
    return Conflict(message("It was edited since, so it was left as it is."))


def _decided_since() -> Conflict:
    return Conflict(message("It was decided on since, so it was left as it is."))


def _remove(change: catalog.Change, actor: Actor, work: Publication, touched: Touched) -> bool:
    """Delete a work that the batch added. A public one leaves a tombstone."""
    if fingerprint(work.content) != touched.mark or work.revision or not work.came_by_import:
        raise _edited_since()
    if redirects.absorbed(change.transaction, [work.id]):
        raise _edited_since()
    if work.taken_down or work.review_count > 1:
        raise _decided_since()
    policy.require(policy.may_unimport(actor, work))
    deposit.forget(change.transaction, work)
    reviews = [Review.key(work.id, number + 1) for number in range(work.review_count)]
    change.transaction.delete(Review, *reviews)
    work.status = Status.REJECTED
    return False


def _restore(
    change: catalog.Change,
    actor: Actor,
    work: Publication,
    touched: Touched,
    is_gone: Callable[[str, Attachment], bool],
) -> bool:
    """Revert a work. Return True if the revert is only proposed, as a revision."""
    policy.require(policy.may_change(actor, work) and policy.works_in(actor, work.unit_path))
    waiting = touched.proposed and work.revision is not None
    if fingerprint(work.latest if waiting else work.content) != touched.mark:
        raise _edited_since()
    if touched.earlier_status and work.review_count != touched.review_count:
        raise _decided_since()
    if touched.wished:
        raise Conflict(
            message("A revision had asked for the same change, so it was left as it is.")
        )
    if touched.earlier_status:
        trial = replace(work)  # Dry run: nothing may be written until all checks pass.
        workflow.restore_status(trial, touched.earlier_status, actor, change.now)
    first, last = touched.edits
    keys = [HistoryEntry.key(work.id, number) for number in range(last, first, -1)]
    entries = list(filter(None, change.transaction.get_many(HistoryEntry, keys)))
    held = {file.sha256 for file in work.files + work.latest.files}
    returning = [
        f for each in entries for f in each.difference.before.files if f.sha256 not in held
    ]
    if any(is_gone(work.id, file) for file in returning):
        raise Conflict(message("Its earlier file is no longer kept, so it was left as it is."))
    if waiting:
        _withdraw_proposal(change, actor, work, [each for each in entries if each.proposed])
        entries = [each for each in entries if not each.proposed]
    proposed = _take_back(change, actor, work, entries)
    if touched.earlier_status:
        review = workflow.restore_status(work, touched.earlier_status, actor, change.now)
        change.transaction.put(review)
    if touched.earlier_key is not None:
        _restore_key(change.transaction, work, touched.earlier_key)
    return proposed


def _before(content: Content, entries: list[HistoryEntry]) -> Content:
    return reduce(lambda later, entry: entry.difference.undone(later), entries, content)


def _withdraw_proposal(
    change: catalog.Change, actor: Actor, work: Publication, entries: list[HistoryEntry]
) -> None:
    earlier = _before(work.latest, entries)
    difference = Difference.between(work.latest, earlier)
    history.record(change, actor, work, difference, Route.UNDO, proposed=True)
    revisions.propose(work, earlier, work.revision.proposed_by if work.revision else actor.id)


def _take_back(
    change: catalog.Change, actor: Actor, work: Publication, entries: list[HistoryEntry]
) -> bool:
    later, earlier = work.content, _before(work.content, entries)
    accepted = bool(entries) and entries[0].route is Route.REVISION
    if accepted:  # Keep files restricted: the author restricted them, not the batch.
        earlier = revisions.closing(earlier, later)
    effect = changes.apply(change, actor, work, changes.Edit(later, earlier, Route.UNDO)).effect
    if effect is changes.Effect.MADE and accepted and not work.revision:
        # The revision that the batch accepted waits for a decision again.
        proposals = (
            each for each in history.latest_first(change.transaction, work) if each.proposed
        )
        revisions.propose(work, later, next((each.user for each in proposals), work.owner))
        workflow.submit(work, change.now)
    return effect is changes.Effect.PROPOSED


def _restore_key(transaction: Transaction, work: Publication, local_id: str) -> None:
    deposit.free_key(transaction, work)
    key = Alias.key(deposit.LOCAL_ID, local_id)
    work.local_id = "" if transaction.get(Alias, key) else local_id
    if work.local_id:
        transaction.put(Alias(id=key, publication=work.id))
