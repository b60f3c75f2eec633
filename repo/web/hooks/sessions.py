"""Authentication: a session cookie on pages, and a bearer token in the API."""

from datetime import timedelta

from flask import Flask, Request, Response, session
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface, SessionMixin
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user
from msgspec.structs import replace
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from repo.domain.accounts import Actor, User
from repo.services import accounts
from repo.services.accounts import sessions
from repo.services.context import Repository
from repo.web import current

SESSION_LIFETIME = timedelta(days=14)


def install(app: Flask, repo: Repository) -> None:
    app.config.update(
        SESSION_COOKIE_NAME="lumbung",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=repo.config.on_app_engine
        or repo.config.base_url.startswith("https:"),
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=SESSION_LIFETIME,
    )
    app.session_interface = _LazyKeySessions(repo)
    manager = LoginManager(app, add_context_processor=False)
    manager.session_protection = None  # a phone changes its IP address too often
    manager.user_loader(_load_user)


def begin(user: User) -> None:
    session.clear()
    session.permanent = True
    session["session"] = list(sessions.start(user))
    login_user(_SignedIn(user))


def end_others() -> None:
    """End all the user's sessions, including copies of this cookie, and start a new one here."""
    session["session"] = list(sessions.start(sessions.end_all(current.repo(), current.actor())))


def end() -> None:
    if current_user.is_authenticated:
        sessions.end(current.repo(), current_user.user.id, _this_session())
    logout_user()
    session.clear()


def identify(*, cookies: bool) -> Actor:
    """The request's actor. A token that is sent must be good, so that a script learns of it."""
    repo, address, request = current.repo(), current.client_address(), current.request()
    credentials = request.authorization
    if credentials and credentials.type == "bearer":
        user = accounts.user_for_token(repo, credentials.token or "")
        if user is None:
            raise Unauthorized(www_authenticate=WWWAuthenticate("Bearer"))
        return replace(accounts.actor_of(repo, user, address), by_token=True)
    if cookies and session and current_user.is_authenticated:
        return accounts.actor_of(repo, current_user.user, address)
    return Actor(address=address)


class _SignedIn(UserMixin):  # type: ignore[misc]
    def __init__(self, user: User) -> None:
        self.user = user
        self.id = f"{user.id}:{user.epoch}"


def _load_user(session_id: str) -> _SignedIn | None:
    user_id, _, epoch = session_id.partition(":")
    user = accounts.active_user(current.repo(), user_id, int(epoch))
    return _SignedIn(user) if user and sessions.is_live(user, _this_session()) else None


def _this_session() -> sessions.Session:
    return sessions.Session(*session.get("session", ()))


class _LazyKeySessions(SecureCookieSessionInterface):
    """Reads the signing key from the store only when a cookie needs it, not at start-up."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        if self.get_cookie_name(app) not in request.cookies:
            return self.session_class()
        app.secret_key = self._repo.secret_key
        return super().open_session(app, request)

    def save_session(self, app: Flask, session: SessionMixin, response: Response) -> None:
        if session:
            app.secret_key = self._repo.secret_key
        super().save_session(app, session, response)
