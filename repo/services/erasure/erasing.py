"""An admin erases a work, a file or an account. It is gone from every page at once; `job` then
removes its traces."""

from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.activity import Activity
from repo.domain.duplicates.match_keys import telling_keys
from repo.domain.erasure import Erasure, Subject, mark, title_mark
from repo.domain.errors import Invalid, NotFound
from repo.domain.files import Attachment
from repo.domain.files.file_versions import FileVersions
from repo.domain.identifiers import new_id
from repo.domain.messages import Message, message
from repo.domain.review import workflow
from repo.domain.validation import Checker
from repo.domain.works import revisions
from repo.domain.works.history import HistoryEntry, Route
from repo.domain.works.publication import Content, Publication, Status
from repo.services import accounts, activity, catalog, deposit
from repo.services.context import Repository
from repo.services.duplicates import redirects
from repo.services.erasure import deleted_drafts
from repo.services.files import file_versions
from repo.services.search import purging
from repo.services.works import changes, history, publications
from repo.storage.records import Page, Query, Reader, Transaction

MAX_REASON = 500
PAGE_SIZE = 25


class Standing(StrEnum):
    PRESENT = "present"
    PROPOSED = "proposed"
    EARLIER = "earlier"
    REMOVED = "removed"


class Erasable(NamedTuple):
    file: Attachment
    standing: Standing


def erase_work(repo: Repository, actor: Actor, publication_id: str, reason: str) -> Erasure:
    """Erase a work with its merged duplicates, or what a deleted draft has left behind. Idempotent:
    a repeat returns the first result.
    """
    reason = _checked(actor, reason)

    def work(change: catalog.Change) -> Erasure:
        transaction = change.transaction
        earlier = transaction.get(Erasure, publication_id)
        if earlier and earlier.subject is Subject.WORK:
            return earlier
        what = message("Erased the work %(id)s: %(reason)s", id=publication_id, reason=reason)
        erasure = _begin(transaction, actor, change.now, Subject.WORK, publication_id, what)
        if draft := deleted_drafts.find(transaction, actor, publication_id):
            left = {"digests": draft.digests, "marks": draft.marks, "editors": draft.editors}
            transaction.put(erasure := replace(erasure, id=draft.id, **left))
            return erasure
        publication = publications.load(transaction, actor, publication_id)
        for duplicate in redirects.absorbed_records(transaction, publication.id):
            transaction.put(_of_work(transaction, replace(erasure, log_entry=""), duplicate))
        erasure = _of_work(transaction, erasure, publication)
        change.mirror(replace(publication, status=Status.REJECTED))
        # The job deletes the history, which may be too long for this transaction and lists
        # more files.
        transaction.delete(Publication, publication.id)
        transaction.delete(FileVersions, publication.id)
        deposit.free_key(transaction, publication)
        purging.request(transaction, change.now)
        transaction.put(erasure)
        return erasure

    return catalog.write(repo, work)


def erase_file(
    repo: Repository, actor: Actor, publication_id: str, sha256: str, reason: str
) -> Erasure:
    """Erase one of `erasable_files`. Erasing a current file also erases its earlier versions."""
    reason, key = _checked(actor, reason), new_id()
    publication = publications.load(repo.store, actor, publication_id)
    entries = _histories(repo.store, publication)
    done = repo.store.iterate(Query(Erasure, Erasure.by_file, (sha256,)))
    repeated = next((each for each in done if each.target == publication_id), None)

    def work(change: catalog.Change) -> Erasure:
        transaction = change.transaction
        if committed := transaction.get(Erasure, key):
            return committed
        publication = publications.load(transaction, actor, publication_id)
        versions = file_versions.of_work(transaction, publication.id)
        going = _going_with(sha256, _files_of(publication, versions, entries), versions)
        if not going:
            if repeated is None:
                raise NotFound
            return repeated
        what = message(
            "Erased a file of the work %(id)s: %(reason)s", id=publication.id, reason=reason
        )
        erasure = _begin(transaction, actor, change.now, Subject.FILE, publication.id, what)
        erasure.id = key
        erasure.editors = [*{*publication.depositors, *(each.user for each in entries)}]
        note_files(erasure, going)
        for duplicate in redirects.absorbed_records(transaction, publication.id):
            own = replace(erasure, id=f"{key}-{duplicate.id}", target=duplicate.id, log_entry="")
            transaction.put(replace(own, editors=duplicate.depositors))
        _take_out(change, actor, publication, set(erasure.digests))
        purging.request(transaction, change.now)
        transaction.put(erasure)
        return erasure

    return catalog.write(repo, work)


def erase_account(
    repo: Repository, actor: Actor, user_id: str, reason: str, *, unsign: bool = False
) -> Erasure:
    """Erase an account, but not its works or decisions. `unsign` anonymises the decisions."""
    reason, key = _checked(actor, reason), f"account:{user_id}"
    accounts.require_browser(actor)
    if user_id == actor.id:
        raise Invalid(message("You cannot erase your own account. Ask another admin."))

    def work(transaction: Transaction) -> Erasure:
        if earlier := transaction.get(Erasure, key):
            return earlier
        user = transaction.get(User, user_id)
        if user is None:
            raise NotFound
        what = message("Erased the account %(id)s: %(reason)s", id=user.id, reason=reason)
        erasure = _begin(transaction, actor, repo.now(), Subject.ACCOUNT, user.id, what)
        erasure.id, erasure.unsigns = key, unsign
        # A former e-mail address may belong to another account by now.
        former = [e for e in user.former_emails if not accounts.find_by_email(transaction, e)]
        erasure.marks = [mark(text) for text in (user.name, user.email, user.nim, *former) if text]
        transaction.delete(User, user.id)
        transaction.put(erasure)
        return erasure

    erasure = repo.store.transaction(work)
    repo.wake_jobs()
    return erasure


def erasable_files(reader: Reader, actor: Actor, publication: Publication) -> list[Erasable]:
    """Every file that the work has or had, each under its latest name."""
    policy.require(policy.may_erase(actor))
    versions = file_versions.of_work(reader, publication.id)
    latest: dict[str, Erasable] = {}
    for each in _files_of(publication, versions, _histories(reader, publication)):
        latest.setdefault(each.file.sha256, each)
    return list(latest.values())


def other_holders(repo: Repository, actor: Actor, publication_id: str, sha256: str) -> list[str]:
    """Return some of the other works that have this file, and so would keep it in storage."""
    policy.require(policy.may_erase(actor))
    return [each for each in file_versions.holders(repo, sha256, 4) if each != publication_id]


def drafts_of(repo: Repository, actor: Actor, user_id: str) -> list[Publication]:
    """Return the drafts among the user's latest works. No list shows them after the erasure."""
    policy.require(policy.may_erase(actor))
    own = Query(Publication, Publication.by_depositor, (user_id,), descending=True)
    return [each for each in repo.store.query(own, limit=200).items if each.is_draft]


def recent(
    repo: Repository, actor: Actor, after: str = ""
) -> tuple[Page[Erasure], list[Activity | None]]:
    """List erasures, newest first, with their activity log entries."""
    policy.require(policy.may_erase(actor))
    latest = Query(Erasure, Erasure.by_time, descending=True)
    page = repo.store.query(latest, limit=PAGE_SIZE, after=after)
    return page, repo.store.get_many(Activity, [each.log_entry for each in page.items])


def note_files(erasure: Erasure, files: list[Attachment]) -> None:
    erasure.digests = sorted({*erasure.digests, *(file.sha256 for file in files)})
    erasure.marks = sorted({*erasure.marks, *(mark(file.name) for file in files)})


def _checked(actor: Actor, reason: str) -> str:
    policy.require(policy.may_erase(actor))
    check = Checker()
    reason = check.line("reason", reason, most=MAX_REASON, required=True)
    check.finish()
    return reason


def _begin(
    transaction: Transaction,
    actor: Actor,
    now: datetime,
    subject: Subject,
    target: str,
    what: Message,
) -> Erasure:
    entry = activity.entry(actor, now, "erasure", what, target if subject is Subject.FILE else "")
    transaction.put(entry)
    return Erasure(id="", subject=subject, target=target, at=now, log_entry=entry.id, due=now)


def _of_work(reader: Reader, begun: Erasure, publication: Publication) -> Erasure:
    makers = publication.revision.makers if publication.revision else []
    erasure = replace(
        begun, id=publication.id, target=publication.id, editors=publication.depositors + makers
    )
    if origin := publication.origin:
        erasure.source, erasure.fetched_text = origin.source, origin.text
    erasure.marks = [title_mark(each.metadata.title) for each in (publication, publication.latest)]
    erasure.work_keys = telling_keys(publication.metadata)
    earlier = file_versions.of_work(reader, publication.id).earlier_files
    note_files(erasure, publication.files + publication.latest.files + earlier)
    return erasure


def _histories(reader: Reader, publication: Publication) -> list[HistoryEntry]:
    """Return the history of the work and its merged duplicates, which have no erasure page."""
    works = [publication, *redirects.absorbed_records(reader, publication.id)]
    return [entry for work in works for entry in history.latest_first(reader, work)]


def _files_of(
    publication: Publication, versions: FileVersions, entries: Iterable[HistoryEntry]
) -> list[Erasable]:
    differences = [each.difference for each in entries]
    lists = {
        Standing.PRESENT: publication.files,
        Standing.PROPOSED: publication.latest.files,
        Standing.EARLIER: versions.earlier_files,
        Standing.REMOVED: [f for each in differences for f in each.after.files + each.before.files],
    }
    return [Erasable(file, standing) for standing, files in lists.items() for file in files]


def _going_with(sha256: str, known: list[Erasable], versions: FileVersions) -> list[Attachment]:
    """The file and its earlier versions, under every name that they had."""
    digests = {sha256}
    held = {each.file.sha256 for each in known if each.standing is not Standing.REMOVED}
    in_use = {
        f.sha256 for f, standing in known if standing in (Standing.PRESENT, Standing.PROPOSED)
    }
    for file, standing in known:
        if file.sha256 == sha256 and standing is Standing.PRESENT:
            lineage = versions.files.get(file.name)
            digests |= {each.sha256 for each in lineage.earlier} - in_use if lineage else set()
            # A version from the draft, or from a declined revision, is known by its name alone.
            digests |= {each.sha256 for each, _ in known if each.name == file.name} - held
    return [file for file, _ in known if file.sha256 in digests]


def _take_out(
    change: catalog.Change, actor: Actor, publication: Publication, digests: set[str]
) -> None:
    def without(content: Content) -> Content:
        return replace(content, files=[f for f in content.files if f.sha256 not in digests])

    if changes.restate(change, publication, without, actor, Route.ERASURE):
        if publication.revision:
            publication.revision.conflicts = revisions.conflicts(publication)
        workflow.touch(publication, change.now)
        change.save(publication)
    versions = file_versions.of_work(change.transaction, publication.id)
    for lineage in versions.files.values():
        lineage.earlier = [each for each in lineage.earlier if each.sha256 not in digests]
    proposed = {file.name for file in publication.latest.files}
    versions.proposed_names = {
        n: old for n, old in versions.proposed_names.items() if n in proposed
    }
    file_versions.save(change.transaction, versions)
