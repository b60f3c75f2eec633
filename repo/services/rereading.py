"""Re-parses stored metadata with the current parsers, lists the changes, and applies them."""

import gzip
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import SYSTEM, Actor
from repo.domain.erasure import Subject
from repo.domain.errors import Conflict, Invalid, Refusal
from repo.domain.harvest.sources import Source, kept_page_key, kept_pages_folder, publication_id
from repo.domain.jobs import Job
from repo.domain.messages import N_, Message, message
from repo.domain.rereading import GROUP_LABELS, Rereading, reread
from repo.domain.review import workflow
from repo.domain.text import shorten
from repo.domain.works.changes import merge, without_parts
from repo.domain.works.history import Difference, Route
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Publication
from repo.services import activity, catalog, erasure_traces, jobs
from repo.services.context import Repository
from repo.services.works import changes, history
from repo.storage.records import Page, Query, Transaction, in_parts

CHECK = "rereading.check"
APPLY = "rereading.apply"
PAGE_SIZE = 20
MOST_COUNTED = 1_000
_BATCH = 200
_KEPT_PAGES_A_STEP = 5

erasure_traces.stored_under(Subject.WORK, Rereading)


class Overview(NamedTuple):
    check: Job | None
    applying: Job | None
    counts: dict[str, int]
    """The number of works with changes in each group of fields, up to `MOST_COUNTED`."""
    page: Page[Rereading]


class Outcome(NamedTuple):
    changed: int
    left: int
    """The number of works not fully updated, because they were edited after the check."""


def overview(repo: Repository, actor: Actor, group: str = "", after: str = "") -> Overview:
    policy.require(policy.is_admin(actor))
    check, applying = repo.store.get_many(Job, [CHECK, APPLY])
    counts = {each: repo.store.count(_listed(each), limit=MOST_COUNTED) for each in GROUP_LABELS}
    page = repo.store.query(_listed(group), limit=PAGE_SIZE, after=after)
    return Overview(check, applying, {each: n for each, n in counts.items() if n}, page)


def start_check(repo: Repository, actor: Actor) -> None:
    """Start the job that lists what re-parsing would change. It changes no work."""
    _start(repo, actor, CHECK, {}, None)


def apply_all(repo: Repository, actor: Actor, group: str = "") -> None:
    """Apply the whole list, or one group of fields in it, in a job."""
    _listed(group)
    _start(repo, actor, APPLY, {"group": group}, message("Applied the list of reread records"))


def apply_chosen(repo: Repository, actor: Actor, chosen: Mapping[str, Collection[str]]) -> Outcome:
    """Apply selected changes. `chosen` maps each work's id to the groups of fields to apply."""
    policy.require(policy.is_admin(actor))
    if not 0 < len(chosen) <= PAGE_SIZE:
        raise Invalid(message("Choose the changes to apply."))
    outcome = _apply(repo, chosen)
    what = message("Applied the rereading of %(count)s records", count=outcome.changed)
    repo.store.put(activity.entry(actor, repo.now(), "transfer", what))
    return outcome


def _listed(group: str) -> Query[Rereading]:
    if group and group not in GROUP_LABELS:
        raise Invalid(message("Choose one of the options in the list."))
    return Query(Rereading, Rereading.by_group, (group,)) if group else Query(Rereading)


def _start(
    repo: Repository, actor: Actor, kind: str, params: dict[str, str], logged: Message | None
) -> None:
    policy.require(policy.is_admin(actor))

    def work(transaction: Transaction) -> None:
        # While a check fills the list, "all" would be more than the admin has seen.
        other = transaction.get(Job, APPLY if kind == CHECK else CHECK)
        if other and other.active:
            raise Conflict(message("Wait until the list is no longer being worked on."))
        jobs.enqueue(transaction, repo.now(), kind, params, key=kind, actor=actor)
        if logged:
            transaction.put(activity.entry(actor, repo.now(), "transfer", logged))

    repo.store.transaction(work)
    repo.wake_jobs()


@jobs.handler(CHECK, N_("Rereading the stored records"))
def _check(repo: Repository, job: Job) -> bool:
    stage = job.checkpoint.get("stage", 0)
    if not _STAGES[stage](repo, job):
        job.checkpoint = {"stage": stage + 1}
    return bool(job.checkpoint.get("stage") == len(_STAGES))


def _clear_list(repo: Repository, job: Job) -> bool:
    page = repo.store.query(Query(Rereading), limit=_BATCH)
    repo.store.delete(Rereading, *(each.id for each in page.items))
    return page.more


def _check_records(repo: Repository, job: Job) -> bool:
    page = repo.store.query(Query(Publication), limit=_BATCH, after=job.checkpoint.get("after", ""))
    found = [
        _rereading(each, reread(each.metadata, each.origin.issue_year if each.origin else ""))
        for each in page.items
        if _is_checked(each)
    ]
    in_parts([each for each in found if each], lambda some: repo.store.put(*some))
    job.checkpoint["after"] = page.last
    job.done += len(page.items)
    return page.more


def _check_kept_pages(repo: Repository, job: Job) -> bool:
    """Re-parse the stored OAI-PMH responses, which still hold what the first parse lost."""
    sources = repo.store.query(Query(Source), limit=1, after=job.checkpoint.get("source", ""))
    for source in sources.items:
        kept = repo.files.list(kept_pages_folder(source.id), job.checkpoint.get("after", ""))
        keys = [file.key for file in islice(kept, _KEPT_PAGES_A_STEP)]
        for key in keys:
            _check_kept_page(repo, source, key)
        job.checkpoint |= {"after": keys[-1]} if keys else {"after": "", "source": sources.last}
    return bool(sources.items)


def _check_kept_page(repo: Repository, source: Source, key: str) -> None:
    from repo.oai.client.replies import read_reply
    from repo.services.harvest import harvested_records

    packed = repo.files.read_bytes(key)
    records = read_reply(gzip.decompress(packed)).records() if packed else []
    live = {publication_id(source.id, each.identifier): each for each in records if each.fields}
    found: dict[str, Rereading | None] = {}
    for stored in filter(None, repo.store.get_each(Publication, list(live))):
        if (
            stored.copy
            and _is_checked(stored)
            and kept_page_key(source.id, stored.copy.page) == key
        ):
            arrival = harvested_records.Arrival(stored.id, live[stored.id], stored.copy.page)
            harvested_records.prepare(arrival, stored, source.thesis_sets, again=True)
            if arrival.metadata and arrival.digest == stored.copy.digest:
                found[stored.id] = _rereading(stored, _remapped(repo, stored, arrival.metadata))
    in_parts([each for each in found.values() if each], lambda some: repo.store.put(*some))
    repo.store.delete(Rereading, *(work for work, each in found.items() if each is None))


def _remapped(repo: Repository, stored: Publication, mapped: Metadata) -> Metadata:
    """Merge re-parsed metadata into the work, keeping staff corrections and local-only fields."""
    sent = history.as_last_sent(
        repo.store, stored, stored.content, lambda entry: entry.route is Route.HARVEST
    )
    mapped.unit, mapped.tags = sent.metadata.unit, sent.metadata.tags
    mapped.references = mapped.references or sent.metadata.references
    merged, conflicts = merge(sent, Content(mapped, sent.files), stored.content)
    return without_parts(merged, stored.content, conflicts).metadata


def _is_checked(publication: Publication) -> bool:
    """Whether to re-parse the work. Skips drafts (private) and copies gone from their source."""
    return not publication.is_draft and not (publication.copy and publication.copy.gone)


def _rereading(publication: Publication, read: Metadata) -> Rereading | None:
    if read == publication.metadata:
        return None
    difference = Difference.between(Content(publication.metadata), Content(read))
    return Rereading(id=publication.id, title=shorten(read.title, 200), difference=difference)


# Each stage does one batch and returns whether more remain.
_STAGES: list[Callable[[Repository, Job], bool]] = [_clear_list, _check_records, _check_kept_pages]


@jobs.handler(APPLY, N_("Applying the rereading of records"))
def _apply_list(repo: Repository, job: Job) -> bool:
    """Apply one page of the list. Applied changes leave the list, so no cursor is needed."""
    group = job.params["group"]
    page = repo.store.query(_listed(group), limit=_BATCH // 2)
    outcome = _apply(repo, {each.id: [group] if group else each.groups for each in page.items})
    job.done += outcome.changed
    job.checkpoint["left"] = job.checkpoint.get("left", 0) + outcome.left
    return not page.more


def _apply(repo: Repository, chosen: Mapping[str, Collection[str]]) -> Outcome:
    def work(change: catalog.Change, ids: Sequence[str]) -> Outcome:
        transaction, changed, left = change.transaction, [], 0
        works = transaction.get_many(Publication, ids)
        for listed, publication in zip(transaction.get_many(Rereading, ids), works, strict=True):
            if listed is None:
                continue
            groups = [group for group in listed.groups if group in chosen[listed.id]]
            if publication and _change(change, publication, listed, groups):
                workflow.touch(publication, change.now)
                changed.append(publication)
            part = listed.part(groups)
            left += not publication or _differs(publication.metadata, part)
            if rest := set(listed.groups) - set(groups):
                transaction.put(
                    Rereading(id=listed.id, title=listed.title, difference=listed.part(rest))
                )
            else:
                transaction.delete(Rereading, listed.id)
        change.save(*changed)
        return Outcome(len(changed), left)

    def write(ids: Sequence[str]) -> Outcome:
        return catalog.write(repo, lambda change: work(change, ids))

    parts = in_parts(list(chosen), write) if chosen else []
    return Outcome(sum(part.changed for part in parts), sum(part.left for part in parts))


def _differs(metadata: Metadata, part: Difference) -> bool:
    return any(
        getattr(metadata, name) != getattr(part.after.metadata, name) for name in part.fields
    )


def _change(
    change: catalog.Change, publication: Publication, listed: Rereading, groups: list[str]
) -> bool:
    revision = publication.revision
    try:
        if publication.copy and revision is None:
            # Record it as a harvest, or the next harvest would preserve it as a staff correction.
            content = publication.content
            edit = changes.Edit(content, listed.applied_to(content, groups), Route.HARVEST)
            return changes.apply(change, SYSTEM, publication, edit).effect is changes.Effect.MADE
        return changes.restate(change, publication, lambda each: listed.applied_to(each, groups))
    except Refusal:  # It would leave the work without something that it needs, such as an author.
        publication.revision = revision
        return False
