"""Creating the first admin through a link that only whoever runs the server can see."""

import hmac
import secrets

from msgspec import Struct

from repo.domain.accounts import Grant, Role, User
from repo.domain.errors import Invalid, NotFound
from repo.domain.identifiers import parse_email
from repo.domain.messages import message
from repo.domain.site import PLACEHOLDER_ID, Secret, Site
from repo.domain.text import clean_line, shorten
from repo.domain.validation import Checker
from repo.services import accounts
from repo.services.accounts import passwords
from repo.services.context import Repository, read_site
from repo.services.site import settings
from repo.storage.records import Reader, Transaction

_SECRET = "setup"


class FirstAdmin(Struct):
    name: str
    email: str
    password: str
    site_name: str
    institution: str
    contact_email: str
    repository_id: str


def setup_link(repo: Repository, base_url: str) -> str | None:
    """The one-time link, or None once there is an admin."""
    if accounts.has_admin(repo):
        return None

    def work(transaction: Transaction) -> str:
        secret = transaction.get(Secret, _SECRET)
        secret = secret or Secret(id=_SECRET, value=secrets.token_urlsafe(24))
        transaction.put(secret)
        return secret.value

    return f"{base_url}/setup/{repo.store.transaction(work)}"


def require_open(repo: Repository, token: str) -> None:
    if accounts.has_admin(repo):
        raise NotFound(message("This link has been used. Sign in instead."))
    _require_token(repo, repo.store, token)


def complete(repo: Repository, token: str, form: FirstAdmin, address: str = "") -> User:
    require_open(repo, token)
    _check(form)
    user = accounts.new_user(repo, form.email, [Grant(Role.ADMIN)], form.name, form.password)

    def work(transaction: Transaction) -> None:
        if transaction.get(User, user.id):
            return
        _require_token(repo, transaction, token)
        accounts.insert_user(transaction, accounts.acting(user, address), user)
        transaction.put(_configured(read_site(transaction), form))
        transaction.delete(Secret, _SECRET)

    repo.store.transaction(work)
    repo.forget_site()
    return user


def _require_token(repo: Repository, reader: Reader, token: str) -> None:
    secret = reader.get(Secret, _SECRET)
    # `lumbung deploy` makes the link before the site runs, and gives the site only its hash.
    known = [repo.config.setup_hash, accounts.digest(secret.value) if secret else ""]
    if not any(hmac.compare_digest(accounts.digest(token), each) for each in known):
        raise NotFound


def _check(form: FirstAdmin) -> None:
    check = Checker()
    for field in ("email", "contact_email"):
        check.parsed(field, getattr(form, field), parse_email, required=True)
    check.parsed("repository_id", form.repository_id, settings.parse_repository_id)
    try:
        passwords.hash_password(form.password)
    except Invalid as error:
        check.problems += error.problems
    check.finish()


def _configured(site: Site, form: FirstAdmin) -> Site:
    site.name = shorten(clean_line(form.site_name), 200) or site.name
    site.institution = shorten(clean_line(form.institution), 200)
    site.contact_email = parse_email(form.contact_email)
    if site.repository_id in ("", PLACEHOLDER_ID):
        site.repository_id = form.repository_id.strip().lower() or site.repository_id
    site.version += 1
    return site
