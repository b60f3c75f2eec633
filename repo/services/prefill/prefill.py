"""Suggests deposit metadata from files or a DOI. Failures are returned as remarks, not raised."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from repo.documents import extraction
from repo.documents.pdf_text import Condition, remark_on
from repo.documents.plain_text import DOCX
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid, NotFound, Unavailable
from repo.domain.files import CONSENT_FORM, PDF, Attachment, guess_label
from repo.domain.identifiers import parse_doi
from repo.domain.messages import Message, message
from repo.domain.text import clean_line, shorten
from repo.domain.works.metadata import Metadata
from repo.services.context import Repository
from repo.services.files import ocr, originals
from repo.services.prefill import known_people
from repo.storage.files import MissingFile

_MEGABYTE = 1024 * 1024
_MAX_FILES = 20
_FRONT_MATTER = re.compile(r"judul|title|awal|depan|pengesahan|approval|intisari|ringkasan", re.I)
_PROMISE = {"Cover": 0, "Full text": 1, "Abstract": 2, "": 3, "Bibliography": 4, "Article": 5}


class Proposal(NamedTuple):
    metadata: Metadata
    remarks: list[Message] = []


def readable_bytes(repo: Repository) -> int:
    """Return the size of the largest file from which metadata is extracted."""
    return 200 * _MEGABYTE


def from_pdf(repo: Repository, actor: Actor, file: Attachment) -> Proposal:
    return from_files(repo, actor, [file])


def from_files(repo: Repository, actor: Actor, files: Sequence[Attachment]) -> Proposal:
    """Suggest metadata from a work's files. The caller must have got them from `uploads`."""
    policy.require(policy.may_deposit(actor))
    documents = [file for file in files if file.media_type in (PDF, DOCX)]
    unread = [(f, Condition.ENORMOUS) for f in documents if f.size > readable_bytes(repo)]
    chosen = sorted((f for f in documents if f.size <= readable_bytes(repo)), key=_promise)
    openers = [partial(originals.opened, repo, f.sha256, f.size) for f in chosen[:_MAX_FILES]]
    try:
        found = extraction.extract_work(openers, use_ocr=ocr.is_on(repo))
    except MissingFile:
        return Proposal(Metadata(), [message("This file is no longer here. Attach it again.")])
    except Unavailable as failure:
        return Proposal(Metadata(), [failure.reason])
    results = zip(chosen, found.conditions, strict=False)
    unread += [(file, state) for file, state in results if state is not Condition.READABLE]
    if not documents:
        unread = [(file, Condition.OTHER_FORMAT) for file in files[:1]]
    metadata = known_people.linked(repo, found.metadata)
    return Proposal(metadata, _remarks(unread, found, several=len(documents) > 1))


def from_doi(repo: Repository, actor: Actor, written: str) -> Proposal:
    """Suggest metadata from Crossref. `written` is a DOI, or a URL or reference containing one."""
    from repo.domain.citations.references import find_dois
    from repo.services.prefill import crossref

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


def _promise(file: Attachment) -> int:
    """Return the sort key for reading order. Chapters come last, in case time runs out."""
    label = file.label or guess_label(file.name)
    if label != CONSENT_FORM and _FRONT_MATTER.search(f"{label} {file.name}"):
        return _PROMISE["Abstract"]
    return _PROMISE.get(label, len(_PROMISE))


def _remarks(
    unread: list[tuple[Attachment, Condition]], found: extraction.WorkExtraction, *, several: bool
) -> list[Message]:
    anything = Condition.READABLE in found.conditions
    remarks = []
    if found.recognised and anything:
        remarks.append(message("Some pages are scans and were read by OCR. Check the spelling."))
    for file, condition in unread:
        # Signed pages are usually scans, so do not mention them if another file was readable.
        if not (anything and condition is Condition.SCANNED):
            remarks += [message("“%(name)s”:", name=file.name)] if several else []
            remarks.append(Message(remark_on(condition, is_pdf=file.media_type == PDF)))
    if not anything:
        remarks.append(
            message("The file is attached all the same. Please fill in the form yourself.")
        )
    return remarks
