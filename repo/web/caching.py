"""Requests that only read are answered from the process's cache, after one check of the store."""

from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask

from repo.services.background.job_dispatch import CRON_PATH
from repo.services.context import Repository


def install(app: Flask, repo: Repository) -> None:
    """Call it before `addresses.install`, which puts a request's path and address right."""
    application = app.wsgi_app

    def with_cache(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # Cron sends GET, but its jobs run for minutes and store what they derive.
        if environ["REQUEST_METHOD"] not in ("GET", "HEAD") or environ["PATH_INFO"] == CRON_PATH:
            return application(environ, start_response)
        with repo.cache.request():
            return application(environ, start_response)

    app.wsgi_app = with_cache  # type: ignore[method-assign]
