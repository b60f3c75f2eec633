"""Pagination of OAI-PMH ListRecords, with recovery from expired resumption tokens and loop
detection.
"""

import time
from contextlib import suppress
from datetime import timedelta

from repo.domain.dates import utc_seconds
from repo.domain.harvest.sources import Cursor, HarvestRun, Identity, Source, mark_key
from repo.domain.identifiers import derived_id
from repo.domain.messages import message
from repo.domain.works.theses import level_named
from repo.formats.oai_dc import is_bare_thesis
from repo.oai.client.endpoint import PREFIX, Endpoint, NoDublinCore, ProtocolError, RecordPage
from repo.oai.client.guarded_http import AddressRefused, PassingError, RemoteError

MAX_RESTARTS = 3
MAX_REPEATED_PAGES = 3
MAX_EMPTY_PAGES = 200
MAX_PAGES = 100_000
_RECENT_PAGES = 64
_PAGES_OF_SETS = 20
_SETS_SECONDS = 20
_MAX_THESIS_SETS = 1_000
# A server with day granularity may use a time zone behind UTC.
_DAY_OVERLAP = timedelta(hours=12)


def introduce(endpoint: Endpoint, source: Source) -> Identity:
    """Send Identify and ListMetadataFormats. Most errors are ignored, because some servers fail
    these and still list their records.
    """
    identity, offered = source.identity, []
    try:
        identity = endpoint.identify()
        offered = endpoint.formats()
    except RemoteError as error:
        asked_to_wait = isinstance(error, PassingError) and error.retry_after is not None
        if asked_to_wait or isinstance(error, AddressRefused):
            raise
    if offered and PREFIX not in offered:
        raise NoDublinCore(offered)
    return identity


def read_page(endpoint: Endpoint, source: Source, run: HarvestRun) -> RecordPage:
    """Fetch the next page for the run's first cursor, or reset it if the server rejects its token.

    When a list ends, its cursor is dropped and its checkpoint is set in `source.marks`. Neither is
    saved here.
    """
    cursor = run.lists[0]
    try:
        page = endpoint.next_page(cursor.token) if cursor.token else _first(endpoint, source, run)
    except ProtocolError:
        if not cursor.token or cursor.restarts >= MAX_RESTARTS:
            raise
        run.lists[0] = Cursor(cursor.spec, restarts=cursor.restarts + 1)
        run.expected = 0
        lost = message("The server refused its resumption token, so the list was started again.")
        return RecordPage(b"", None, warnings=[("", lost)])
    if not cursor.token:
        cursor.began, cursor.offset = page.date, run.received
    if page.token:
        _require_progress(cursor, page)
    _tally(run, cursor, page)
    if run.thesis_sets is None and any(
        each.sets and is_bare_thesis(each.fields or {}) for each in page.records
    ):
        run.thesis_sets = _thesis_sets(endpoint)
    cursor.token = page.token
    if not page.token:
        run.lists.pop(0)
        if cursor.began and (key := mark_key(run.scope, cursor.spec)):
            source.marks[key] = cursor.began
    return page


def _thesis_sets(endpoint: Endpoint) -> dict[str, str]:
    """Map sets to thesis types, since DSpace often names the degree only in a collection's name.
    Errors are ignored, as this is only a hint.
    """
    names: dict[str, str] = {}
    token, deadline = "", time.monotonic() + _SETS_SECONDS
    with suppress(RemoteError):
        for _ in range(_PAGES_OF_SETS):
            more, token = endpoint.sets(token)
            names |= more
            if not token or time.monotonic() > deadline:
                break
    levels = [(spec, level_named(name)) for spec, name in names.items() if len(spec) < 100]
    return dict([each for each in levels if each[1]][:_MAX_THESIS_SETS])


def _first(endpoint: Endpoint, source: Source, run: HarvestRun) -> RecordPage:
    spec, identity = run.lists[0].spec, run.identity or Identity()
    mark = source.marks.get(mark_key(run.scope, spec)) if run.incremental else None

    def ask(seconds: bool) -> RecordPage:
        since, until = run.scope.since, run.scope.until
        if mark:
            since = max(since, utc_seconds(mark if seconds else mark - _DAY_OVERLAP))
        if not seconds:
            since, until = since[:10], until[:10]
        elif since and until and len(since) != len(until):
            since, until = (since + "T00:00:00Z")[:20], (until + "T23:59:59Z")[:20]
        return endpoint.first_page(spec, since, until)

    try:
        return ask(identity.seconds)
    except ProtocolError:
        # Some servers claim a granularity that they then refuse.
        if not (identity.seconds and (mark or "T" in run.scope.since + run.scope.until)):
            raise
        return ask(seconds=False)


def _tally(run: HarvestRun, cursor: Cursor, page: RecordPage) -> None:
    live = [each for each in page.records if not each.deleted]
    readable = sum(each.fields is not None for each in live)
    if len(live) > 1 and not (readable or run.readable or any(each.fault for each in live)):
        raise NoDublinCore
    run.readable += readable
    run.unreadable += len(live) - readable
    run.received += len(page.records)
    run.expected = max(cursor.offset + page.total, run.received) if page.total else 0


def _require_progress(cursor: Cursor, page: RecordPage) -> None:
    """Raise if the list loops or never ends. This compares records, not tokens, because some
    servers reuse one token and others issue a new one each time.
    """
    fingerprint = derived_id(*sorted(each.identifier for each in page.records) or [page.token])
    cursor.pages += 1
    cursor.repeats = cursor.repeats + 1 if fingerprint in cursor.recent else 0
    cursor.empty = 0 if page.records else cursor.empty + 1
    if (
        cursor.repeats >= MAX_REPEATED_PAGES
        or cursor.empty > MAX_EMPTY_PAGES
        or cursor.pages > MAX_PAGES
        or (fingerprint == cursor.landmark and fingerprint not in cursor.recent)
    ):
        raise RemoteError(
            message("The list makes no progress: the server sends no new records and no end.")
        )
    cursor.recent = [*cursor.recent[1 - _RECENT_PAGES :], fingerprint]
    if cursor.pages.bit_count() == 1:
        cursor.landmark = fingerprint
