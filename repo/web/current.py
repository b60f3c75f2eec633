"""Accessors for the current request: the repository, the user, the base URL and the client IP."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from flask import Flask, Request, current_app, g
from flask import request as request_proxy
from werkzeug.sansio.utils import get_current_url

from repo.domain.accounts import ANONYMOUS, Actor
from repo.services.context import Repository

# A page asks for these hundreds of times, and Flask's proxies make each access ten times slower.
request: Callable[[], Request] = request_proxy._get_current_object  # type: ignore[attr-defined]
app: Callable[[], Flask] = current_app._get_current_object  # type: ignore[attr-defined]
_g: Callable[[], object] = g._get_current_object


def notes() -> dict[str, Any]:
    """Return the attributes of `flask.g` as a dict."""
    return _g().__dict__


def repo() -> Repository:
    repository: Repository = app().extensions["repository"]
    return repository


def actor() -> Actor:
    found: Actor = _g().__dict__.get("actor", ANONYMOUS)
    return found


def base_url() -> str:
    """The site's public address, with no slash at the end."""
    if configured := repo().config.base_url:
        return configured
    asked = request()
    return _root_url(asked.scheme, asked.host, asked.root_path)


def client_address() -> str:
    return request().remote_addr or ""


@lru_cache(maxsize=16)
def _root_url(scheme: str, host: str, root_path: str) -> str:
    return get_current_url(scheme, host, root_path).rstrip("/")
