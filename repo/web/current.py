"""What the current request is about: the repository, the user and the public address."""

from flask import current_app, g, request

from repo.domain.accounts import ANONYMOUS, Actor
from repo.services.context import Repository


def repo() -> Repository:
    repository: Repository = current_app.extensions["repository"]
    return repository


def actor() -> Actor:
    found: Actor = g.get("actor", ANONYMOUS)
    return found


def base_url() -> str:
    """The site's public address, with no slash at the end."""
    return repo().config.base_url or request.url_root.rstrip("/")


def client_address() -> str:
    return request.remote_addr or ""
