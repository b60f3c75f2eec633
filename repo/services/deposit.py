"""Depositing: drafts, edits, proposed revisions and submission."""

from collections.abc import Callable

from msgspec.structs import replace

from repo.domain import policy, workflow
from repo.domain.accounts import Actor
from repo.domain.cleaning import clean_metadata, missing_for_submission
from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.files import MAX_FILES, Access, Attachment, clean_file_name, with_unique_names
from repo.domain.identifiers import derived_id, new_id
from repo.domain.messages import Message, Problem, message
from repo.domain.metadata import Metadata
from repo.domain.publication import Alias, Content, Publication, Status
from repo.domain.text import clean_line, shorten
from repo.domain.units import UnitTree
from repo.services import activity, catalog, publications
from repo.services.administration import people
from repo.services.context import Repository
from repo.services.identity import accounts
from repo.services.messaging import notices
from repo.storage.records import Transaction

LOCAL_ID = "local"
MAX_LOCAL_ID = 300


def create(
    repo: Repository,
    actor: Actor,
    content: Content,
    *,
    submit: bool = False,
    request_key: str = "",
    local_id: str = "",
    owner_email: str = "",
) -> Publication:
    """Store a new draft, or submit it at once.

    A repeat with the same `request_key` or `local_id` and content returns the first result.
    The caller vouches for the files: they come from `uploads`.
    """
    policy.require(policy.may_deposit(actor))
    tree = repo.units()
    content, local_id = prepare(content, tree, complete=submit), _clean_local_id(local_id)
    content.metadata = people.linked(repo.store, content.metadata)
    unit_path = tree.path_ids(content.metadata.unit)
    owner = _owner(repo, actor, owner_email, unit_path)
    new = derived_id("deposit", actor.id, request_key) if request_key else new_id()

    def work(transaction: Transaction) -> Publication:
        alias = transaction.get(Alias, Alias.key(LOCAL_ID, local_id)) if local_id else None
        publication = transaction.get(Publication, alias.publication if alias else new)
        now = repo.now()
        if publication is None:
            publication = Publication(
                id=new,
                content=content,
                owner=owner,
                deposited_by="" if owner == actor.id else actor.id,
                unit_path=unit_path,
                local_id=local_id,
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
) -> Publication:
    """Replace the content. `version` is the one that the editor started from."""
    return update(repo, actor, publication_id, lambda _: content, version=version, submit=submit)


def add_file(repo: Repository, actor: Actor, publication_id: str, file: Attachment) -> Publication:
    def with_file(latest: Content) -> Content:
        # The same file sent again keeps its place and takes the new settings.
        files = [
            file if (each.name, each.sha256) == (file.name, file.sha256) else each
            for each in latest.files
        ]
        return replace(latest, files=[*files, file])

    return update(repo, actor, publication_id, with_file)


def submit(
    repo: Repository, actor: Actor, publication_id: str, *, version: int | None = None
) -> Publication:
    return update(repo, actor, publication_id, lambda latest: latest, version=version, submit=True)


def update(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    alter: Callable[[Content], Content],
    *,
    version: int | None = None,
    submit: bool = False,
) -> Publication:
    """Apply `alter` to the latest content. A change that is already in place is not made twice."""

    def work(change: catalog.Change) -> Publication:
        transaction = change.transaction
        publication = editable(publications.load(transaction, actor, publication_id), actor)
        before = publication.latest
        content = prepare(alter(before), change.units, complete=False)
        if content != before:
            content.metadata = people.linked(transaction, content.metadata)
        sending = submit and workflow.can_be_submitted(publication)
        if content == before and not sending:
            return publication
        workflow.require_version(publication, version)
        if content != before:
            _edit(change, actor, publication, content)
        if submit and workflow.can_be_submitted(publication):
            if publication.revision:
                _require_no_new_gaps(publication.content, content)
            else:
                workflow.require_complete(content)
            _submit(transaction, actor, publication, repo)
        workflow.touch(publication, change.now)
        change.save(publication)
        return publication

    return catalog.write(repo, work)


def discard(
    repo: Repository, actor: Actor, publication_id: str, *, version: int | None = None
) -> Publication | None:
    """Delete a draft, or drop a proposed revision. Returns what is left."""

    def work(transaction: Transaction) -> Publication | None:
        publication = editable(publications.load(transaction, actor, publication_id), actor)
        workflow.require_version(publication, version)
        title, now = _title(publication.content), repo.now()
        if publication.revision:
            publication.revision = None
            workflow.touch(publication, now)
            what = message("Dropped the proposed revision of “%(title)s”", title=title)
            transaction.put(
                publication, activity.entry(actor, now, "deletion", what, publication.id)
            )
            return publication
        if not publication.is_draft:
            raise Conflict(
                message("Only a draft can be deleted. A supervisor can withdraw a work.")
            )
        transaction.delete(Publication, publication.id)
        transaction.delete(Alias, Alias.key(LOCAL_ID, publication.local_id))
        what = message("Deleted the draft “%(title)s”", title=title)
        transaction.put(activity.entry(actor, now, "deletion", what, publication.id))
        return None

    return repo.store.transaction(work)


def editable(publication: Publication, actor: Actor) -> Publication:
    if publication.status is Status.REJECTED:
        raise Conflict(message("This publication was rejected. A supervisor can reopen it."))
    policy.require(policy.may_edit(actor, publication))
    return publication


def prepare(raw: Content, tree: UnitTree, *, complete: bool) -> Content:
    """The cleaned content, or `Invalid` with every problem at once."""
    metadata, problems = clean_metadata(raw.metadata)
    if metadata.unit:
        if unit := tree.find(metadata.unit):
            metadata.unit = unit.id
        else:
            problems.append(Problem("unit", _no_such_unit(metadata.unit)))
    files = with_unique_names(
        _prepare_file(file, f"files.{at}", metadata, tree, problems)
        for at, file in enumerate(raw.files)
    )
    if len(files) > MAX_FILES:
        reason = message("A publication may have at most %(limit)s files.", limit=MAX_FILES)
        problems.append(Problem("files", reason))
    if complete:
        noted = {problem.field for problem in problems}
        missing = missing_for_submission(metadata, has_file=bool(files))
        problems += [problem for problem in missing if problem.field not in noted]
    if problems:
        raise Invalid.fields(problems)
    return Content(metadata, files)


def _prepare_file(
    file: Attachment, path: str, metadata: Metadata, tree: UnitTree, problems: list[Problem]
) -> Attachment:
    units = []
    if file.access is Access.UNITS:
        for written in file.units or filter(None, [metadata.unit]):
            if unit := tree.find(written):
                units.append(unit.id)
            else:
                problems.append(Problem(f"{path}.units", _no_such_unit(written)))
    label = shorten(clean_line(file.label), 100)
    return replace(file, name=clean_file_name(file.name), label=label, units=units)


def _edit(change: catalog.Change, actor: Actor, publication: Publication, content: Content) -> None:
    before = publication.latest
    directly = policy.edits_directly(actor, publication)
    workflow.edit(publication, content, actor, directly=directly)
    if not workflow.can_be_submitted(publication):
        _require_no_new_gaps(before, content)
    moved = replace(publication, unit_path=change.units.path_ids(content.metadata.unit))
    if not policy.may_edit(actor, moved):
        raise Invalid.fields([Problem("unit", message("Choose one of your own units."))])
    what = message("Edited “%(title)s”", title=_title(content))
    change.transaction.put(activity.entry(actor, change.now, "edit", what, publication.id))


def _require_no_new_gaps(before: Content, after: Content) -> None:
    """What is public or under review may not lose an essential, though an import may lack some."""
    old = missing_for_submission(before.metadata, has_file=bool(before.files))
    new = missing_for_submission(after.metadata, has_file=bool(after.files))
    if gaps := [problem for problem in new if problem not in old]:
        raise Invalid.fields(gaps)


def _submit(
    transaction: Transaction, actor: Actor, publication: Publication, repo: Repository
) -> None:
    now = repo.now()
    workflow.submit(publication, now)
    what = message("Submitted “%(title)s”", title=_title(publication.latest))
    transaction.put(activity.entry(actor, now, "edit", what, publication.id))
    notices.announce_submission(transaction, now, publication, actor)


def _require_repeat(
    existing: Publication, actor: Actor, content: Content, *, by_local_id: bool
) -> None:
    own = policy.is_depositor(actor, existing)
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
    owner = accounts.find_by_email(repo.store, email)
    if owner is None:
        reason = message("No account has the address %(email)s.", email=clean_line(email))
        raise Invalid.fields([Problem("owner", reason)])
    return owner.id


def _clean_local_id(written: str) -> str:
    local_id = clean_line(written)
    if len(local_id) > MAX_LOCAL_ID:
        reason = message("This is longer than %(limit)s characters.", limit=MAX_LOCAL_ID)
        raise Invalid.fields([Problem("local_id", reason)])
    return local_id


def _no_such_unit(written: str) -> Message:
    return message("There is no unit “%(value)s”.", value=written)


def _title(content: Content) -> str:
    return shorten(content.metadata.title, 120)
