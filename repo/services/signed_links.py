"""Signed tokens for links that are sent by e-mail to people who have no account."""

from itsdangerous import BadData, URLSafeSerializer

from repo.domain.errors import NotFound
from repo.domain.messages import message
from repo.services.context import Repository


def sign(repo: Repository, purpose: str, *values: str) -> str:
    return URLSafeSerializer(repo.secret_key, salt=purpose).dumps(values)


def read(repo: Repository, purpose: str, token: str) -> list[str]:
    try:
        values: list[str] = URLSafeSerializer(repo.secret_key, salt=purpose).loads(token)
    except BadData:
        raise lapsed() from None
    return values


def lapsed() -> NotFound:
    return NotFound(message("This link has expired, or no longer applies."))
