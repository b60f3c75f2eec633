"""Enables the readers' cache for GET and HEAD requests, validating it once per request."""

import re
import threading
import time
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask

from repo.services.context import Repository
from repo.services.jobs.job_dispatch import CRON_PATH

PART_SECONDS = 120
"""For this long after a landing page, its thumbnails and related works skip validation."""

_LANDING = re.compile(r"/p/(\w{1,40})")
_PART = re.compile(r"/related/(\w{1,40})|/thumbnails/(\w{1,40})/[^/]+")
_MOST_READERS = 2_000


def install(app: Flask, repo: Repository) -> None:
    """Call it before `proxy.install`, which puts a request's path and address right."""
    application, open_pages = app.wsgi_app, _OpenPages()

    def with_cache(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # Cron sends GET, but its jobs run for minutes and store what they derive.
        if environ["REQUEST_METHOD"] not in ("GET", "HEAD") or environ["PATH_INFO"] == CRON_PATH:
            return application(environ, start_response)
        with repo.cache.request(checked=open_pages.is_part_of_one(environ)):
            reply = application(environ, start_response)
        open_pages.note(environ)
        return reply

    app.wsgi_app = with_cache  # type: ignore[method-assign]


class _OpenPages:
    """Tracks the landing pages that were just served, by client address.

    A page fetches its thumbnails and related works in separate requests. These skip cache
    validation: they show what the page would have shown, had they been part of it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._until: dict[tuple[str, str], float] = {}

    def note(self, environ: WSGIEnvironment) -> None:
        if landing := _LANDING.fullmatch(environ["PATH_INFO"]):
            with self._lock:
                if len(self._until) >= _MOST_READERS:
                    self._until.clear()
                reader = environ.get("REMOTE_ADDR", "")
                self._until[reader, landing[1]] = time.monotonic() + PART_SECONDS

    def is_part_of_one(self, environ: WSGIEnvironment) -> bool:
        referrer = environ.get("HTTP_REFERER")
        if not (referrer and (part := _PART.fullmatch(environ["PATH_INFO"]))):
            return False
        if part[1] and not environ.get("QUERY_STRING", "").startswith("part"):
            return False  # the reader has followed the link to a page of its own
        work = part[1] or part[2]
        until = self._until.get((environ.get("REMOTE_ADDR", ""), work), 0.0)
        return referrer.partition("?")[0].endswith(f"/p/{work}") and time.monotonic() < until
