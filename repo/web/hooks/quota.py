"""Attributes each request's billed operations to a cause, and refuses robots over the allowance."""

from flask import Flask, Response, has_request_context, make_response, request

from repo.domain import quota
from repo.services.context import Repository
from repo.services.quota import Ledger
from repo.services.statistics.visits import is_robot
from repo.web import current

_CAUSES = {
    "oai": quota.HARVESTERS,
    "job_calls": quota.SCHEDULING,
    "search": quota.SEARCHES,
    "search.related": quota.PAGES,
    "feeds.search": quota.SEARCHES,
    "cite.results": quota.SEARCHES,
    "cite.results_file": quota.SEARCHES,
    "files.download": quota.DOWNLOADS,
    "files.preview": quota.DOWNLOADS,
}
"""The cause of each endpoint or blueprint. Any other request counts as a page."""
# Someone with a text browser counts as a robot, and can still sign in.
_NEVER_REFUSED = {"crawlers.robots", "public.health", "static", "job_calls", "sign_in"}
# A phone's browser hands a file to its player or its download manager.
_ON_A_BROWSERS_BEHALF = ("AppleCoreMedia/", "AndroidDownloadManager/", "stagefright/")
_REASON = "This site's allowance for today is used up. Please come back in {} seconds.\n"


def install(app: Flask, repo: Repository) -> None:
    """Call it after the hook that identifies the user."""
    # On one machine the job threads poll the store, which would cost nothing on App Engine.
    outside = quota.OTHER if repo.config.backend == "google" else ""
    repo.store.meter.usual_cause = lambda: _cause() if has_request_context() else outside
    ledger = repo.shared(Ledger)
    app.before_request(lambda: _admit(ledger))


def _cause() -> str:
    """Return the request's cause. It is called per operation, so a cached page never calls it."""
    endpoint = current.request().endpoint or ""
    cause = _CAUSES.get(endpoint) or _CAUSES.get(endpoint.partition(".")[0], quota.PAGES)
    if cause == quota.SCHEDULING:
        return cause
    if current.actor().signed_in if "actor" in current.notes() else _has_credentials():
        return quota.USERS
    return quota.ROBOTS if cause != quota.HARVESTERS and _from_robot() else cause


def _has_credentials() -> bool:
    return "HTTP_AUTHORIZATION" in request.environ or "lumbung" in request.cookies


def _from_robot() -> bool:
    agent = current.request().environ.get("HTTP_USER_AGENT", "")[:300]
    return is_robot(agent) and not agent.startswith(_ON_A_BROWSERS_BEHALF)


def _admit(ledger: Ledger) -> Response | None:
    if not _from_robot() or current.actor().signed_in:
        return None
    request = current.request()
    if request.endpoint in _NEVER_REFUSED or request.blueprint in _NEVER_REFUSED:
        return None
    if not (wait := ledger.robots_wait()):
        return None
    # OAI-PMH uses 503 for flow control. The body is plain text, since a page would cost a read.
    status = 503 if request.blueprint == "oai" else 429
    headers = {"Retry-After": str(wait)}
    if request.path.startswith("/api/"):
        return make_response(
            {"error": _REASON.format(wait).strip(), "problems": []}, status, headers
        )
    return Response(_REASON.format(wait), status, headers, mimetype="text/plain")
