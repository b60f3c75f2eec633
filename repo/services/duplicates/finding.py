"""The job that keeps the list of likely duplicates.

It follows the catalog and the review queues. Each work gets a signature with a few keys, and is
compared only with the few works that share one, so its cost does not grow with the collection.
"""

from collections.abc import Sequence
from datetime import timedelta

from repo.domain.catalog import CatalogEntry
from repo.domain.dates import sortable
from repo.domain.duplicates import similarity
from repo.domain.duplicates.pairs import (
    DistinctPair,
    DuplicatePair,
    Signature,
    UncomparedWorks,
    is_compared,
    pair_key,
)
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.works.publication import ALL_UNITS, Content, Publication, Status
from repo.services import catalog, jobs
from repo.services.context import Repository
from repo.storage.records import Query, RecordStore, Transaction, in_parts

JOB = "duplicates.find"
BATCH = 200
CROWD = 20
"""A key shared by more works than this is ignored, e.g. a title ending in “Kota Bandar Lampung”."""
MOST_PAIRS_OF_A_WORK = 200

_CATALOG = "catalog"
_QUEUES = (Status.NEW, Status.HELD, Status.REJECTED)
_UNCOMPARED = "batch"

_Signatures = dict[str, Signature | None]


def _queue(status: Status, end: str = "") -> Query[Publication]:
    return Query(Publication, Publication.by_stage, (ALL_UNITS, status.value), end=end)


def is_behind(repo: Repository, last: Job | None) -> bool:
    """Whether the catalog or the queue of new works has unprocessed changes. The held and rejected
    queues add no works, so they wait for the next run.
    """
    current = last is not None and last.checkpoint.get("rules") == similarity.RULES
    at = last.checkpoint if last and current else {}
    return catalog.has_changes(repo, at.get(_CATALOG, "")) or bool(
        repo.store.first(_queue(Status.NEW), after=at.get(Status.NEW.value, ""))
    )


@jobs.handler(JOB, N_("Looking for duplicates"), due=is_behind, keeps_checkpoint=True)
def _step(repo: Repository, job: Job) -> bool:
    store, at = repo.store, job.checkpoint
    if at.get("rules") != similarity.RULES:
        at = job.checkpoint = {"rules": similarity.RULES}
    if interrupted := store.get(UncomparedWorks, _UNCOMPARED):
        found = store.get_many(Signature, interrupted.works)
        _compare(store, dict(zip(interrupted.works, found, strict=True)), interrupted.had_pairs)
    entries = catalog.settled_changes(repo, at.get(_CATALOG, ""), BATCH)
    _take_in(store, _of_entries(store, entries.items))
    at[_CATALOG] = entries.last
    job.done += len(entries.items)
    if entries.more:
        return False
    end = sortable(catalog.horizon(repo) - timedelta(microseconds=1))
    for status in _QUEUES:
        page = store.query(_queue(status, end), limit=BATCH, after=at.get(status.value, ""))
        _take_in(store, {each.id: _of_publication(each) for each in page.items})
        at[status.value] = page.last
        job.done += len(page.items)
        if page.more:
            return False
    if is_behind(repo, job):
        job.run_at = repo.now() + timedelta(seconds=1)  # an earlier write is under way
        return False
    return True


def _of_entries(store: RecordStore, entries: Sequence[CatalogEntry]) -> _Signatures:
    signatures: _Signatures = dict.fromkeys(entry.id for entry in entries)
    for entry in entries:
        if entry.listed:
            content, units = Content(entry.metadata, entry.files), [u.id for u in entry.units]
            signatures[entry.id] = _signature(entry.id, content, units, withdrawn=False)
    withdrawn = store.get_each(Publication, [entry.id for entry in entries if entry.deleted])
    return signatures | {each.id: _of_publication(each) for each in withdrawn if each}


def _of_publication(work: Publication) -> Signature | None:
    if not is_compared(work):
        return None
    withdrawn = work.taken_down and work.approved is not None
    return _signature(work.id, work.content, work.unit_path, withdrawn=withdrawn)


def _signature(work: str, content: Content, unit_path: list[str], *, withdrawn: bool) -> Signature:
    features = similarity.features_of(content)
    return Signature(
        id=work,
        rules=similarity.RULES,
        features=features,
        keys=similarity.keys_of(features),
        unit_path=unit_path,
        withdrawn=withdrawn,
    )


def _take_in(store: RecordStore, signatures: _Signatures) -> None:
    before = dict(zip(signatures, store.get_many(Signature, list(signatures)), strict=True))
    changed = {work: each for work, each in signatures.items() if each != before[work]}
    if not changed:
        return
    # Once stored, the signatures no longer look changed, so list them in case the step is killed.
    known = [work for work in changed if before[work]]
    reminder = UncomparedWorks(id=_UNCOMPARED, works=list(changed), had_pairs=known)

    def write(transaction: Transaction, works: Sequence[str]) -> None:
        transaction.put(reminder, *filter(None, map(changed.get, works)))
        transaction.delete(Signature, *(work for work in works if changed[work] is None))

    in_parts(list(changed), lambda works: store.transaction(lambda each: write(each, works)))
    _compare(store, changed, known)


def _compare(store: RecordStore, signatures: _Signatures, had_pairs: Sequence[str]) -> None:
    """Update every pair that includes one of these works."""
    stored = {pair.id: pair for work in had_pairs for pair in pairs_of(store, work)}
    wanted: dict[str, DuplicatePair | None] = {}
    for pair in stored.values():
        one, other = store.get_many(Signature, pair.works)
        wanted[pair.id] = pair_of(one, other) if one and other else None
    present = list(filter(None, signatures.values()))
    keys = list({key for each in present for key in each.keys})
    shared = store.shared_values(Signature, Signature.by_key, keys)
    sharing = {key: _under(store, key) for key in shared}
    for one in present:
        for other in (each for key in one.keys for each in sharing.get(key, ())):
            if other.id != one.id and (key := pair_key(one.id, other.id)) not in wanted:
                wanted[key] = pair_of(one, other)

    def write(transaction: Transaction, ids: Sequence[str]) -> None:
        for key, distinct in zip(ids, transaction.get_many(DistinctPair, ids), strict=True):
            if (pair := wanted[key]) and not distinct:
                transaction.put(pair)
            elif key in stored:
                transaction.delete(DuplicatePair, key)

    if differing := [key for key, pair in wanted.items() if pair != stored.get(key)]:
        in_parts(differing, lambda ids: store.transaction(lambda each: write(each, ids)))
    store.delete(UncomparedWorks, _UNCOMPARED)


def _under(store: RecordStore, key: str) -> list[Signature]:
    """Return the signatures with this key, or none if it is too common. Counting first costs one
    read instead of one per work.
    """
    sharing = Query(Signature, Signature.by_key, (key,))
    if not key.startswith(similarity.WHOLE_TITLE) and store.count(sharing, limit=CROWD + 1) > CROWD:
        return []
    return store.query(sharing, limit=CROWD, look_ahead=False).items


def pair_of(one: Signature, other: Signature) -> DuplicatePair | None:
    one, other = sorted([one, other], key=lambda each: each.id)
    signs = (
        [] if one.withdrawn and other.withdrawn else similarity.signs(one.features, other.features)
    )
    if not signs:
        return None
    title = min(one.features.title, other.features.title)[:40]
    return DuplicatePair(
        id=pair_key(one.id, other.id),
        works=[one.id, other.id],
        signs=signs,
        unit_paths=[one.unit_path, other.unit_path],
        place=f"{0 if similarity.is_sure(signs) else 1} {title}",
    )


def pairs_of(
    store: RecordStore, work: str, limit: int = MOST_PAIRS_OF_A_WORK
) -> list[DuplicatePair]:
    own = Query(DuplicatePair, DuplicatePair.by_work, (work,))
    return store.query(own, limit=limit, look_ahead=False).items
