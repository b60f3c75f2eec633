"""A depositor takes back a submission that is not yet decided."""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict
from repo.domain.messages import message
from repo.domain.review import workflow
from repo.domain.text import shorten
from repo.domain.works.publication import REVISION, Publication, Review, Status
from repo.services import activity, catalog
from repo.services.context import Repository
from repo.services.messaging import notices
from repo.services.works import publications
from repo.storage.records import Reader


def take_back(
    repo: Repository, actor: Actor, publication_id: str, *, version: int | None = None
) -> Publication:
    """Retract a submission. A first one becomes a draft again, a resubmission becomes held, and a
    revision becomes unsubmitted.
    """

    def work(change: catalog.Change) -> Publication:
        transaction = change.transaction
        publication = publications.load(transaction, actor, publication_id)
        if publication.stage not in (Status.NEW, REVISION):
            if _is_repeat(transaction, publication, version):
                return publication
            raise Conflict(
                message("This is not waiting for a decision, so it cannot be taken back.")
            )
        policy.require(policy.may_take_back(actor, publication))
        workflow.require_version(publication, version)
        _unsubmit(publication)
        workflow.touch(publication, change.now)
        change.save(publication)
        what = message("Took back “%(title)s”", title=shorten(publication.metadata.title, 120))
        transaction.put(activity.entry(actor, change.now, "edit", what, publication.id))
        notices.announce_taking_back(transaction, change.now, publication, actor)
        return publication

    return catalog.write(repo, work)


def _is_repeat(reader: Reader, publication: Publication, version: int | None) -> bool:
    """Whether this is a retry: the only change since `version` was a retraction, not a decision."""
    last = reader.get(Review, Review.key(publication.id, publication.review_count))
    decided = last is not None and last.version == version
    return (
        publication.version - 1 == version
        and not decided
        and workflow.can_be_submitted(publication)
    )


def _unsubmit(publication: Publication) -> None:
    publication.imported = publication.came_by_import
    if publication.revision:
        publication.revision.submitted = None
    if publication.status is Status.NEW and publication.review_count:
        publication.status = Status.HELD
    elif publication.status is Status.NEW:
        publication.submitted = None
