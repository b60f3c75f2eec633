"""Sending a file that an import, an export or a backup has made."""

from flask import redirect, send_file
from flask.typing import ResponseReturnValue

from repo.domain.errors import NotFound
from repo.services.transfers import Download
from repo.web import current


def send(made: Download | None) -> ResponseReturnValue:
    """Send the file, or redirect to the bucket, since App Engine limits a response to 32 MB."""
    if made is None:
        raise NotFound
    files = current.repo().files
    if url := files.download_url(made.key, name=made.name):
        return redirect(url)
    response = send_file(files.open(made.key), made.media_type, True, made.name)
    response.content_length = made.size
    response.headers["Cache-Control"] = "private, no-store"
    return response
