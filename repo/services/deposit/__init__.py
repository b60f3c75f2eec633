"""Depositing: drafts, edits, proposed revisions and submission."""

from collections.abc import Callable, Collection

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.deposit_rules import Agreed, Agreements, Confirmations
from repo.domain.erasure import Erasure
from repo.domain.errors import Conflict, Forbidden
from repo.domain.files import Attachment
from repo.domain.files.file_versions import FileVersions
from repo.domain.identifiers import derived_id, new_id
from repo.domain.messages import message
from repo.domain.review import workflow
from repo.domain.review.desk import is_among_authors
from repo.domain.text import shorten
from repo.domain.works.changes import merge
from repo.domain.works.history import Difference, HistoryEntry, Route
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import REVISION, Alias, Content, Publication, Status
from repo.services import activity, catalog, people
from repo.services.context import Repository, read_units
from repo.services.deposit.preparation import MAX_LOCAL_ID as MAX_LOCAL_ID
from repo.services.deposit.preparation import clean_local_id
from repo.services.deposit.preparation import prepare as prepare
from repo.services.deposit.preparation import warnings_about as warnings_about
from repo.services.deposit_rules import checklist
from repo.services.duplicates import redirects
from repo.services.erasure import deleted_drafts
from repo.services.messaging import notices
from repo.services.works import changes, history, ownership, publications
from repo.storage.records import Transaction

LOCAL_ID = "local"
FILE_SETTINGS = ("label", "access", "units", "embargo_until")


def create(
    repo: Repository,
    actor: Actor,
    content: Content,
    *,
    submit: bool = False,
    request_key: str = "",
    local_id: str = "",
    owner_email: str = "",
    agreed: Agreed | None = None,
) -> Publication:
    """Store a new draft, or submit it at once.

    Idempotent: the same `request_key` or `local_id` and content return the first result. The files
    are not verified here, so they must come from `uploads`.
    """
    policy.require(policy.may_deposit(actor))
    tree = repo.units()
    content, local_id = prepare(content, tree, complete=submit), clean_local_id(local_id)
    content.metadata = people.linked(repo.store, content.metadata)
    unit_path = tree.path_ids(content.metadata.unit)
    owner = _owner(repo, actor, owner_email, unit_path)
    new = derived_id("deposit", actor.id, request_key) if request_key else new_id()

    def work(transaction: Transaction) -> Publication:
        alias = transaction.get(Alias, Alias.key(LOCAL_ID, local_id)) if local_id else None
        publication = transaction.get(Publication, alias.publication if alias else new)
        now = repo.now()
        if publication is None:
            if redirects.still_merged(transaction, [alias.publication if alias else new]):
                raise Conflict(message("It was merged into another work here."))
            if request_key and transaction.get(Erasure, new):
                raise Conflict(message("This work was erased here."))
            publication = Publication(
                id=new,
                content=content,
                owner=owner,
                deposited_by="" if owner == actor.id else actor.id,
                unit_path=unit_path,
                local_id=local_id,
                imported=False,
                version=1,
                created=now,
                updated=now,
            )
            what = message("Deposited “%(title)s”", title=_title(content))
            transaction.put(publication, activity.entry(actor, now, "edit", what, new))
            if local_id:
                transaction.put(Alias(id=Alias.key(LOCAL_ID, local_id), publication=new))
        else:
            _require_repeat(publication, actor, content, by_local_id=alias is not None)
        if agreed:
            checklist.accept(transaction, actor, publication, agreed, now)
        if submit and publication.is_draft:
            _submit(transaction, actor, publication, repo)
            workflow.touch(publication, now)
            transaction.put(publication)
        return publication

    publication = repo.store.transaction(work)
    repo.wake_jobs()
    return publication


def edit(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    content: Content,
    *,
    version: int | None = None,
    submit: bool = False,
    agreed: Agreed | None = None,
) -> Publication:
    """Replace the actor's working copy. `version` is the one that the editor started from."""
    return update(
        repo,
        actor,
        publication_id,
        lambda _: content,
        version=version,
        submit=submit,
        agreed=agreed,
    )


def add_file(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    file: Attachment,
    *,
    unstated: Collection[str] = (),
) -> Publication:
    """Attach a file. The settings in `unstated` are copied from an existing file with the same name
    or content.
    """

    def with_file(latest: Content) -> Content:
        alike = [each for each in latest.files if file.sha256 == each.sha256]
        alike += [each for each in latest.files if file.name == each.name]
        earlier = max(alike, key=alike.count, default=file)
        sent = replace(file, **{name: getattr(earlier, name) for name in unstated})
        if (earlier.name, earlier.sha256) == (file.name, file.sha256) and alike:
            settings = {name: getattr(sent, name) for name in FILE_SETTINGS}
            files = [
                replace(each, **settings) if each is earlier else each for each in latest.files
            ]
            return replace(latest, files=files)
        return replace(latest, files=[*latest.files, sent])

    return update(repo, actor, publication_id, with_file)


def submit(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    *,
    version: int | None = None,
    agreed: Agreed | None = None,
) -> Publication:
    """Send a draft, a corrected work or a revision for review, as it stands."""

    def work(change: catalog.Change) -> Publication:
        publication = editable(publications.load(change.transaction, actor, publication_id), actor)
        if workflow.can_be_submitted(publication):
            policy.require(policy.may_submit(actor, publication))
            workflow.require_version(publication, version)
            if agreed:
                checklist.accept(change.transaction, actor, publication, agreed, change.now)
            _submit(change.transaction, actor, publication, repo)
            workflow.touch(publication, change.now)
            change.save(publication)
        return publication

    return catalog.write(repo, work)


def update(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    alter: Callable[[Content], Content],
    *,
    version: int | None = None,
    submit: bool = False,
    agreed: Agreed | None = None,
) -> Publication:
    """Apply `alter` to the actor's working copy. A change that is already in place is a no-op."""
    return _update(
        repo, actor, publication_id, lambda _, base: alter(base), version, submit, agreed
    )


def replace_metadata(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    metadata: Metadata,
    *,
    version: int | None = None,
    saw_revision: bool = False,
) -> Publication:
    """Replace the metadata through the API, which shows the approved version and a revision apart.

    The metadata sent is therefore treated as a change to the approved version. It replaces a
    revision only if the actor is its sole author and sent a record that did not show it.
    """

    def alter(publication: Publication, base: Content) -> Content:
        if not saw_revision and policy.revised_alone(actor, publication):
            return replace(base, metadata=metadata)
        sent = replace(publication.content, metadata=metadata)
        merged, conflicts = merge(publication.content, sent, base)
        if conflicts and not saw_revision:
            raise Conflict(message("It has a proposed revision. Decide on that first."))
        return merged

    return _update(repo, actor, publication_id, alter, version, False, None)


def _update(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    alter: Callable[[Publication, Content], Content],
    version: int | None,
    submit: bool,
    agreed: Agreed | None,
) -> Publication:
    def work(change: catalog.Change) -> Publication:
        transaction = change.transaction
        publication = editable(publications.load(transaction, actor, publication_id), actor)
        base = changes.working_copy(actor, publication)
        wanted = prepare(alter(publication, base), change.units, complete=False, stored=base)
        if wanted.metadata.agents != base.metadata.agents:
            wanted.metadata = people.linked(transaction, wanted.metadata)
        if wanted != base or (submit and submits(actor, publication)):
            workflow.require_version(publication, version)
        edit = changes.Edit(base, wanted)
        edited = changes.apply(change, actor, publication, edit).effect is not changes.Effect.NONE
        if agreed:
            checklist.accept(transaction, actor, publication, agreed, change.now)
        if edited and publication.stage in (Status.NEW, REVISION):
            checklist.require_still_met(transaction, actor, publication, base)
        if edited:
            what = message("Edited “%(title)s”", title=_title(wanted))
            transaction.put(activity.entry(actor, change.now, "edit", what, publication.id))
        if sending := submit and submits(actor, publication):
            _submit(transaction, actor, publication, repo)
        if edited or sending:
            workflow.touch(publication, change.now)
            change.save(publication)
        return publication

    return catalog.write(repo, work)


def submits(actor: Actor, publication: Publication) -> bool:
    """Whether what the actor edits is something that can be sent for review now."""
    own = publication.revision is None or changes.revises(actor, publication)
    return own and workflow.can_be_submitted(publication)


def discard(
    repo: Repository, actor: Actor, publication_id: str, *, version: int | None = None
) -> Publication | None:
    """Delete a draft and return None, or drop a proposed revision and return the work."""

    def work(change: catalog.Change) -> Publication | None:
        transaction = change.transaction
        publication = editable(publications.load(transaction, actor, publication_id), actor)
        workflow.require_version(publication, version)
        title = _title(publication.content)
        if publication.revision:
            policy.require(policy.may_drop_revision(actor, publication))
            dropped = Difference.between(publication.latest, publication.content)
            history.record(change, actor, publication, dropped, Route.UNDO, proposed=True)
            publication.revision = None
            workflow.touch(publication, change.now)
            what = message("Dropped the proposed revision of “%(title)s”", title=title)
            entry = activity.entry(actor, change.now, "deletion", what, publication.id)
            transaction.put(publication, entry)
            return publication
        if not publication.is_draft:
            raise Conflict(
                message("Only a draft can be deleted. A supervisor can withdraw a work.")
            )
        deleted_drafts.note(transaction, publication)
        forget(transaction, publication)
        what = message("Deleted the draft “%(title)s”", title=title)
        transaction.put(activity.entry(actor, change.now, "deletion", what, publication.id))
        return None

    return catalog.write(repo, work)


def forget(transaction: Transaction, publication: Publication) -> None:
    """Delete the working record with its history, and release its `local_id`."""
    transaction.delete(Publication, publication.id)
    for kind in (FileVersions, Agreements, Confirmations):
        transaction.delete(kind, publication.id)
    transaction.delete(HistoryEntry, *history.keys(publication))
    free_key(transaction, publication)


def free_key(transaction: Transaction, publication: Publication) -> None:
    """Release the work's `local_id`, unless an import has given it to another work."""
    alias = transaction.get(Alias, Alias.key(LOCAL_ID, publication.local_id))
    if alias and alias.publication == publication.id:
        transaction.delete(Alias, alias.id)


def editable(publication: Publication, actor: Actor) -> Publication:
    if publication.status is Status.REJECTED:
        raise Conflict(message("This publication was rejected. A supervisor can reopen it."))
    policy.require(policy.may_edit(actor, publication))
    return publication


def _submit(
    transaction: Transaction, actor: Actor, publication: Publication, repo: Repository
) -> None:
    if publication.revision:
        workflow.require_no_new_gaps(publication.content, publication.latest)
    else:
        workflow.require_complete(publication.content)
    checklist.require_met(transaction, actor, publication)
    if publication.is_draft and publication.owner == actor.id:
        publication.for_others = _enters_for_others(transaction, actor, publication)
    now = repo.now()
    workflow.submit(publication, now)
    what = message("Submitted “%(title)s”", title=_title(publication.latest))
    transaction.put(activity.entry(actor, now, "edit", what, publication.id))
    notices.announce_submission(transaction, now, publication, actor)


def _enters_for_others(transaction: Transaction, actor: Actor, publication: Publication) -> bool:
    path = read_units(transaction).path_ids(publication.metadata.unit)
    among = is_among_authors(actor.name, "", publication.metadata)
    return policy.may_deposit_for_others(actor, path) and not among


def _require_repeat(
    existing: Publication, actor: Actor, content: Content, *, by_local_id: bool
) -> None:
    own = policy.is_depositor(actor, existing) and policy.may_view(actor, existing)
    same_files = all(file in existing.latest.files for file in content.files)
    if own and same_files and existing.latest.metadata == content.metadata:
        return
    if by_local_id:
        raise Conflict(message("Another record already has this local_id."))
    raise AlreadyDeposited(existing.id)


class AlreadyDeposited(Conflict):
    """The same form was sent before with other values."""

    def __init__(self, publication_id: str) -> None:
        super().__init__(message("This form was already saved once, with other values."))
        self.publication_id = publication_id


def _owner(repo: Repository, actor: Actor, email: str, unit_path: list[str]) -> str:
    if not email.strip():
        return actor.id
    if not policy.may_deposit_for_others(actor, unit_path):
        raise Forbidden(message("Only an operator of the chosen unit may deposit for others."))
    return ownership.account_for(repo.store, email).id


def _title(content: Content) -> str:
    return shorten(content.metadata.title, 120)
