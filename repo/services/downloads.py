"""Finding the file behind an address, for those who may read it."""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Forbidden, NotFound
from repo.domain.files import Attachment
from repo.domain.messages import message
from repo.services import catalog, publications
from repo.services.context import Repository


def find(repo: Repository, actor: Actor, publication_id: str, name: str) -> Attachment:
    """The file at `/p/<id>/<name>`."""
    entry = catalog.entry(repo, publication_id)
    listed = next((file for file in entry.files if file.name == name), None) if entry else None
    if listed and policy.may_read_file(actor, listed, repo.today()):
        return listed
    if publication := publications.visible(repo.store, actor, publication_id):
        for file in [*publication.files, *publication.latest.files]:
            if file.name == name:
                return file
    if listed:
        raise Forbidden(message("This file is not open to you."))
    raise NotFound


def find_working(
    repo: Repository, actor: Actor, publication_id: str, sha256: str, name: str
) -> Attachment:
    """A file of the working record or of its proposed revision, which may reuse a name."""
    publication = publications.load(repo.store, actor, publication_id)
    for file in [*publication.latest.files, *publication.files]:
        if (file.sha256, file.name) == (sha256, name):
            return file
    raise NotFound
