"""Stamped copies of approved files, and the record of every file that was given out.

A job makes the copies after each change to the catalog. A download does not rely on it: it works
out what the stamp should say now, and serves no copy that says anything else.
"""

import hashlib
import logging
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from repo.documents import stamping
from repo.documents.stamping.splicing import Unstampable
from repo.domain.catalog import CatalogEntry
from repo.domain.dates import sortable
from repo.domain.errors import Unavailable
from repo.domain.files import Attachment, original_key
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.site import MEGABYTE
from repo.domain.stamps import Copy, IssuedFile, Stamp, StampedCopies, stamp_of, stamped_key
from repo.services import catalog
from repo.services.background import jobs
from repo.services.context import Repository
from repo.storage.files import MissingFile
from repo.storage.records import Query, Transaction, in_parts

log = logging.getLogger(__name__)

FOLLOWER = "stamp_requests"
WORKER = "stamps"

# A download that began before an edit may still be reading the earlier copy.
KEPT_AFTER_RETIRING = timedelta(hours=1)
_WORKS_REMEMBERED = 20
_LOOPBACK = re.compile(r"https?://(?:localhost|127\.0\.0\.1|\[::1\])(?::[0-9]{1,5})?")


class Limits(NamedTuple):
    rewritten: int
    """The largest PDF or Word file that is stamped, and the largest of any type that a download
    waits for when the job has not come to it."""
    patched: int


# On App Engine a rewritten file lies in memory twice, and a step has ten minutes.
LIMITS = {
    "google": Limits(40 * MEGABYTE, 500 * MEGABYTE),
    "local": Limits(200 * MEGABYTE, 4_096 * MEGABYTE),
}


@dataclass
class _OwnAddress:
    """Without LUMBUNG_BASE_URL an address comes from the Host header, which anyone can write."""

    repo: Repository
    loopback: str = ""

    def trusted(self, requested: str) -> str:
        """The setting, or the first loopback address seen. Any other gets a relative permalink."""
        if not self.loopback and _LOOPBACK.fullmatch(requested):
            self.loopback = requested
        return self.repo.config.base_url or (requested if requested == self.loopback else "")


def can_stamp(repo: Repository, file: Attachment) -> bool:
    limits = LIMITS[repo.config.backend]
    if file.media_type in stamping.REWRITTEN:
        return file.size <= limits.rewritten
    return file.media_type in stamping.PATCHED and file.size <= limits.patched


def current_copy(
    repo: Repository, entry: CatalogEntry, file: Attachment, base_url: str
) -> Copy | None:
    """The copy with today's stamp; None if the original has to do. Never fails."""
    if not can_stamp(repo, file):
        return None
    base_url = repo.shared(_OwnAddress).trusted(base_url)
    stamp = stamp_of(entry, repo.site(), base_url)
    try:
        copy = _usable(repo, _load(repo, entry.id), file, stamp)
        if copy is None and file.size <= LIMITS[repo.config.backend].rewritten:
            copy = _make(repo, entry, file, stamp, base_url)
        elif copy is None:
            _request(repo, [entry.id], base_url)
            repo.wake_jobs()
    except Exception:
        log.exception("%s of %s is served without a stamp.", file.name, entry.id)
        return None
    return copy if copy and copy.sha256 != file.sha256 else None


def note_originals(repo: Repository, files: Sequence[tuple[str, Attachment]]) -> None:
    """Remember each file as issued with its work."""
    works = defaultdict(list)
    for work, file in files:
        works[file.sha256].append(work)

    def write(digests: Sequence[str]) -> None:
        def add(transaction: Transaction) -> None:
            for key, known in zip(digests, transaction.get_many(IssuedFile, digests), strict=True):
                issued = known or IssuedFile(id=key, issued=repo.now())
                issued.works = [*dict.fromkeys(issued.works + works[key])][-_WORKS_REMEMBERED:]
                transaction.put(issued)

        repo.store.transaction(add)

    stored = zip(works, repo.store.get_many(IssuedFile, list(works)), strict=True)
    if new := [key for key, known in stored if not (known and {*works[key]} <= {*known.works})]:
        in_parts(new, write)


@jobs.follower(FOLLOWER, N_("Noting files to stamp"))
def follow(repo: Repository, entries: list[CatalogEntry]) -> None:
    note_originals(repo, [(entry.id, file) for entry in entries for file in entry.files])
    stored = repo.store.get_many(StampedCopies, [entry.id for entry in entries])
    works = [
        entry.id
        for entry, known in zip(entries, stored, strict=True)
        if known or (repo.config.base_url and any(can_stamp(repo, file) for file in entry.files))
    ]
    if works:
        _request(repo, works)


def _next_due(repo: Repository) -> StampedCopies | None:
    return repo.store.first(Query(StampedCopies, StampedCopies.by_due, end=sortable(repo.now())))


@jobs.handler(WORKER, N_("Writing metadata into files"), due=lambda repo, _: bool(_next_due(repo)))
def work_off(repo: Repository, job: Job) -> bool:
    """One file a step."""
    seen = _next_due(repo)
    if seen is None:
        return True
    files: list[Attachment] = []
    address = repo.config.base_url or seen.address
    for entry in catalog.live_entries(repo, [seen.id]):
        files, stamp = entry.files, stamp_of(entry, repo.site(), address)
        for file in files:
            if can_stamp(repo, file) and not _is_current(seen, file, stamp):
                _make(repo, entry, file, stamp, address)
                job.done += 1
                return False
    _tidy(repo, seen, {file.sha256 for file in files})
    return False


def _load(repo: Repository, work: str) -> StampedCopies:
    return repo.store.get(StampedCopies, work) or StampedCopies(id=work)


def _is_current(known: StampedCopies, file: Attachment, stamp: Stamp) -> bool:
    copy = known.copies.get(file.sha256)
    return copy is not None and copy.fingerprint == stamp.fingerprint


def _usable(repo: Repository, known: StampedCopies, file: Attachment, stamp: Stamp) -> Copy | None:
    """Derived files may be deleted at any time; a copy that is gone is forgotten."""
    if not _is_current(known, file, stamp):
        return None
    copy = known.copies[file.sha256]
    if copy.sha256 == file.sha256 or repo.files.info(stamped_key(copy.sha256)):
        return copy
    _change(repo, known.id, lambda stored: stored.copies.pop(file.sha256, None))
    return None


def _make(
    repo: Repository, entry: CatalogEntry, file: Attachment, stamp: Stamp, address: str
) -> Copy:
    """The copy's digest is on record before anyone can be given it."""
    copy = _write_copy(repo, file, stamp)
    if copy.sha256 != file.sha256 and repo.store.get(IssuedFile, copy.sha256) is None:
        issued = IssuedFile(id=copy.sha256, works=[entry.id], issued=repo.now())
        issued.original, issued.permalink = file.sha256, stamp.permalink
        issued.fingerprint = stamp.fingerprint
        repo.store.put(issued)

    def replace(stored: StampedCopies) -> None:
        _retire(repo, stored, file.sha256)
        stored.retired.pop(copy.sha256, None)
        stored.copies[file.sha256], stored.address = copy, address

    _change(repo, entry.id, replace)
    return copy


def _write_copy(repo: Repository, file: Attachment, stamp: Stamp) -> Copy:
    try:
        with (
            repo.files.open(original_key(file.sha256)) as source,
            stamping.stamped(source, file.media_type, stamp) as result,
        ):
            digest = hashlib.sha256()
            while chunk := result.read(MEGABYTE):
                digest.update(chunk)
            copy = Copy(stamp.fingerprint, digest.hexdigest(), result.tell())
            if copy.sha256 != file.sha256:
                result.seek(0)
                repo.files.put(stamped_key(copy.sha256), result, file.media_type)
            return copy
    except (Unavailable, OSError):
        raise
    except Exception as reason:
        # Whatever is wrong with this file must not hold up the files that wait behind it.
        expected = isinstance(reason, Unstampable | MissingFile)
        log.warning("%s is not stamped: %s", file.name, reason, exc_info=not expected)
        return Copy(stamp.fingerprint, file.sha256, file.size)


def _request(repo: Repository, works: list[str], address: str | None = None) -> None:
    token = new_id()

    def mark(transaction: Transaction) -> None:
        for work, known in zip(works, transaction.get_many(StampedCopies, works), strict=True):
            stored = known or StampedCopies(id=work)
            stored.request, stored.requested = token, stored.requested or repo.now()
            stored.address = stored.address if address is None else address
            transaction.put(stored)

    repo.store.transaction(mark)


def _tidy(repo: Repository, seen: StampedCopies, originals: set[str]) -> None:
    """Retire the copies of files that are no longer public, and delete those long retired."""
    expired = [digest for digest, moment in seen.retired.items() if moment <= repo.now()]
    for digest in expired:
        repo.files.delete(stamped_key(digest))

    def settle(stored: StampedCopies) -> None:
        for digest in expired:
            stored.retired.pop(digest, None)
        for original in seen.copies.keys() - originals:
            _retire(repo, stored, original)
        if stored.request == seen.request:
            stored.request, stored.requested = "", None

    _change(repo, seen.id, settle)


def _retire(repo: Repository, stored: StampedCopies, original: str) -> None:
    if (copy := stored.copies.pop(original, None)) and copy.sha256 != original:
        stored.retired[copy.sha256] = repo.now() + KEPT_AFTER_RETIRING


def _change(repo: Repository, work: str, change: Callable[[StampedCopies], object]) -> None:
    def apply(transaction: Transaction) -> None:
        stored = transaction.get(StampedCopies, work) or StampedCopies(id=work)
        change(stored)
        transaction.put(stored)

    repo.store.transaction(apply)
