"""Deposit receipts, which a student hands in to graduate and an office can check."""

import hmac
from dataclasses import dataclass

from repo.domain.accounts import Actor, User
from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Conflict, NotFound
from repo.domain.identifiers import derived_id
from repo.domain.messages import message
from repo.domain.works.publication import Publication, Review, Status
from repo.services import catalog
from repo.services.context import Repository, stored_secret
from repo.services.duplicates import redirects
from repo.services.works import publications


@dataclass(frozen=True)
class Receipt:
    publication: Publication
    depositor: str
    approval: Review | None
    code: str
    """The approval number with a signature, for the verification link."""


def issue(repo: Repository, actor: Actor, publication_id: str) -> Receipt:
    publication = publications.load(repo.store, actor, publication_id)
    if publication.status is not Status.APPROVED or not publication.approval_number:
        raise Conflict(message("Only an approved deposit has a receipt."))
    owner = repo.store.get(User, publication.owner)
    history = publications.history(repo, actor, publication)
    approval = next((each for each in reversed(history) if each.status is Status.APPROVED), None)
    code = _code(repo, publication.id, publication.approval_number.replace("/", "-"))
    return Receipt(publication, owner.name if owner else "", approval, code)


def verify(repo: Repository, publication_id: str, code: str) -> tuple[str, CatalogEntry]:
    """Verify a receipt. Return the approval number and the entry, which may be a tombstone."""
    number = code.rpartition("-")[0]
    entry = catalog.entry(repo, publication_id)
    if not entry or not hmac.compare_digest(code.encode(), _code(repo, entry.id, number).encode()):
        raise NotFound(message("This repository issued no receipt with that code."))
    return number.replace("-", "/"), redirects.surviving_entry(repo, entry)


def _code(repo: Repository, publication_id: str, number: str) -> str:
    # Printed receipts outlive the session key, so they have their own key, which is backed up.
    key = stored_secret(repo, "receipts").encode()
    signature = hmac.digest(key, f"{publication_id} {number}".encode(), "sha256")
    return f"{number}-{derived_id(signature.hex())}"
