"""Links that let someone choose a password: invitations, resets and self-registration.

A link holds a signed token, and nothing is stored for it. It works once, because using it
increments the account's epoch or creates the account. A first Google or campus sign-in also
invalidates it.
"""

from datetime import timedelta
from typing import NamedTuple

from itsdangerous import BadData, URLSafeSerializer
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor, Grant, Role, User
from repo.domain.errors import Invalid, NotFound
from repo.domain.identifiers import new_id
from repo.domain.messages import Message, Problem, message
from repo.domain.validation import Checker
from repo.services import accounts, activity
from repo.services.accounts import enrolment, passwords, sign_in, throttle
from repo.services.accounts.enrolment import Enrolment
from repo.services.accounts.throttle import Limit
from repo.services.context import Repository
from repo.services.messaging import mail
from repo.storage.records import Reader, Transaction

INVITATION_LIFE = timedelta(days=7)
RESET_LIFE = timedelta(hours=2)
_NO_ACCOUNT_YET = -1


class Link(NamedTuple):
    email: str
    epoch: int
    expires: int
    name: str = ""
    nim: str = ""
    programme: str = ""
    identities: int | None = None
    """How many Google or campus identities the account had. None in older links."""


class Mail(NamedTuple):
    to: str
    subject: str
    body: str
    key: str


def invite(repo: Repository, actor: Actor, user: User, base_url: str) -> str | None:
    """Mail the user a link. Without a mail server, returns it for the admin to pass on."""
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    what = message("Issued a password link for %(email)s", email=user.email)
    repo.store.put(activity.entry(actor, repo.now(), "account", what))
    if not mail.is_configured(repo.store):
        return invitation_link(repo, user, base_url)
    _deliver(repo, invitation(repo, user, mail.site_address(repo)))
    return None


def invitation_link(repo: Repository, user: User, base_url: str) -> str:
    """Return an invitation link. The caller must check that the recipient may have it."""
    return _address(repo, _for_user(repo, user, INVITATION_LIFE), base_url)


def invitation(repo: Repository, user: User, base_url: str) -> Mail:
    text = message(
        "You have an account at %(site)s. Choose your password within 7 days:",
        site=repo.site().name,
    )
    return _mail(repo, user.language, _for_user(repo, user, INVITATION_LIFE), text, base_url)


def request_reset(repo: Repository, email: str, address: str) -> None:
    """Mail a password reset link, without revealing whether the account exists."""
    if not mail.is_configured(repo.store):
        raise NotFound
    _spend(repo, email, address)
    user = accounts.find_by_email(repo.store, email)
    if user and not user.disabled:
        _send_reset(repo, user)


def register(
    repo: Repository,
    email: str,
    name: str,
    address: str,
    language: str,
    typed: Enrolment | None = None,
) -> None:
    """Mail a registration link. The account is created only when the link is used."""
    allowed = sign_in.options(repo.store)
    if not (allowed.self_registration and mail.is_configured(repo.store)):
        raise NotFound
    newcomer = accounts.new_user(repo, email, [], name)
    if allowed.domains and not allowed.covers(newcomer.email.rpartition("@")[2]):
        reason = message("Use an address at %(domains)s.", domains=", ".join(allowed.domains))
        raise Invalid.fields([Problem("email", reason)])
    check = Checker()
    stated = enrolment.checked(check, typed or Enrolment(), repo.units())
    check.finish()
    _spend(repo, email, address)
    existing = accounts.find_by_email(repo.store, newcomer.email)
    if existing is None:
        link = Link(newcomer.email, _NO_ACCOUNT_YET, _expiry(repo, RESET_LIFE), newcomer.name)
        link = link._replace(nim=stated.nim or "", programme=stated.programme or "")
        text = message(
            "To become a member of %(site)s, choose a password within 2 hours. "
            "If you did not ask for this, ignore it.",
            site=repo.site().name,
        )
        _send(repo, language, link, text)
    elif not existing.disabled:
        _send_reset(repo, existing)


def read(repo: Repository, token: str) -> Link:
    """Decode a link's token. Raises `NotFound` if it is invalid, expired or used."""
    try:
        link = Link(*_signer(repo).loads(token))
    except BadData:
        raise _lapsed() from None
    if link.expires < repo.now().timestamp():
        raise _lapsed()
    _holder(repo.store, link)
    return link


def use(repo: Repository, token: str, password: str, address: str) -> User:
    link, password_hash = read(repo, token), passwords.hash_password(password)
    role = sign_in.options(repo.store).role_for(link.email, {})
    newcomer = accounts.new_user(repo, link.email, [Grant(role)], link.name)

    def work(transaction: Transaction) -> User:
        user = accounts.find_by_email(transaction, link.email)
        if user and user.password_hash == password_hash:
            return user
        user = _holder(transaction, link)
        if user is None:
            acting = accounts.acting(newcomer, address)
            user = accounts.insert_user(transaction, acting, replace(newcomer))
            if role is Role.STUDENT:
                enrolment.record_own_word(transaction, user, Enrolment(link.nim, link.programme))
        accounts.set_password(transaction, repo.now(), user, password_hash, address)
        return user

    return repo.store.transaction(work)


def _holder(reader: Reader, link: Link) -> User | None:
    user = accounts.find_by_email(reader, link.email)
    if user is None and link.epoch == _NO_ACCOUNT_YET and sign_in.options(reader).self_registration:
        return None
    if user is None or user.disabled or user.epoch != link.epoch:
        raise _lapsed()
    if link.identities not in (None, _identities(user)):
        raise _lapsed()
    return user


def _identities(user: User) -> int:
    """Count the account's external identities. The count falls only when the epoch increases."""
    return len(user.identities) + bool(user.google_id)


def _lapsed() -> NotFound:
    return NotFound(message("This link has been used or has expired. Ask for a new one."))


def _spend(repo: Repository, email: str, address: str) -> None:
    to, sender = ("mail to", email.strip().lower()), ("mail from", address)
    throttle.spend(repo, Limit(to, 3), Limit(sender, 100))


def _send_reset(repo: Repository, user: User) -> None:
    text = message(
        "To choose a new password for %(site)s, open this link within 2 hours. "
        "If you did not ask for this, ignore it.",
        site=repo.site().name,
    )
    _send(repo, user.language, _for_user(repo, user, RESET_LIFE), text)


def _send(repo: Repository, language: str, link: Link, text: Message) -> None:
    # Never use the request's Host header, which can be forged.
    _deliver(repo, _mail(repo, language, link, text, mail.site_address(repo)))


def _mail(repo: Repository, language: str, link: Link, text: Message, base_url: str) -> Mail:
    subject = mail.in_language(repo, language, message("Choose your password"))
    body = f"{mail.in_language(repo, language, text)}\n\n{_address(repo, link, base_url)}\n"
    return Mail(link.email, subject, body, new_id())


def _deliver(repo: Repository, one: Mail) -> None:
    repo.store.transaction(
        lambda transaction: mail.enqueue(transaction, repo.now(), **one._asdict())
    )
    repo.wake_jobs()


def _for_user(repo: Repository, user: User, life: timedelta) -> Link:
    return Link(user.email, user.epoch, _expiry(repo, life), identities=_identities(user))


def _expiry(repo: Repository, life: timedelta) -> int:
    return int((repo.now() + life).timestamp())


def _address(repo: Repository, link: Link, base_url: str) -> str:
    return f"{base_url}/password/{_signer(repo).dumps(list(link))}"


def _signer(repo: Repository) -> URLSafeSerializer:
    return URLSafeSerializer(repo.secret_key, salt="password link")
