"""Access control decorators. Each route declares its audience, or is refused to everyone.

This is only the first check. The service behind a route still checks the policy for the record.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from repo.domain import policy
from repo.domain.accounts import Actor

View = TypeVar("View", bound=Callable[..., Any])


@dataclass(frozen=True)
class Audience:
    name: str
    admits: Callable[[Actor], bool]
    cookies: bool = True
    """False for machine endpoints: the session cookie is ignored, so no CSRF token is needed."""

    def __call__(self, view: View) -> View:
        view.audience = self  # type: ignore[attr-defined]
        return view


public = Audience("public", lambda actor: True)
signed_in = Audience("signed_in", lambda actor: actor.signed_in)
depositors = Audience("depositors", policy.may_deposit)
staff = Audience("staff", policy.is_staff)
supervisors = Audience("supervisors", policy.is_supervisor)
admins = Audience("admins", policy.is_admin)
programs = Audience("programs", lambda actor: True, cookies=False)
token_holders = Audience("token_holders", lambda actor: actor.signed_in, cookies=False)


def audience_of(view: Callable[..., Any]) -> Audience | None:
    found: Audience | None = getattr(view, "audience", None)
    return found
