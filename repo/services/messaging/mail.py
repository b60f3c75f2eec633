"""Sending e-mail through the campus's SMTP server, from a job, so that no request waits for it."""

import re
from datetime import datetime

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid
from repo.domain.identifiers import parse_email, parse_url
from repo.domain.jobs import Job
from repo.domain.messages import N_, Message, message
from repo.domain.messaging.mail import SECURITY, MailSettings
from repo.domain.validation import Checker
from repo.services import accounts, activity, jobs, stale_forms
from repo.services.context import Repository
from repo.services.translations import translations
from repo.storage.records import Reader, Transaction

SEND = "mail.send"
_HOST = re.compile(r"(?:[a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?|[0-9a-f]*:[0-9a-f]*:[0-9a-f:]*")


class MailForm(Struct, kw_only=True):
    host: str
    port: str = "587"
    security: str = "starttls"
    username: str = ""
    password: str = ""
    """Empty keeps the stored password, unless the server or the user name has changed."""
    sender: str = ""
    site_address: str = ""


def is_configured(reader: Reader) -> bool:
    return bool(_read(reader).host)


def site_address(repo: Repository) -> str:
    """Return the base URL for links in mail. Never empty while mail is configured."""
    return repo.config.base_url or _read(repo.store).site_address


def in_language(repo: Repository, language: str, text: Message) -> str:
    """The text in a user's language, which is the site's unless they chose one."""
    return text.render(translations(language or repo.site().language).gettext)


def enqueue(
    transaction: Transaction, now: datetime, *, to: str, subject: str, body: str, key: str
) -> None:
    """Send a plain-text mail once for each `key`; call `repo.wake_jobs()` after the commit."""
    job_id = f"mail:{key}"
    if transaction.get(Job, job_id) is None:
        letter = {"to": to, "subject": subject, "body": body}
        jobs.enqueue(transaction, now, SEND, letter, key=job_id)


@jobs.handler(SEND, N_("Sending e-mail"))
def _send(repo: Repository, job: Job) -> bool:
    if "body" in job.params:
        _deliver(repo, job.params["to"], job.params["subject"], job.params["body"], job.id)
        # The body may hold a link that sets a password, and finished jobs are kept.
        job.params = {"to": job.params["to"]}
    return True


def settings(repo: Repository, actor: Actor) -> MailSettings:
    policy.require(policy.is_admin(actor))
    return _read(repo.store)


def configure(repo: Repository, actor: Actor, form: MailForm, version: int) -> None:
    """Save the SMTP settings. An empty host turns mail off."""
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)  # Whoever chooses the server can read every password link.
    wanted = _checked(form, repo.config.base_url)
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the e-mail settings"))

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = _read(transaction)
            stale_forms.advance(stored, version)
            # A stored password is never sent to a server that it was not typed for.
            same_account = (stored.host, stored.username) == (wanted.host, wanted.username)
            wanted.password = form.password or (stored.password if same_account else "")
            wanted.version = stored.version
            transaction.put(wanted)

    repo.store.transaction(work)


def send_test(repo: Repository, actor: Actor, language: str = "") -> None:
    """Send the admin a test mail synchronously, so that an error can show the server's reply."""
    policy.require(policy.is_admin(actor))
    text = message(
        "E-mail works. Links in messages will lead to %(address)s", address=site_address(repo)
    )
    subject = in_language(repo, language, message("Test message"))
    _deliver(repo, actor.email, subject, in_language(repo, language, text), repo.now().isoformat())


def check_connection(repo: Repository) -> bool:
    """Connect and sign in without sending. Returns False if mail is not set up; raises on error."""
    from repo.services.messaging import smtp

    server = _read(repo.store)
    if not server.host:
        return False
    with smtp.session(server):
        return True


def _read(reader: Reader) -> MailSettings:
    return reader.get(MailSettings, "mail") or MailSettings()


def _deliver(repo: Repository, to: str, subject: str, body: str, key: str) -> None:
    from repo.services.messaging import smtp

    server = _read(repo.store)
    if not server.host:
        raise Invalid(message("E-mail is not set up."))
    smtp.send(server, smtp.Letter(repo.site().name, to, subject, body, key, repo.now()))


def _checked(form: MailForm, base_url: str) -> MailSettings:
    check = Checker()
    host = check.line("host", form.host).lower()
    if host and not _HOST.fullmatch(host):
        check.refuse("host", message("Write only the server's name, such as smtp.example.ac.id."))
    address = base_url or check.parsed(
        "site_address", form.site_address, parse_url, required=bool(host)
    )
    if "?" in address or "#" in address:
        check.refuse("site_address", message("Write the address of the home page."))
    checked = MailSettings(
        host=host,
        port=check.number("port", form.port, 1, 65_535),
        security=check.choice("security", form.security, SECURITY),
        username=check.line("username", form.username),
        sender=check.parsed("sender", form.sender, parse_email, required=bool(host)),
        site_address=address.rstrip("/"),
    )
    for field, text in (("username", checked.username), ("password", form.password)):
        if not text.isascii() or len(text) > 500:
            check.refuse(field, message("SMTP takes up to 500 plain ASCII characters here."))
    check.finish()
    return checked
