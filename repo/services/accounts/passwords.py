"""Hashing and checking passwords."""

import threading
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from repo.domain.errors import Invalid
from repo.domain.identifiers import new_id
from repo.domain.messages import Problem, message

MIN_LENGTH = 10
MAX_LENGTH = 500

# OWASP's Argon2id setting. Each hash takes 19 MiB, so a small instance runs two at a time.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_SLOTS = threading.BoundedSemaphore(2)


def random_password() -> str:
    """Generate a password of 60 random bits, in groups that are easy to type."""
    letters = new_id()
    return "-".join(letters[at : at + 4] for at in range(0, len(letters), 4))


def hash_password(password: str) -> str:
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        reason = message(
            "A password has %(least)s to %(most)s characters.", least=MIN_LENGTH, most=MAX_LENGTH
        )
        raise Invalid.fields([Problem("password", reason)])
    with _SLOTS:
        return _HASHER.hash(_bytes(password))


def matches(password: str, password_hash: str) -> bool:
    """Verify a password. An empty hash takes as long, so timing does not reveal who has one."""
    try:
        with _SLOTS:
            _HASHER.verify(password_hash or _decoy(), _bytes(password[: MAX_LENGTH + 1]))
    except (VerificationError, InvalidHashError):
        return False
    return bool(password_hash)


@cache
def _decoy() -> str:
    return _HASHER.hash("no account has this hash")


def _bytes(password: str) -> bytes:
    return password.encode("utf-8", "replace")
