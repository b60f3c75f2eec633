"""Rate limits searches and downloads per IP address. Signed-in users and API tokens are exempt."""

from flask import Flask, request

from repo.domain import rate_limits
from repo.domain.errors import Throttled
from repo.domain.messages import message
from repo.domain.rate_limits import Buckets, Limit
from repo.services.context import Repository
from repo.web import current
from repo.web.search_request import FILTERS

# Landing pages, sitemaps and OAI-PMH are left out: they are what crawlers should read.
LIMITED = {
    "search.results": rate_limits.SEARCHES,
    "search.api": rate_limits.SEARCHES,
    "search.related": rate_limits.RELATED_WORKS,
    "feeds.search": rate_limits.SEARCHES,
    "files.download": rate_limits.DOWNLOADS,
    "files.preview": rate_limits.DOWNLOADS,
    "work_reports.works_file": rate_limits.SEARCHES,
    "work_reports.accreditation_file": rate_limits.SEARCHES,
    "cite.results": rate_limits.SEARCHES,
    "cite.results_file": rate_limits.SEARCHES,
}
# A PDF viewer or a player fetches one file in many ranges.
_SHARE_OF_A_RANGE = 0.1
_SHORT_RANGE_BYTES = 1024 * 1024


def install(app: Flask, repo: Repository) -> None:
    """Call it after the hook that identifies the user."""
    if repo.config.rate_limits:
        app.extensions["rate_limits"] = Buckets()
        app.before_request(lambda: _admit(app.extensions["rate_limits"]))


def _admit(buckets: Buckets) -> None:
    limit = _limit()
    if limit is None or current.actor().signed_in:
        return
    in_ranges = limit is rate_limits.DOWNLOADS and _asks_for_a_short_range()
    now = current.repo().now().timestamp()
    share = _SHARE_OF_A_RANGE if in_ranges else 1
    if wait := buckets.take(limit, current.client_address(), now, share):
        reason = message(
            "Too many searches or downloads have come from your network. "
            "Wait a few seconds, or sign in."
        )
        raise Throttled(reason, wait)


def _limit() -> Limit | None:
    limit = LIMITED.get(request.endpoint or "")
    if limit is rate_limits.SEARCHES:
        filters = sum(len(request.args.getlist(name)) for name in FILTERS)
        return rate_limits.COMBINED_FILTERS if filters > 2 else limit
    return limit


def _asks_for_a_short_range() -> bool:
    """Whether the Range header asks for one short range. Any other may get the whole file."""
    if not (request.range and request.range.units == "bytes" and len(request.range.ranges) == 1):
        return False
    start, end = request.range.ranges[0]
    if end is None:
        return -_SHORT_RANGE_BYTES <= start < 0
    return end - start <= _SHORT_RANGE_BYTES
