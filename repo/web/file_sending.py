"""Sends a stored file, with headers that stop it running as a page or script on our origin."""

import unicodedata
from urllib.parse import quote

from flask import Response, redirect, request
from werkzeug.exceptions import RequestedRangeNotSatisfiable
from werkzeug.wrappers import Response as AnyResponse
from werkzeug.wsgi import FileWrapper, wrap_file

from repo.domain.errors import Unavailable
from repo.domain.files import PDF, shown_in_browser
from repo.domain.messages import message
from repo.services.files.downloads import MAX_OWN_HOST_BYTES as MAX_OWN_HOST_BYTES
from repo.services.files.downloads import Download, opened
from repo.storage.files import DOWNLOAD_URL_SECONDS, MissingFile
from repo.web import current

# A player asks the same address again at each seek. Google vouches for a signature for 12 hours.
PLAYER_URL_SECONDS = 4 * 60 * 60
_BLOCK_BYTES = 256 * 1024
_INERT = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src 'self'; media-src 'self'; "
    "object-src 'self'; frame-ancestors 'self'"
)


def send(download: Download) -> AnyResponse:
    """Send a file, with range and conditional requests. A large one redirects to the bucket."""
    files, inline = current.repo().files, bool(shown_in_browser(download.media_type))
    large = download.size > MAX_OWN_HOST_BYTES and download.patches is None
    played = shown_in_browser(download.media_type) in ("audio", "video")
    seconds = PLAYER_URL_SECONDS if played else DOWNLOAD_URL_SECONDS
    if large and (
        address := files.download_url(
            download.key, name=download.name, inline=inline, seconds=seconds
        )
    ):
        elsewhere = redirect(address)
        elsewhere.headers["Cache-Control"] = "private, no-store"
        return elsewhere
    try:
        source = opened(current.repo(), download)
    except MissingFile:
        raise Unavailable(message("This file is missing from the repository's storage.")) from None
    response = Response(
        # gunicorn's wrapper cannot seek, so a range would be reached by reading up to it.
        FileWrapper(source, _BLOCK_BYTES)
        if request.range
        else wrap_file(request.environ, source, _BLOCK_BYTES),
        content_type=download.media_type,
        direct_passthrough=True,
    )
    response.content_length = download.size
    response.set_etag(download.sha256)
    response.headers["Accept-Ranges"] = "bytes"
    response.headers["Content-Disposition"] = disposition(download.name, inline=inline)
    response.headers["Cache-Control"] = "private, no-cache"
    # Chromium shows no PDF in a sandbox. Its viewer runs on an origin of its own.
    sandbox = "" if download.media_type == PDF else "; sandbox allow-same-origin"
    response.headers["Content-Security-Policy"] = _INERT + sandbox
    # A request for several ranges, or in other units, may be answered with the whole file.
    one_range = request.range is not None and len(request.range.ranges) == 1
    try:
        return response.make_conditional(
            request, accept_ranges=one_range, complete_length=download.size
        )
    except RequestedRangeNotSatisfiable:
        source.close()
        raise


def disposition(name: str, *, inline: bool = False) -> str:
    """Build a Content-Disposition value in ASCII, since App Engine drops non-ASCII headers."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = "".join("_" if char in '"\\%' or not char.isprintable() else char for char in letters)
    manner = "inline" if inline else "attachment"
    return f"{manner}; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
