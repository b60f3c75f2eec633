"""Merging a duplicate into the work that survives it, in one transaction."""

from dataclasses import dataclass

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import SYSTEM, Actor, User
from repo.domain.duplicates import merging
from repo.domain.duplicates.merging import MovedFiles, Owner, Plan, Side
from repo.domain.duplicates.pairs import DistinctPair, DuplicatePair, Signature, pair_key
from repo.domain.duplicates.redirects import MAX_MERGED, Merge, MergedRecord, Survivor
from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.files import Attachment
from repo.domain.files.file_versions import FileVersions, Lineage
from repo.domain.identifiers import derived_id
from repo.domain.messages import Message, Problem, message
from repo.domain.review import workflow
from repo.domain.text import shorten
from repo.domain.works.history import Route
from repo.domain.works.publication import ALL_UNITS, Content, Publication, Status
from repo.services import accounts, activity, catalog
from repo.services.context import Repository
from repo.services.duplicates import finding, pairs, redirects
from repo.services.files import file_versions
from repo.services.lecturers import merged_claims
from repo.services.messaging import notices
from repo.services.statistics.blocks import Blocks
from repo.services.works import changes, history, publications
from repo.storage.records import MAX_PAGE, Query, Reader, Transaction


@dataclass(frozen=True)
class Comparison:
    """Two records, and the default choices for merging them."""

    survivor: Publication
    duplicate: Publication
    obstacle: Message | None
    withheld: bool
    sides: dict[str, Side]
    moved: MovedFiles
    owners: dict[Owner, Actor]
    gains: dict[Owner, list[Attachment]]
    """The closed files that each owner would come to read."""
    owner: Owner
    distinct: bool


def compare(repo: Repository, actor: Actor, survivor_id: str, duplicate_id: str) -> Comparison:
    return _compare(repo, repo.store, actor, survivor_id, duplicate_id)


def merge(repo: Repository, actor: Actor, duplicate_id: str, plan: Plan) -> Publication:
    """Merge the duplicate and return the survivor. Idempotent."""
    request = derived_id(msgspec.json.encode(plan, order="sorted").decode())
    likely = finding.pairs_of(repo.store, duplicate_id)
    marked = Query(DistinctPair, DistinctPair.by_work, (duplicate_id,))
    distinct = repo.store.query(marked, limit=MAX_PAGE).items

    def work(change: catalog.Change) -> Publication:
        transaction = change.transaction
        done = transaction.get(Merge, duplicate_id)
        if done and done.into == plan.into and (done.request == request or plan == Plan(plan.into)):
            survivor = publications.load(transaction, actor, done.into)
            policy.require(policy.may_review(actor, survivor))
            return survivor
        compared = _compare(repo, transaction, actor, plan.into, duplicate_id)
        _check(actor, compared, plan)
        survivor, duplicate = compared.survivor, compared.duplicate
        told = _tell_owners(change, actor, compared)
        metadata = merging.merged_metadata(survivor, duplicate, plan.fields)
        metadata = merged_claims.carry_over(repo, transaction, survivor, duplicate, metadata)
        edit = changes.Edit(survivor.content, Content(metadata, compared.moved.files), Route.MERGE)
        changes.apply(change, actor, survivor, edit)
        survivor.unit_path = change.units.path_ids(survivor.metadata.unit)
        _settle_owner(compared, plan.owner or compared.owner)
        workflow.touch(survivor, change.now)
        made = Merge(
            id=duplicate.id,
            into=survivor.id,
            at=change.now,
            user=actor.id,
            request=request,
            was_public=duplicate.approved is not None,
            told=told,
        )
        _redirect(transaction, made, compared.moved.names)
        _move_usage(change, duplicate, survivor)
        _move_pairs(transaction, duplicate, survivor, likely, distinct)
        _retire(change, duplicate, survivor)
        what = message(
            "Merged “%(duplicate)s” into “%(title)s”",
            duplicate=shorten(duplicate.metadata.title, 120),
            title=shorten(survivor.metadata.title, 120),
        )
        transaction.put(activity.entry(actor, change.now, "edit", what, survivor.id))
        return survivor

    return catalog.write(repo, work)


def _compare(
    repo: Repository, reader: Reader, actor: Actor, survivor_id: str, duplicate_id: str
) -> Comparison:
    for into in redirects.survivors(reader, [survivor_id, duplicate_id]).values():
        if policy.works_in(actor, publications.load(reader, actor, into).unit_path):
            raise Conflict(message("One of the two has already been merged into another work."))
    survivor, duplicate = pairs.load(reader, actor, survivor_id, duplicate_id)
    owners, gains = {}, {}
    for side, own, other in (
        (Owner.SURVIVOR, survivor, duplicate),
        (Owner.DUPLICATE, duplicate, survivor),
    ):
        if own.has_personal_owner and (user := reader.get(User, own.owner)):
            owners[side] = accounts.actor_of(repo, user)
            gains[side] = merging.newly_readable(owners[side], own, other, repo.today())
    return Comparison(
        survivor,
        duplicate,
        merging.obstacle(survivor, duplicate),
        merging.is_withheld(survivor, duplicate),
        merging.usual_sides(survivor, duplicate),
        merging.moved_files(survivor, duplicate),
        owners,
        gains,
        merging.usual_owner(survivor, duplicate, gains),
        distinct=reader.get(DistinctPair, pair_key(survivor.id, duplicate.id)) is not None,
    )


def _check(actor: Actor, compared: Comparison, plan: Plan) -> None:
    survivor, duplicate = compared.survivor, compared.duplicate
    if not policy.may_merge(actor, survivor, duplicate):
        raise Forbidden(message("A supervisor of both works, who deposited neither, merges them."))
    workflow.require_version(survivor, plan.into_version)
    workflow.require_version(duplicate, plan.version)
    if compared.obstacle:
        raise Conflict(compared.obstacle)
    takes = any(side is not Side.SURVIVOR for side in plan.fields.values())
    if compared.withheld and takes and plan.version is None:
        reason = message("The duplicate is not approved. To take from it, give its version.")
        raise Invalid.fields([Problem("version", reason)])
    if plan.owner not in (None, Owner.NOBODY, compared.owner, *compared.owners):
        raise Invalid.fields([Problem("owner", message("That record has no owner."))])


def _settle_owner(compared: Comparison, owner: Owner) -> None:
    survivor, duplicate = compared.survivor, compared.duplicate
    # The depositors of either record still may not approve the work.
    brought = {*duplicate.depositors, *duplicate.former_owners} - {SYSTEM.id, survivor.owner}
    survivor.former_owners = sorted({*survivor.former_owners, *brought})
    had = survivor.owner if survivor.has_personal_owner else None
    gets = {Owner.SURVIVOR: had, Owner.DUPLICATE: duplicate.owner, Owner.NOBODY: None}[owner]
    if gets == had:
        return
    if had and survivor.revision and not survivor.revision_awaits_review:
        raise Conflict(
            message("Its owner has an unsent revision, and would lose it with the work.")
        )
    survivor.imported = gets is None
    if gets:
        survivor.former_owners = sorted({*survivor.former_owners, survivor.owner})
        survivor.owner, survivor.for_others = gets, False


def _tell_owners(change: catalog.Change, actor: Actor, compared: Comparison) -> list[str]:
    """Notify the owners and return their ids. Each notice names the owner's own title and links to
    the duplicate's URL, which redirects only where they have access.
    """
    works = {Owner.DUPLICATE: compared.duplicate, Owner.SURVIVOR: compared.survivor}
    titles = {owner.id: works[side].metadata.title for side, owner in compared.owners.items()}
    for user, title in titles.items():
        text = message(
            "“%(title)s” was merged with another record of the same work.",
            title=shorten(title, 150),
        )
        notices.announce(change.transaction, change.now, compared.duplicate.id, text, actor, user)
    return list(titles)


def _redirect(transaction: Transaction, made: Merge, names: dict[str, str]) -> None:
    """Redirect the duplicate, its earlier duplicates and all their file names to the survivor."""
    theirs, ours = (file_versions.of_work(transaction, work) for work in (made.id, made.into))
    shown, every = dict(names), dict(names)
    for name, lineage in theirs.files.items():
        if moved := names.get(name):
            every |= dict.fromkeys(lineage.former_names, moved)
            shown |= {former: moved for former, public in lineage.former_names.items() if public}
            if lineage.earlier:
                ours.files.setdefault(moved, Lineage()).absorb(lineage)
    file_versions.save(transaction, ours)
    transaction.delete(FileVersions, made.id)
    made.files = {Merge.file_key(name): moved for name, moved in shown.items()}
    earlier = [
        each
        for each in transaction.get_many(Merge, redirects.absorbed(transaction, [made.id]))
        if each
    ]
    for each in earlier:
        each.into = made.into
        each.files = {key: every[name] for key, name in each.files.items() if name in every}
    merged = [
        *redirects.absorbed(transaction, [made.into]),
        *(each.id for each in earlier),
        made.id,
    ]
    if len(merged) > MAX_MERGED:
        reason = message("At most %(limit)s records can be merged into one.", limit=MAX_MERGED)
        raise Conflict(reason)
    transaction.delete(Survivor, made.id)
    transaction.put(made, *earlier, Survivor(id=made.into, merged=merged))


def _move_usage(change: catalog.Change, duplicate: Publication, survivor: Publication) -> None:
    counts, units = Blocks(change.transaction), [ALL_UNITS, *survivor.unit_path]
    counts.merge(duplicate.id, survivor.id, units, change.site.day_of(change.now))
    counts.save()


def _move_pairs(
    transaction: Transaction,
    duplicate: Publication,
    survivor: Publication,
    likely: list[DuplicatePair],
    distinct: list[DistinctPair],
) -> None:
    """Delete the duplicate's pairs, and transfer its “not a duplicate” marks to the survivor."""
    transaction.delete(Signature, duplicate.id)
    transaction.delete(DuplicatePair, *(pair.id for pair in likely))
    for pair in distinct:
        transaction.delete(DistinctPair, pair.id)
        at = 1 - pair.works.index(duplicate.id)
        if (other := pair.works[at]) != survivor.id:
            key, paths = pair_key(survivor.id, other), [survivor.unit_path, pair.unit_paths[at]]
            transaction.put(replace(pair, id=key, works=[survivor.id, other], unit_paths=paths))
            transaction.delete(DuplicatePair, key)


def _retire(change: catalog.Change, duplicate: Publication, survivor: Publication) -> None:
    """Archive the duplicate, leaving a tombstone. Its decisions, history and keys keep its id."""
    sent = history.as_last_sent(
        change.transaction, duplicate, duplicate.content, lambda each: each.route is Route.IMPORT
    )
    imported = None if sent == duplicate.content else sent
    change.transaction.put(
        MergedRecord(id=duplicate.id, publication=duplicate, as_imported=imported)
    )
    change.transaction.delete(Publication, duplicate.id)
    change.mirror(replace(duplicate, status=Status.REJECTED))
    change.transaction.put(survivor)
    # A new datestamp makes the citation jobs relink the works that cite the duplicate.
    change.mirror(survivor, restamp=duplicate.approved is not None)
