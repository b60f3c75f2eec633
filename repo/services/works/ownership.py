"""Handing a work to another owner."""

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.errors import Conflict, Invalid
from repo.domain.messages import Problem, message
from repo.domain.review import workflow
from repo.domain.text import clean_line, shorten
from repo.domain.works.publication import Publication
from repo.services import accounts, activity
from repo.services.context import Repository
from repo.services.works import publications
from repo.storage.records import Reader, Transaction


def owner_of(reader: Reader, actor: Actor, publication: Publication) -> User | None:
    """Return the owner, or None for an imported or harvested work that was never handed over."""
    policy.require(policy.may_view(actor, publication))
    return None if publication.came_by_import else reader.get(User, publication.owner)


def account_for(reader: Reader, email: str) -> User:
    """Find the enabled account that is to own a work. Raises `Invalid` if there is none."""
    user = accounts.find_by_email(reader, email)
    if user is None or user.disabled:
        reason = message("No account has the address %(email)s.", email=clean_line(email))
        raise Invalid.fields([Problem("owner", reason)])
    return user


def hand_over(
    repo: Repository, actor: Actor, publication_id: str, email: str, *, version: int | None = None
) -> Publication:
    """Transfer a work to another account. The former owner loses every personal right to it."""

    def work(transaction: Transaction) -> Publication:
        publication = publications.load(transaction, actor, publication_id)
        policy.require(policy.may_hand_over(actor, publication))
        if publication.origin:
            raise Conflict(message("A harvested record belongs to its source."))
        owner = account_for(transaction, email)
        if publication.owner == owner.id and publication.has_personal_owner:
            return publication
        if not policy.may_be_given(actor, owner.id):
            raise Invalid.fields(
                [
                    Problem(
                        "owner",
                        message("You cannot make yourself the owner. Ask a colleague to do it."),
                    )
                ]
            )
        workflow.require_version(publication, version)
        publication.former_owners = sorted({*publication.former_owners, publication.owner})
        publication.owner, publication.imported, publication.for_others = owner.id, False, False
        workflow.touch(publication, repo.now())
        title = shorten(publication.metadata.title, 120)
        what = message("Handed “%(title)s” to %(name)s", title=title, name=owner.name)
        transaction.put(
            publication, activity.entry(actor, repo.now(), "edit", what, publication.id)
        )
        return publication

    return repo.store.transaction(work)
