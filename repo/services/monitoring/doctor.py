"""Self-tests of everything that an installation depends on, with a remedy for each failure."""

import secrets
import shutil
from collections.abc import Callable
from datetime import timedelta
from typing import Literal

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Refusal
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job, JobState
from repo.domain.record import Record
from repo.domain.site import MEGABYTE, PLACEHOLDER_ID
from repo.services.context import Repository
from repo.services.jobs import job_runner
from repo.services.jobs.job_dispatch import Dispatcher
from repo.services.messaging import mail
from repo.storage.records import Query

_SECONDS = 20
_LEAST_FREE_BYTES = 1024 * MEGABYTE
# Cron comes once an hour, so only a longer wait shows that nothing runs the jobs.
_OVERDUE = timedelta(hours=2)
_OAI = "{http://www.openarchives.org/OAI/2.0/}"
_MAIL_REMEDY = (
    "Check the mail server, port, user name and password in the admin settings. "
    "App Engine blocks port 25; use 587."
)
_NEED_RECORDS = ("signing key", "jobs", "mail")
_REDEPLOY = "Running `lumbung deploy` again sets this up."


class Finding(Struct, frozen=True):
    name: str
    outcome: Literal["ok", "failed", "skipped"]
    detail: str
    remedy: str = ""


class Probe(Record, kw_only=True):
    """A temporary record, written and deleted to test the record store."""

    DERIVED = True


class _Wrong(Exception):
    """The component under test responded incorrectly."""


class _NotUsed(Exception):
    """This installation does not use the component, so its check is skipped."""


def examine(repo: Repository, actor: Actor) -> list[Finding]:
    """Run all checks with this process's permissions. Leaves no data behind and sends no mail."""
    policy.require(policy.is_admin(actor))
    remedies = _google_remedies(repo) if repo.config.backend == "google" else _local_remedies(repo)
    remedies["mail"] = _MAIL_REMEDY
    checks = {
        "records": _records,
        "files": _files,
        "disk": _disk,
        "signing key": _signing_key,
        "direct upload": _direct_upload,
        "signed download": _signed_download,
        "queue": _queue,
        "jobs": _jobs,
        "mail": _mail,
    }
    findings: list[Finding] = []
    for name, check in checks.items():
        if name in _NEED_RECORDS and findings[0].outcome == "failed":
            findings.append(Finding(name, "skipped", "cannot be tried without the records"))
        else:
            findings.append(_try(name, remedies.get(name, ""), check, repo))
    return findings


def examine_oai(base_url: str) -> Finding:
    """Check the OAI-PMH endpoint as a harvester would: with Identify, at the public URL."""
    remedy = (
        "The site must be running and reachable at LUMBUNG_BASE_URL, with a valid certificate, and "
        "the server must have that same setting. The OAI identity is in the admin settings."
    )
    return _try("OAI-PMH", remedy, _identify, base_url)


def _try(name: str, remedy: str, check: Callable[..., str], subject: object) -> Finding:
    try:
        return Finding(name, "ok", check(subject))
    except _NotUsed as reason:
        return Finding(name, "skipped", str(reason))
    except (_Wrong, Refusal, OSError) as error:
        cause = " ".join(str(error.__cause__ or error).split())
        return Finding(name, "failed", cause[:400], remedy)


def _records(repo: Repository) -> str:
    probe = Probe(id=new_id())
    repo.store.put(probe)
    found = repo.store.first(Query(Probe, start=probe.id, end=probe.id))
    repo.store.delete(Probe, probe.id)
    if found != probe:
        raise _Wrong("A record that was written was not found.")
    return "written, found and removed"


def _files(repo: Repository) -> str:
    key, content = _probe_key(), secrets.token_bytes(64)
    repo.files.put_bytes(key, content)
    found = repo.files.read_bytes(key)
    repo.files.delete(key)
    if found != content:
        raise _Wrong("A file came back changed.")
    return "written, read and removed"


def _disk(repo: Repository) -> str:
    if repo.config.backend != "local":
        raise _NotUsed("nothing is kept on this machine")
    free = shutil.disk_usage(repo.config.data).free
    if free < _LEAST_FREE_BYTES:
        raise _Wrong(f"Only {free // MEGABYTE} MB are free.")
    return f"{free / (1024 * MEGABYTE):.1f} GB free"


def _signing_key(repo: Repository) -> str:
    if len(repo.secret_key) < 32:
        raise _Wrong("The key has fewer than 32 characters.")
    return "read"


def _direct_upload(repo: Repository) -> str:
    key, content = _probe_key(), secrets.token_bytes(64)
    origin = "/".join((repo.config.base_url or "http://localhost").split("/")[:3])
    url = repo.files.upload_url(key, size=len(content), origin=origin)
    if url is None:
        raise _NotUsed("uploads pass through the application")
    _transfer("PUT", url, content)
    found = repo.files.read_bytes(key)
    repo.files.delete(key)
    if found != content:
        raise _Wrong("The upload did not arrive.")
    return "a file went straight to the bucket"


def _signed_download(repo: Repository) -> str:
    key, content = _probe_key(), secrets.token_bytes(64)
    url = repo.files.download_url(key, name="probe.bin")
    if url is None:
        raise _NotUsed("downloads pass through the application")
    repo.files.put_bytes(key, content)
    try:
        if _transfer("GET", url) != content:
            raise _Wrong("The link gave other bytes than were stored.")
    finally:
        repo.files.delete(key)
    return "a link was made and followed"


def _queue(repo: Repository) -> str:
    if not repo.config.on_app_engine:
        raise _NotUsed("used only on App Engine")
    Dispatcher(repo).schedule(repo.now())
    return "a task was accepted"


def _jobs(repo: Repository) -> str:
    due = job_runner.next_due(repo)
    if due and due < repo.now() - _OVERDUE:
        raise _Wrong(f"A job has been waiting since {due:%Y-%m-%d %H:%M} UTC.")
    failed = repo.store.count(Query(Job, Job.by_state, (JobState.FAILED.value,)), limit=100)
    return "none overdue" + (f"; {failed} failed, see the admin's jobs page" if failed else "")


def _mail(repo: Repository) -> str:
    if not mail.check_connection(repo):
        raise _NotUsed("no mail server is set in the admin settings")
    return "the mail server accepted a connection"


def _identify(base_url: str) -> str:
    from lxml import etree

    if not base_url:
        raise _NotUsed("set LUMBUNG_BASE_URL to the site's public address to try it")
    endpoint = f"{base_url}/oai"
    reply = _transfer("GET", f"{endpoint}?verb=Identify")
    try:
        identify = etree.fromstring(reply, etree.XMLParser(resolve_entities=False))
    except etree.XMLSyntaxError:
        raise _Wrong(f"{endpoint} does not answer with XML.") from None
    stated = identify.findtext(f"{_OAI}Identify/{_OAI}baseURL")
    if stated != endpoint:
        raise _Wrong(f"{endpoint} gives its address as {stated or 'nothing'}.")
    if identify.findtext(".//{*}repositoryIdentifier") == PLACEHOLDER_ID:
        return f"{endpoint} answers, with the stand-in identifier {PLACEHOLDER_ID}"
    return f"{endpoint} answers"


def _transfer(method: str, url: str, body: bytes | None = None) -> bytes:
    """Make an HTTP request. Errors name only the host, since the rest of a signed URL is secret."""
    import requests

    host = url.split("/")[2]
    try:
        reply = requests.request(method, url, data=body, timeout=_SECONDS, allow_redirects=False)
    except requests.RequestException as error:
        raise _Wrong(f"{host} could not be reached ({type(error).__name__}).") from None
    if reply.status_code not in (200, 201):
        raise _Wrong(f"{host} answered {reply.status_code} {reply.reason}.")
    return reply.content


def _probe_key() -> str:
    return f"doctor/{new_id()}"


def _local_remedies(repo: Repository) -> dict[str, str]:
    writable = f"The disk must have room, and this user must own {repo.config.data}."
    return {
        "records": writable,
        "files": writable,
        "signing key": writable,
        "disk": "Free some space, or move LUMBUNG_DATA to a larger disk.",
        "jobs": "Start `lumbung serve`, which runs them, or run `lumbung jobs run`.",
    }


def _google_remedies(repo: Repository) -> dict[str, str]:
    config = repo.config
    needs = {
        "records": f"a Datastore-mode database in {config.project}, and roles/datastore.user",
        "files": f"the bucket {config.bucket}, and roles/storage.objectAdmin on it",
        "direct upload": f"roles/storage.objectAdmin on the bucket {config.bucket}",
        "signing key": "roles/secretmanager.secretAccessor on LUMBUNG_SECRET_VERSION, if it is set",
        "signed download": (
            "iamcredentials.googleapis.com, and a service account with "
            "roles/iam.serviceAccountTokenCreator on itself (a person cannot sign: use --site)"
        ),
        "queue": (
            f"the queue {config.queue} in {config.region}, roles/cloudtasks.enqueuer and "
            "roles/appengine.appViewer"
        ),
        "jobs": "cron.yaml deployed, and any firewall open to 0.1.0.2",
    }
    return {name: f"The site needs {need}. {_REDEPLOY}" for name, need in needs.items()}
