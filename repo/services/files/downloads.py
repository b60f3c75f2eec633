"""Resolves a download URL to a file, and checks that the actor may read it."""

import math
from contextlib import suppress
from typing import IO, NamedTuple

from repo.documents.stamping.splicing import Patch
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Forbidden, NotFound, Unavailable
from repo.domain.files import Attachment, original_key
from repo.domain.files.stamps import stamped_key
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.services import catalog
from repo.services.context import Repository
from repo.services.files import file_versions, stamp_storage, stamps
from repo.services.works import publications

# Google Scholar wants a PDF of up to 5 MB on our own host; App Engine sends 32 MB at most.
MAX_OWN_HOST_BYTES = 12 * MEGABYTE


class Found(NamedTuple):
    file: Attachment
    entry: CatalogEntry | None
    """Set if the file is part of the public record."""


class Download(NamedTuple):
    """The bytes to send, and where the file store has them."""

    key: str
    name: str
    size: int
    media_type: str
    sha256: str
    patches: list[Patch] | None = None
    """If set, `key` names the original file, and `opened` applies these patches to it."""


def find(repo: Repository, actor: Actor, publication_id: str, name: str) -> Found:
    """The file at `/p/<id>/<name>`."""
    entry = catalog.entry(repo, publication_id)
    listed = next((file for file in entry.files if file.name == name), None) if entry else None
    if listed and policy.may_read_file(actor, listed, repo.today()):
        return Found(listed, entry)
    if publication := publications.visible(repo.store, actor, publication_id):
        for file in [*publication.files, *publication.latest.files]:
            if file.name == name:
                return Found(file, entry if file == listed else None)
    if listed:
        raise Forbidden(message("You do not have access to this file."))
    raise NotFound


def present_name(repo: Repository, actor: Actor, publication_id: str, former_name: str) -> str:
    """Return a renamed file's current name. A user without access gets the same error as before the
    rename, so that the old URL reveals nothing new.
    """
    renamed = file_versions.of_work(repo.store, publication_id).renamed(former_name)
    if renamed is None:
        raise NotFound
    name, was_listed = renamed
    if not (was_listed or publications.visible(repo.store, actor, publication_id)):
        raise NotFound
    return find(repo, actor, publication_id, name).file.name


def find_working(
    repo: Repository, actor: Actor, publication_id: str, sha256: str, name: str
) -> Attachment:
    """Find a file of the working record or its revision by checksum and name, since a revision may
    reuse a name. Staff can also get an earlier version.
    """
    publication = publications.load(repo.store, actor, publication_id)
    for file in [*publication.latest.files, *publication.files]:
        if (file.sha256, file.name) == (sha256, name):
            return file
    if policy.may_read_earlier_files(actor, publication):
        for file in file_versions.of_work(repo.store, publication.id).earlier_files:
            if (file.sha256, file.name) == (sha256, name):
                return file
    raise NotFound


def served(repo: Repository, found: Found, base_url: str) -> Download:
    """What a reader is given: if possible, the copy with the record's metadata in it."""
    from_bucket = MAX_OWN_HOST_BYTES if repo.config.backend == "google" else math.inf
    return _stamped(repo, found, base_url, whole_above=from_bucket)


def issued(repo: Repository, found: Found, base_url: str) -> Download:
    """Like `served`, but the whole stamped copy is put in the file store for at least a day."""
    return _stamped(repo, found, base_url, whole_above=0)


def opened(repo: Repository, download: Download) -> IO[bytes]:
    """Return a seekable reader of the download. Raises `MissingFile`."""
    return stamp_storage.open_patched(repo, download.key, download.patches)


def _stamped(repo: Repository, found: Found, base_url: str, *, whole_above: float) -> Download:
    file, entry = found
    ready = stamps.serve(repo, entry, file, base_url, whole_above=whole_above) if entry else None
    if ready is None:
        return unstamped(repo, found)
    copy, patches = ready
    key = stamped_key(copy.sha256) if patches is None else original_key(file.sha256)
    return Download(key, file.name, copy.size, file.media_type, copy.sha256, patches)


def unstamped(repo: Repository, found: Found) -> Download:
    """Return the original, and record it as issued so that it verifies even if the jobs lag."""
    if found.entry:
        with suppress(Unavailable):
            stamps.note_originals(repo, [(found.entry.id, found.file)])
    return original(found.file)


def original(file: Attachment) -> Download:
    """The bytes as they were deposited."""
    return Download(original_key(file.sha256), file.name, file.size, file.media_type, file.sha256)
