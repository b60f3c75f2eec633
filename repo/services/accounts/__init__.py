"""Accounts: creating them, their passwords and their API tokens."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime

from repo.domain import policy
from repo.domain.accounts import Actor, ApiToken, Grant, Login, Role, User
from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.identifiers import new_id, parse_email
from repo.domain.messages import Problem, message
from repo.domain.text import clean_line, shorten
from repo.services import activity
from repo.services.accounts import passwords
from repo.services.context import Repository
from repo.storage.records import Query, Reader, Transaction

EMAIL = "email"
GOOGLE = "google"
CAMPUS = "campus"


def find_by_email(reader: Reader, email: str) -> User | None:
    login = reader.get(Login, Login.key(EMAIL, email.strip().lower()))
    return reader.get(User, login.user) if login else None


def actor_of(repo: Repository, user: User, address: str = "") -> Actor:
    named = [grant.unit for grant in user.grants if grant.unit]
    if user.is_student and user.programme and "programme" not in user.self_declared:
        named.append(user.programme)
    tree = repo.units() if named else None
    return Actor(
        id=user.id,
        name=user.name,
        email=user.email,
        grants=tuple(user.grants),
        units=frozenset(each for unit in named if tree for each in tree.path_ids(unit)),
        address=address,
        person=user.person,
    )


def roles_of(user: User) -> Actor:
    """Return an actor with only the account's id and roles, for policy checks."""
    return Actor(id=user.id, grants=tuple(user.grants))


def require_browser(actor: Actor) -> None:
    """Refuse API tokens. Call it before granting any access to an account, because that access
    would outlive a revoked token.
    """
    if not policy.may_issue_credentials(actor):
        raise Forbidden(message("An API token cannot do this. Sign in with a browser."))


def acting(user: User, address: str) -> Actor:
    """Return an actor for the activity log, for a user who is not signed in yet."""
    return Actor(id=user.id, name=user.name, address=address)


def active_user(repo: Repository, user_id: str, epoch: int) -> User | None:
    """Return the user of a session or token, unless it was revoked or the account disabled."""
    user = repo.store.get(User, user_id)
    return user if user and not user.disabled and user.epoch == epoch else None


def has_admin(repo: Repository) -> bool:
    return repo.store.first(Query(User, User.by_role, (Role.ADMIN.value,))) is not None


def new_user(
    repo: Repository, email: str, grants: Sequence[Grant], name: str = "", password: str = ""
) -> User:
    """Validate the values and build a user, without storing it."""
    try:
        email = parse_email(email)
    except Invalid as error:
        raise Invalid.fields([Problem("email", error.reason)]) from None
    return User(
        id=new_id(),
        email=email,
        name=shorten(clean_line(name), 200) or email.partition("@")[0],
        grants=list(dict.fromkeys(grants)),
        password_hash=passwords.hash_password(password) if password else "",
        created=repo.now(),
    )


def insert_user(transaction: Transaction, actor: Actor, user: User) -> User:
    existing = find_by_email(transaction, user.email)
    if existing and existing.id != user.id:
        raise Conflict(message("There is already an account for %(email)s.", email=user.email))
    if not existing:
        what = message("Created the account %(email)s", email=user.email)
        transaction.put(
            user,
            Login(id=Login.key(EMAIL, user.email), user=user.id),
            activity.entry(actor, user.created, "account", what),
        )
    return user


def add_user(
    repo: Repository,
    actor: Actor,
    email: str,
    grants: Sequence[Grant],
    *,
    name: str = "",
    password: str = "",
) -> User:
    policy.require(policy.is_admin(actor))
    require_browser(actor)
    user = new_user(repo, email, grants, name, password)
    return repo.store.transaction(lambda transaction: insert_user(transaction, actor, user))


def set_password(
    transaction: Transaction, now: datetime, user: User, password_hash: str, address: str
) -> None:
    """Store the password hash, and invalidate the user's sessions, tokens and password links."""
    user.password_hash = password_hash
    user.epoch += 1
    what = message("Set a new password")
    transaction.put(user, activity.entry(acting(user, address), now, "account", what))


def issue_token(repo: Repository, actor: Actor, email: str) -> str:
    require_browser(actor)
    user = find_by_email(repo.store, email)
    policy.require(policy.is_admin(actor) or (user is not None and user.id == actor.id))
    if user is None or user.disabled:
        raise NotFound(message("No account has the address %(email)s.", email=clean_line(email)))
    token, now = "lumbung_" + secrets.token_urlsafe(32), repo.now()
    what = message("Issued an API token for %(email)s", email=user.email)
    repo.store.put(
        ApiToken(id=digest(token), user=user.id, epoch=user.epoch, created=now),
        activity.entry(actor, now, "account", what),
    )
    return token


def user_for_token(repo: Repository, token: str) -> User | None:
    stored = repo.store.get(ApiToken, digest(token))
    return active_user(repo, stored.user, stored.epoch) if stored else None


def digest(token: str) -> str:
    return hashlib.sha256(token.encode("utf-8", "replace")).hexdigest()
