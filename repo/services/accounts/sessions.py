"""Ending browser sessions on the server.

A session lives in a signed cookie. The account notes which of its sessions have ended, so checking
one costs no read beyond that of the account.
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
"""However much it is used. After that, nothing needs to remember that a session was ended."""
MAX_ENDED = 200


class Session(NamedTuple):
    """The defaults stand for older cookies, which name no session. Those cannot be told
    apart, so ending one of an account's ends them all."""

    key: str = "unnamed"
    epoch: int = 0
    expires: int = 0
    """In seconds of real time, like the cookie's signature."""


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
    """End every session of the actor, but no token. The caller starts one for this browser."""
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
