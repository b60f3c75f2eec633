"""Proposals for the deposit form, from a PDF or a DOI. A failure is a remark, never a refusal."""

from typing import NamedTuple

from repo.documents import extraction, sandbox
from repo.documents.pdf_text import REMARKS, Condition
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid, NotFound, Unavailable
from repo.domain.files import PDF, Attachment, original_key
from repo.domain.identifiers import parse_doi
from repo.domain.messages import Message, message
from repo.domain.metadata import Metadata
from repo.domain.text import clean_line, shorten
from repo.services.context import Repository
from repo.storage.files import MissingFile

_MEGABYTE = 1024 * 1024


class Proposal(NamedTuple):
    metadata: Metadata
    remarks: list[Message] = []


def readable_bytes(repo: Repository) -> int:
    """The largest PDF that is read. On App Engine its copy lies in the instance's memory."""
    return (50 if repo.config.backend == "google" else 200) * _MEGABYTE


def from_pdf(repo: Repository, actor: Actor, file: Attachment) -> Proposal:
    """The caller vouches for the file: it comes from `uploads`."""
    policy.require(policy.may_deposit(actor))
    if file.media_type != PDF:
        return _unread(Condition.DAMAGED)
    if file.size > readable_bytes(repo):
        return _unread(Condition.ENORMOUS)
    try:
        with sandbox.turn(), repo.files.local_copy(original_key(file.sha256)) as path:
            condition, metadata = extraction.extract(path)
    except MissingFile:
        return Proposal(Metadata(), [message("This file is no longer here. Attach it again.")])
    except Unavailable as failure:
        return Proposal(Metadata(), [failure.reason])
    return Proposal(metadata) if condition is Condition.READABLE else _unread(condition)


def from_doi(repo: Repository, actor: Actor, written: str) -> Proposal:
    """`written` may also be an address or a whole reference with the DOI in it."""
    from repo.domain.references import find_dois
    from repo.services.suggestions import crossref

    policy.require(policy.may_deposit(actor))
    text = clean_line(written[:2_000])
    try:
        doi = parse_doi(next(iter(find_dois(text)), shorten(text, 200)))
    except Invalid as refusal:
        return Proposal(Metadata(), [refusal.reason])
    if not repo.config.crossref_url:
        return Proposal(Metadata(doi=doi), [message("This repository does not look up DOIs.")])
    try:
        return Proposal(
            crossref.look_up(repo.config.crossref_url, doi, contact=repo.site().contact_email)
        )
    except (NotFound, Unavailable) as failure:
        return Proposal(Metadata(doi=doi), [failure.reason])


def _unread(condition: Condition) -> Proposal:
    kept = message("The file is attached all the same. Please fill in the form yourself.")
    return Proposal(Metadata(), [Message(REMARKS[condition]), kept])
