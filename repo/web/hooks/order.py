"""Every site-wide hook, in order. No other module adds one.

A request passes through them from top to bottom, and its response from bottom to top.
"""

from flask import Flask

from repo.services.context import Repository
from repo.web.hooks import (
    cache_check,
    compression,
    conditional_get,
    errors,
    job_dispatch,
    language,
    merged_works,
    old_addresses,
    proxy,
    quota,
    rate_limits,
    security,
    sessions,
    signposting,
    templating,
    visits,
)


def install(app: Flask, repo: Repository) -> None:
    # These two wrap the whole application, so they run before all others, `proxy` first.
    cache_check.install(app, repo)  # request: lets a GET read from the readers' cache
    proxy.install(app, repo.config)  # request: restores the visitor's address, scheme and path

    compression.install(app, repo.config)  # response: gzip
    language.install(app)  # response: remembers the choice of language
    sessions.install(app, repo)  # request: the signed-in user, on first use
    security.install(app)  # request: audience, CSRF and size; response: security headers
    quota.install(app, repo)  # request: robots wait once the daily allowance is used up
    rate_limits.install(app, repo)  # request: 429 for an address that reads too fast
    templating.install(app)  # response: lets browsers cache static files
    errors.install(app)  # response: a page or JSON for each refusal
    job_dispatch.install(app, repo)  # request: repeats a failed call to Cloud Tasks
    old_addresses.install(app)  # request: 301, where no route matches
    conditional_get.install(app)  # response: ETag and 304
    signposting.install(app)  # response: the Link header
    merged_works.install(app)  # response: 301 in place of 404 or 410
    visits.install(app)  # response: counts a view or a download
