"""Taking in a file's bytes, before it is attached to a publication."""

import hashlib
import mimetypes
from typing import IO

from itsdangerous import BadData, URLSafeSerializer

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid, TooLarge
from repo.domain.files import PDF, Attachment, clean_file_name, original_key
from repo.domain.messages import message
from repo.domain.site import MEGABYTE
from repo.services import activity
from repo.services.context import Repository


def receive(repo: Repository, actor: Actor, name: str, source: IO[bytes]) -> Attachment:
    """Store a seekable file under its SHA-256."""
    policy.require(policy.may_deposit(actor))
    name, limit = clean_file_name(name), repo.site().max_upload_bytes
    size = source.seek(0, 2)
    if size > limit:
        raise TooLarge(
            message(
                "“%(name)s” is larger than the limit of %(limit)s MB.",
                name=name,
                limit=limit // MEGABYTE,
            )
        )
    if size == 0:
        raise Invalid(message("“%(name)s” is empty.", name=name))
    source.seek(0)
    media_type = PDF if b"%PDF-" in source.read(1024) else mimetypes.guess_type(name)[0]
    source.seek(0)
    digest = hashlib.sha256()
    while chunk := source.read(MEGABYTE):
        digest.update(chunk)
    file = Attachment(
        name=name,
        sha256=digest.hexdigest(),
        size=size,
        media_type=media_type or "application/octet-stream",
    )
    source.seek(0)
    repo.files.put(original_key(file.sha256), source, file.media_type)
    what = message("Uploaded “%(name)s”", name=name)
    repo.store.put(activity.entry(actor, repo.now(), "upload", what))
    return file


def receipt(repo: Repository, actor: Actor, file: Attachment) -> str:
    """Proof, for a form to carry, that this user may attach these bytes."""
    return _signer(repo, actor).dumps([file.name, file.sha256, file.size, file.media_type])


def redeem(repo: Repository, actor: Actor, signed: str) -> Attachment:
    try:
        name, sha256, size, media_type = _signer(repo, actor).loads(signed)
    except BadData:
        raise Invalid(message("A file in this form is not yours. Attach it again.")) from None
    return Attachment(name=name, sha256=sha256, size=size, media_type=media_type)


def _signer(repo: Repository, actor: Actor) -> URLSafeSerializer:
    return URLSafeSerializer(repo.secret_key, salt=f"upload {actor.id}")
