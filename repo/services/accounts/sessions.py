"""Server-side revocation of browser sessions.

A session is stored in a signed cookie. The account lists its revoked sessions, so checking one
needs no read other than that of the account.
"""

import time
from datetime import timedelta
from typing import NamedTuple

from repo.domain.accounts import Actor, User
from repo.domain.errors import NotFound
from repo.domain.identifiers import new_id
from repo.domain.messages import message
from repo.services import accounts, activity, stale_forms
from repo.services.context import Repository
from repo.storage.records import Transaction

LONGEST_LIFE = timedelta(days=30)
"""A session's maximum age, even if in use. After it, a revocation need not be remembered."""
MAX_ENDED = 200


class Session(NamedTuple):
    """A session's identity in the cookie. The defaults apply to older cookies with no session id:
    those cannot be told apart, so revoking one revokes all of that account's.
    """

    key: str = "unnamed"
    epoch: int = 0
    expires: int = 0
    """A Unix time from the system clock (not `repo.now`), like the cookie's signature."""


def start(user: User) -> Session:
    return Session(new_id(), user.session_epoch, int(time.time() + LONGEST_LIFE.total_seconds()))


def is_live(user: User, session: Session) -> bool:
    return (
        session.epoch == user.session_epoch
        and session.key not in user.ended_sessions
        and not _has_passed(session.expires)
    )


def end(repo: Repository, user_id: str, session: Session) -> None:
    def work(transaction: Transaction) -> None:
        user = transaction.get(User, user_id)
        if user is None or not is_live(user, session):
            return
        ended = {key: at for key, at in user.ended_sessions.items() if not _has_passed(at)}
        user.ended_sessions = ended | {session.key: session.expires}
        if len(user.ended_sessions) > MAX_ENDED:
            _end_all(user)
        transaction.put(user)

    repo.store.transaction(work)


def end_all(repo: Repository, actor: Actor) -> User:
    """Revoke all of the actor's sessions, but no API token. The caller starts a new session."""
    accounts.require_browser(actor)
    entry = activity.entry(actor, repo.now(), "sign_in", message("Signed out everywhere else"))

    def work(transaction: Transaction) -> User:
        user = transaction.get(User, actor.id)
        if user is None:
            raise NotFound
        if stale_forms.first_run(transaction, entry):
            _end_all(user)
            transaction.put(user)
        return user

    return repo.store.transaction(work)


def _end_all(user: User) -> None:
    user.session_epoch += 1
    user.ended_sessions = {}


def _has_passed(expires: int) -> bool:
    return 0 < expires < time.time()
