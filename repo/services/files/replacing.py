"""Replacing or removing one of a work's files, by name."""

from msgspec.structs import replace

from repo.domain.accounts import Actor
from repo.domain.errors import NotFound
from repo.domain.files import Attachment, with_bytes_of
from repo.domain.messages import message
from repo.domain.works.publication import Content, Publication, Status
from repo.services import deposit
from repo.services.context import Repository
from repo.services.works import changes, publications


def require_file(repo: Repository, actor: Actor, publication_id: str, name: str) -> Publication:
    """The work, if the actor may edit it and their working copy has a file of this name."""
    publication = deposit.editable(publications.load(repo.store, actor, publication_id), actor)
    if all(file.name != name for file in changes.working_copy(actor, publication).files):
        raise _no_such_file(name)
    return publication


def replace_file(
    repo: Repository,
    actor: Actor,
    publication_id: str,
    name: str,
    new: Attachment,
    *,
    version: int | None = None,
    send: bool = False,
) -> Publication:
    """Replace a file's content, keeping its position and settings. With `send`, a revision with
    only this change is submitted at once. `new` is not verified here, so it must come from
    `uploads`.
    """
    before = require_file(repo, actor, publication_id, name)

    def with_new_bytes(content: Content) -> Content:
        if all(file.name != name and file.sha256 != new.sha256 for file in content.files):
            raise _no_such_file(name)
        taken = {file.name for file in content.files}
        files = [with_bytes_of(f, new, taken) if f.name == name else f for f in content.files]
        return replace(content, files=files)

    send = send and before.status is Status.APPROVED and before.revision is None
    return deposit.update(repo, actor, before.id, with_new_bytes, version=version, submit=send)


def remove_file(repo: Repository, actor: Actor, publication_id: str, name: str) -> Publication:
    def without(content: Content) -> Content:
        return replace(content, files=[file for file in content.files if file.name != name])

    require_file(repo, actor, publication_id, name)
    return deposit.update(repo, actor, publication_id, without)


def _no_such_file(name: str) -> NotFound:
    return NotFound(message("This work has no file “%(name)s”.", name=name[:200]))
