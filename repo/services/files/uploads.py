"""Validating and storing an uploaded file, before it is attached to a publication."""

import hashlib
from datetime import timedelta
from typing import IO

from itsdangerous import BadData, URLSafeSerializer

from repo.documents import media_types
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.erasure import Erasure
from repo.domain.errors import Invalid, TooLarge
from repo.domain.files import Attachment, clean_file_name, original_key
from repo.domain.files.uploads import LooseFile
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.services import activity
from repo.services.context import Repository
from repo.storage.records import Query, Transaction

KEEP_LOOSE_FILES = timedelta(days=7)


def receive(repo: Repository, actor: Actor, name: str, source: IO[bytes]) -> Attachment:
    """Check a seekable file and store it under its SHA-256."""
    name = admit(repo, actor, name, source.seek(0, 2))
    source.seek(0)
    file = describe(name, source)
    source.seek(0)
    repo.store.transaction(lambda transaction: note(repo, transaction, actor, file))
    repo.files.put(original_key(file.sha256), source, file.media_type)
    return file


def admit(repo: Repository, actor: Actor, name: str, size: int) -> str:
    """Check the user's permission and the file's size, and return the cleaned file name."""
    policy.require(policy.may_deposit(actor))
    name, limit = clean_file_name(name), repo.site().max_upload_bytes
    if size > limit:
        raise TooLarge(
            message(
                "“%(name)s” is larger than the limit of %(limit)s MB.",
                name=name,
                limit=limit // MEGABYTE,
            )
        )
    if size <= 0:
        raise Invalid(message("“%(name)s” is empty.", name=name))
    return name


def describe(name: str, source: IO[bytes]) -> Attachment:
    """Detect the file's type and hash it. Raises `Invalid` if its content is not accepted."""
    head = source.read(media_types.HEAD_BYTES)
    name, media_type = media_types.recognise(name, head)
    digest, size = hashlib.sha256(head), len(head)
    while chunk := source.read(MEGABYTE):
        digest.update(chunk)
        size += len(chunk)
    return Attachment(
        name=clean_file_name(name), sha256=digest.hexdigest(), size=size, media_type=media_type
    )


def note(repo: Repository, transaction: Transaction, actor: Actor, file: Attachment) -> None:
    """Log the upload, and clear any `LooseFile` mark, so that the sweep keeps the file."""
    what = message("Uploaded “%(name)s”", name=file.name)
    entry = activity.entry(actor, repo.now(), "upload", what)
    entry.file = file.sha256
    transaction.put(entry)
    transaction.delete(LooseFile, file.sha256)


def receipt(repo: Repository, actor: Actor, file: Attachment) -> str:
    """Return a signed token for a form, which proves that this user may attach this file."""
    issued = int(repo.now().timestamp())
    return _signer(repo, actor).dumps([file.name, file.sha256, file.size, file.media_type, issued])


def redeem(repo: Repository, actor: Actor, signed: str) -> Attachment:
    try:
        name, sha256, size, media_type, issued = _signer(repo, actor).loads(signed)
    except BadData:
        raise Invalid(message("A file in this form is not yours. Attach it again.")) from None
    old = repo.now().timestamp() - issued > KEEP_LOOSE_FILES.total_seconds() / 2
    erased = repo.store.first(Query(Erasure, Erasure.by_file, (sha256,)))
    if (old or erased) and repo.files.info(original_key(sha256)) is None:
        if erased:
            raise Invalid(message("“%(name)s” was erased by an admin.", name=name))
        raise Invalid(message("“%(name)s” was sent too long ago. Attach it again.", name=name))
    return Attachment(name=name, sha256=sha256, size=size, media_type=media_type)


def _signer(repo: Repository, actor: Actor) -> URLSafeSerializer:
    return URLSafeSerializer(repo.secret_key, salt=f"upload {actor.id}")
