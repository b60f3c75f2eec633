"""File verification: whether this repository issued a file, and what metadata is embedded in it."""

import hashlib
from datetime import datetime
from enum import StrEnum
from typing import IO, NamedTuple

from repo.documents import stamping
from repo.documents.stamping import Embedded
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.files.stamps import IssuedFile, Stamp, stamp_of
from repo.domain.messages import N_
from repo.domain.site import MEGABYTE
from repo.services import catalog
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.duplicates import redirects
from repo.storage.records import Query


class Verdict(StrEnum):
    ISSUED = "issued"
    ALTERED = "altered"
    UNKNOWN = "unknown"


VERDICTS = {
    Verdict.ISSUED: N_("This repository issued this file, byte for byte."),
    Verdict.ALTERED: N_("This file carries this repository's metadata, but has been changed."),
    Verdict.UNKNOWN: N_("This repository does not know this file."),
}
_AS_DEPOSITED = N_("It is the file as it was deposited.")
_EARLIER_STAMP = N_("The record has been edited since: a new download has newer metadata.")
_REPLACED = N_("The work no longer includes this file.")
_WITHDRAWN = N_("The work has since been withdrawn.")


class Finding(NamedTuple):
    verdict: Verdict
    sha256: str
    embedded: Embedded
    remark: str = ""
    work: CatalogEntry | None = None
    issued: datetime | None = None


def inspect(repo: Repository, actor: Actor, source: IO[bytes]) -> Finding:
    digest = hashlib.sha256()
    source.seek(0)
    while chunk := source.read(MEGABYTE):
        digest.update(chunk)
    return _judge(repo, actor, digest.hexdigest(), stamping.embedded(source))


def inspect_ends(repo: Repository, actor: Actor, sha256: str, start: bytes, end: bytes) -> Finding:
    """Verify a file too large to upload, from its checksum and its first and last bytes."""
    return _judge(repo, actor, sha256, stamping.embedded_in_ends(start, end))


def _judge(repo: Repository, actor: Actor, sha256: str, embedded: Embedded) -> Finding:
    if issued := repo.store.get(IssuedFile, sha256):
        found = Finding(Verdict.ISSUED, sha256, embedded)
        if issued.original:
            return _of_stamped(repo, found, issued)
        return _of_original(repo, actor, found, issued)
    for link in Stamp(embedded.elements).texts("identifier")[:3]:
        if sibling := repo.store.first(Query(IssuedFile, IssuedFile.by_permalink, (link,))):
            work = _work_in_stamp(repo, sibling)
            return Finding(Verdict.ALTERED, sha256, embedded, "" if work else _WITHDRAWN, work)
    return Finding(Verdict.UNKNOWN, sha256, embedded)


def _of_stamped(repo: Repository, found: Finding, issued: IssuedFile) -> Finding:
    """Describe a stamped copy. Its stamp names the work, so showing the work reveals nothing."""
    work = _work_in_stamp(repo, issued)
    address = repo.config.base_url or issued.permalink.rpartition("/p/")[0]
    if work is None:
        remark = _WITHDRAWN
    elif all(file.sha256 != issued.original for file in work.files):
        remark = _REPLACED
    elif stamp_of(work, repo.site(), address).fingerprint != issued.fingerprint:
        remark = _EARLIER_STAMP
    else:
        remark = ""
    return found._replace(remark=remark, work=work, issued=issued.issued)


def _of_original(repo: Repository, actor: Actor, found: Finding, issued: IssuedFile) -> Finding:
    """Describe an original. Its work is shown only to users who could download the file."""
    works = summaries.live(repo, issued.works)
    places = [(work, file) for work in works for file in work.files if file.sha256 == issued.id]
    for work, file in places:
        if policy.is_admin(actor) or policy.may_read_file(actor, file, repo.today()):
            return found._replace(remark=_AS_DEPOSITED, work=work, issued=issued.issued)
    return found._replace(remark="" if places else _REPLACED if works else _WITHDRAWN)


def _work_in_stamp(repo: Repository, issued: IssuedFile) -> CatalogEntry | None:
    work = catalog.entry(repo, issued.permalink.rpartition("/")[2])
    work = work and redirects.surviving_entry(repo, work)
    return None if work is None or work.deleted else work
