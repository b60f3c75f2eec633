"""Stamped copies (approved files with embedded metadata), and the record of every issued file.

A copy is stored as the patches that make it from the original (`stamp_storage`). A job makes them
after each change to the catalog. A download does not rely on it: it works out what the stamp should
say now, and serves no copy that says anything else.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from repo.documents import stamping
from repo.documents.stamping.splicing import Patch
from repo.domain.catalog import CatalogEntry
from repo.domain.dates import sortable
from repo.domain.files import Attachment
from repo.domain.files.stamps import (
    Copy,
    IssuedFile,
    Stamp,
    StampedCopies,
    StoredAs,
    stamp_of,
    stamped_key,
)
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.site import MEGABYTE
from repo.services import catalog, jobs
from repo.services.context import Repository
from repo.services.files import stamp_storage
from repo.storage.records import Query, Transaction, in_parts

log = logging.getLogger(__name__)

FOLLOWER = "stamp_requests"
WORKER = "stamps"

# A download that began before an edit may still be reading the earlier copy.
KEPT_AFTER_RETIRING = timedelta(hours=1)
# A whole copy must outlive any signed URL for it.
_WHOLE_KEPT_AT_LEAST, WHOLE_KEPT = timedelta(days=1), timedelta(days=7)
_WORKS_REMEMBERED = 20
_LOOPBACK = re.compile(r"https?://(?:localhost|127\.0\.0\.1|\[::1\])(?::[0-9]{1,5})?")


class Limits(NamedTuple):
    rewritten: int
    """The largest PDF or Word file that is stamped, and the largest of any type that is stamped
    during a download if the job has not done it yet.
    """
    patched: int


# On App Engine a rewritten file is held in memory twice, and a step has ten minutes.
LIMITS = {
    "google": Limits(40 * MEGABYTE, 500 * MEGABYTE),
    "local": Limits(200 * MEGABYTE, 4_096 * MEGABYTE),
}


@dataclass
class _OwnAddress:
    """Picks the base URL for stamps. Without LUMBUNG_BASE_URL it comes from the Host header, which
    anyone can forge.
    """

    repo: Repository
    loopback: str = ""

    def trusted(self, requested: str) -> str:
        """Return the configured URL, or `requested` if it is the first loopback URL seen. Any other
        gives "", and so a relative permalink.
        """
        if not self.loopback and _LOOPBACK.fullmatch(requested):
            self.loopback = requested
        return self.repo.config.base_url or (requested if requested == self.loopback else "")


class Served(NamedTuple):
    copy: Copy
    patches: list[Patch] | None
    """The patches to apply to the original; None if the whole copy is under `stamped_key`."""


def can_stamp(repo: Repository, file: Attachment) -> bool:
    limits = LIMITS[repo.config.backend]
    if file.media_type in stamping.REWRITTEN:
        return file.size <= limits.rewritten
    return file.media_type in stamping.PATCHED and file.size <= limits.patched


def current_copy(
    repo: Repository, entry: CatalogEntry, file: Attachment, base_url: str
) -> Copy | None:
    """Like `serve`, but make sure that the whole copy is in the file store."""
    served = serve(repo, entry, file, base_url, whole_above=0)
    return served.copy if served else None


def serve(
    repo: Repository, entry: CatalogEntry, file: Attachment, base_url: str, *, whole_above: float
) -> Served | None:
    """Return the copy with the current stamp, or None to serve the original. Never raises.

    A copy larger than `whole_above` bytes is assembled in the file store, and stays there while it
    is being downloaded regularly.
    """
    if not can_stamp(repo, file):
        return None
    base_url = repo.shared(_OwnAddress).trusted(base_url)
    stamp = stamp_of(entry, repo.site(), base_url)
    try:
        found = stamp_storage.read_patches(repo, file, stamp)
        served = Served(*found) if found else _stored_whole(repo, entry, file, stamp)
        if served is None and file.size <= LIMITS[repo.config.backend].rewritten:
            served = _make(repo, entry, file, stamp, base_url)
        elif served is None:
            _request(repo, [entry.id], base_url)
            repo.wake_jobs()
        if served and served.patches is not None and served.copy.size > whole_above:
            _keep_whole(repo, _load(repo, entry.id), served.copy)
            stamp_storage.put_together(repo, file, served.copy, served.patches)
            served = Served(served.copy, None)
    except Exception:
        log.exception("%s of %s is served without a stamp.", file.name, entry.id)
        return None
    return served if served and served.copy.sha256 != file.sha256 else None


def note_originals(repo: Repository, files: Sequence[tuple[str, Attachment]]) -> None:
    """Record each original as issued for its work, so that it can be verified."""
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
    works = [
        entry.id
        for entry in entries
        if repo.config.base_url and any(can_stamp(repo, file) for file in entry.files)
    ]
    others = [entry.id for entry in entries if entry.id not in works]
    works += [known.id for known in repo.store.get_many(StampedCopies, others) if known]
    if works:
        _request(repo, works)


def _next_due(repo: Repository) -> StampedCopies | None:
    return repo.store.first(Query(StampedCopies, StampedCopies.by_due, end=sortable(repo.now())))


@jobs.handler(WORKER, N_("Writing metadata into files"), due=lambda repo, _: bool(_next_due(repo)))
def work_off(repo: Repository, job: Job) -> bool:
    """Stamp one file per step, then clean up the work's outdated copies."""
    seen = _next_due(repo)
    if seen is None:
        return True
    files: list[Attachment] = []
    address = repo.config.base_url or seen.address
    for entry in catalog.live_entries(repo, [seen.id]):
        files, stamp = entry.files, stamp_of(entry, repo.site(), address)
        if waiting := [file for file in files if _needs_making(repo, seen, file, stamp)]:
            # A work's first and only file has no earlier copies to clean up.
            is_all = len(waiting) == 1 and not seen.copies
            _make(repo, entry, waiting[0], stamp, address, seen.request if is_all else None)
            job.done += 1
            return _next_due(repo) is None
    _tidy(repo, seen, {file.sha256 for file in files})
    return _next_due(repo) is None


@jobs.handler("stamps.shrink", N_("Replacing whole stamped copies"), due=lambda _, last: not last)
def _shrink_earlier(repo: Repository, job: Job) -> bool:
    """One-off migration: queue the copies that an earlier release stored whole, for patching."""
    page = repo.store.query(Query(StampedCopies), limit=100, after=job.checkpoint.get("after", ""))
    if works := [each.id for each in page.items if any(map(_is_earlier, each.copies.items()))]:
        _request(repo, works)
    job.checkpoint["after"] = page.last
    job.done += len(works)
    return not page.more


def _is_earlier(held: tuple[str, Copy]) -> bool:
    original, copy = held
    return copy.stored_as is StoredAs.EARLIER and copy.sha256 != original


def _needs_making(repo: Repository, known: StampedCopies, file: Attachment, stamp: Stamp) -> bool:
    if not can_stamp(repo, file):
        return False
    current = _is_current(known, file, stamp)
    return not current or _is_earlier((file.sha256, known.copies[file.sha256]))


def _load(repo: Repository, work: str) -> StampedCopies:
    return repo.store.get(StampedCopies, work) or StampedCopies(id=work)


def _is_current(known: StampedCopies, file: Attachment, stamp: Stamp) -> bool:
    copy = known.copies.get(file.sha256)
    return copy is not None and copy.fingerprint == stamp.fingerprint


def _stored_whole(
    repo: Repository, entry: CatalogEntry, file: Attachment, stamp: Stamp
) -> Served | None:
    """Derived files may be deleted at any time; a copy that is gone is forgotten."""
    known = _load(repo, entry.id)
    if not _is_current(known, file, stamp):
        return None
    copy = known.copies[file.sha256]
    is_whole = copy.stored_as is not StoredAs.PATCHES
    if copy.sha256 == file.sha256 or (is_whole and repo.files.info(stamped_key(copy.sha256))):
        return Served(copy, None)
    # Retired and not just dropped: a job may be about to write it, and an erasure has to find it.
    _change(repo, known.id, lambda stored: _retire(repo, stored, file.sha256))
    return None


def _make(
    repo: Repository,
    entry: CatalogEntry,
    file: Attachment,
    stamp: Stamp,
    address: str,
    fulfils: str | None = None,
) -> Served:
    """The copy's digest is on record before anyone can be given it."""
    # Only the bucket can send such a file, and no download could wait for it to be put together.
    whole = repo.config.backend == "google" and file.size > LIMITS["google"].rewritten
    copy, patches = stamp_storage.make(repo, file, stamp, whole=whole)
    if copy.sha256 != file.sha256 and repo.store.get(IssuedFile, copy.sha256) is None:
        issued = IssuedFile(id=copy.sha256, works=[entry.id], issued=repo.now())
        issued.original, issued.permalink = file.sha256, stamp.permalink
        issued.fingerprint = stamp.fingerprint
        repo.store.put(issued)

    def replace(stored: StampedCopies) -> None:
        _retire(repo, stored, file.sha256)
        stored.retired.pop(copy.stored_name(file.sha256), None)
        stored.copies[file.sha256], stored.address = copy, address
        if stored.request == fulfils:
            stored.request, stored.requested = "", None

    _change(repo, entry.id, replace)
    # The patches are written last, since a download that finds them reads no record.
    if patches is not None:
        stamp_storage.write_patches(repo, file, copy, patches)
    return Served(copy, patches)


def _keep_whole(repo: Repository, known: StampedCopies, copy: Copy) -> None:
    """Record the whole copy's expiry before it is written, so that it is always cleaned up."""
    now = repo.now()
    if known.retired.get(copy.sha256, now) < now + _WHOLE_KEPT_AT_LEAST:
        until = {copy.sha256: now + WHOLE_KEPT}
        _change(repo, known.id, lambda stored: stored.retired.update(until))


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
            if stored.retired.get(digest) == seen.retired[digest]:
                del stored.retired[digest]
        for original in seen.copies.keys() - originals:
            _retire(repo, stored, original)
        if stored.request == seen.request:
            stored.request, stored.requested = "", None

    _change(repo, seen.id, settle)


def _retire(repo: Repository, stored: StampedCopies, original: str) -> None:
    if (copy := stored.copies.pop(original, None)) and copy.sha256 != original:
        stored.retired[copy.stored_name(original)] = repo.now() + KEPT_AFTER_RETIRING


def _change(repo: Repository, work: str, change: Callable[[StampedCopies], object]) -> None:
    def apply(transaction: Transaction) -> None:
        stored = transaction.get(StampedCopies, work) or StampedCopies(id=work)
        change(stored)
        transaction.put(stored)

    repo.store.transaction(apply)
