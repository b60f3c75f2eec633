"""Making a copy request: submitting it, confirming the e-mail address, and downloading."""

from datetime import timedelta

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.copy_requests import CopyRequest, State
from repo.domain.dates import sortable
from repo.domain.errors import NotFound, Throttled
from repo.domain.files import Attachment
from repo.domain.identifiers import derived_id, parse_email
from repo.domain.messages import Message, message
from repo.domain.text import shorten
from repo.domain.validation import Checker
from repo.domain.works.publication import Publication
from repo.services import catalog, signed_links
from repo.services.accounts import throttle
from repo.services.context import Repository
from repo.services.copy_requests import settings
from repo.services.messaging import mail, notices
from repo.storage.records import Query, Transaction

CONFIRM, FETCH = "copy request", "granted copy"
_DAY = timedelta(days=1)
_UNCONFIRMED_A_DAY, _REQUESTS_A_DAY = 2, 10
# Rate limits per 15 minutes: for one IP address, and in total.
_FROM_ONE_ADDRESS, _FROM_ALL = 10, 60


class RequestForm(Struct, kw_only=True):
    name: str
    email: str
    reason: str
    files: list[str] = []
    """The names of the requested files."""


def offered(repo: Repository, actor: Actor, entry: CatalogEntry) -> list[Attachment]:
    """Return the files that the actor could request. Staff-only files are never in the catalog."""
    closed = [each for each in entry.files if not policy.may_read_file(actor, each, repo.today())]
    return closed if closed and settings.read(repo.cache).enabled else []


def work_of(repo: Repository, actor: Actor, key: str) -> tuple[CatalogEntry, list[Attachment]]:
    for entry in catalog.live_entries(repo, [key]):
        if files := offered(repo, actor, entry):
            return entry, files
    raise NotFound


def ask(repo: Repository, actor: Actor, key: str, form: RequestForm, language: str = "") -> None:
    """Store a request and mail a confirmation link. Until it is confirmed, only the requester gets
    mail, and that mail contains no text that they typed.
    """
    entry, files = work_of(repo, actor, key)
    check, now = Checker(), repo.now()
    name = check.line("name", form.name, most=100, required=True)
    email = check.parsed("email", form.email, parse_email, required=True)
    reason = check.line("reason", form.reason, most=1_000, required=True)
    if not (wanted := [each.sha256 for each in files if each.name in form.files]):
        check.refuse("files", message("Choose at least one file."))
    check.finish()
    request = CopyRequest(
        id=derived_id(CONFIRM, entry.id, email, repo.today().isoformat(), *wanted),
        publication=entry.id,
        name=name,
        email=email,
        reason=reason,
        language=language,
        files=wanted,
        created=now,
    )
    if repo.store.get(CopyRequest, request.id):
        return
    _limit(repo, actor, email)
    text = message(
        "Someone gave this address to ask for a copy of “%(title)s”. If that was you, open the "
        "link within two days. Otherwise, ignore this message.",
        title=shorten(entry.metadata.title, 300),
    )
    link = f"/copy/confirm/{signed_links.sign(repo, CONFIRM, request.id)}"
    letter = compose(repo, request, message("Confirm your request for a copy"), text, link=link)

    def work(transaction: Transaction) -> None:
        if transaction.get(CopyRequest, request.id) is None:
            transaction.put(request)
            mail.enqueue(transaction, now, **letter, key=f"copy-{request.id}")

    repo.store.transaction(work)
    repo.wake_jobs()


def opened(repo: Repository, purpose: str, token: str) -> tuple[CopyRequest, CatalogEntry]:
    (key,) = signed_links.read(repo, purpose, token)
    request = repo.store.get(CopyRequest, key)
    entries = catalog.live_entries(repo, [request.publication]) if request else []
    if not (request and entries and settings.read(repo.store).enabled):
        raise signed_links.lapsed()
    late = repo.now() > request.created + settings.TIME_TO_CONFIRM
    if late and request.state is State.UNCONFIRMED:
        raise signed_links.lapsed()
    return request, entries[0]


def confirm(repo: Repository, token: str) -> None:
    found, entry = opened(repo, CONFIRM, token)
    title = shorten(entry.metadata.title, 150)
    text = message("Someone asks for a copy of “%(title)s”.", title=title)

    def work(transaction: Transaction) -> None:
        request = transaction.get(CopyRequest, found.id)
        publication = transaction.get(Publication, found.publication)
        if request and publication and request.state is State.UNCONFIRMED:
            request.state = State.WAITING
            transaction.put(request)
            notices.announce_to_keepers(transaction, repo.now(), publication, text)

    repo.store.transaction(work)
    repo.wake_jobs()


def granted(repo: Repository, token: str) -> tuple[CopyRequest, CatalogEntry, list[Attachment]]:
    request, entry = opened(repo, FETCH, token)
    files = [each for each in entry.files if policy.may_read_copy(request, each, repo.now())]
    if not files:
        raise signed_links.lapsed()
    return request, entry, files


def compose(
    repo: Repository,
    request: CopyRequest,
    subject: Message,
    text: Message,
    *,
    note: str = "",
    link: str = "",
) -> dict[str, str]:
    """Compose a mail to the requester, in their language."""
    parts = [mail.in_language(repo, request.language, text), note]
    parts.append(link and mail.site_address(repo) + link)
    return {
        "to": request.email,
        "subject": mail.in_language(repo, request.language, subject),
        "body": "\n\n".join(filter(None, parts)),
    }


def _limit(repo: Repository, actor: Actor, email: str) -> None:
    since = Query(CopyRequest, CopyRequest.by_email, (email,), sortable(repo.now() - _DAY))
    today = repo.store.query(since, limit=_REQUESTS_A_DAY).items
    unconfirmed = sum(each.state is State.UNCONFIRMED for each in today)
    if len(today) >= _REQUESTS_A_DAY or unconfirmed >= _UNCONFIRMED_A_DAY:
        reason = message(
            "This address has reached today's limit of requests. Confirm the earlier ones, or "
            "try tomorrow."
        )
        raise Throttled(reason, int(_DAY.total_seconds()))
    throttle.spend(
        repo,
        throttle.Limit((CONFIRM, actor.address), _FROM_ONE_ADDRESS),
        throttle.Limit((CONFIRM,), _FROM_ALL),
    )
