"""Shared by the sign-in clients: an HTTP session with limits, and their errors."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests

from repo.domain.accounts.campus_sign_in import SignInProvider
from repo.domain.errors import Forbidden, Unavailable
from repo.domain.messages import message
from repo.domain.site import MEGABYTE

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 10
MAX_ANSWER_BYTES = MEGABYTE


class BoundedSession(requests.Session):
    """An HTTP session with a time limit and a response size limit, which follows no redirects."""

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        deadline = time.monotonic() + TIMEOUT_SECONDS
        options |= {"timeout": TIMEOUT_SECONDS, "stream": True, "allow_redirects": False}
        with super().send(request, **options) as response:
            if response.status_code != 200:
                raise requests.HTTPError(response=response)
            body = b""
            for chunk in response.iter_content(8_192):
                body += chunk
                if len(body) > MAX_ANSWER_BYTES or time.monotonic() > deadline:
                    raise requests.ConnectionError("The answer is too long.")
        response._content = body
        return response


@contextmanager
def reaching(provider: SignInProvider) -> Iterator[None]:
    try:
        yield
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else "?"
        raise unusable(provider, f"HTTP {status}") from None
    except requests.JSONDecodeError:
        raise unusable(provider, "not JSON") from None
    except requests.RequestException as error:
        # Report only the error's type: its message has the request URL, with the ticket.
        reason = message(
            "%(provider)s cannot be reached (%(cause)s). Try again, or use your password.",
            provider=provider.label,
            cause=type(error).__name__,
        )
        raise Unavailable(reason) from None


def unusable(provider: SignInProvider, cause: str) -> Unavailable:
    return Unavailable(
        message(
            "The answer of %(provider)s cannot be used (%(cause)s). An admin should check its "
            "settings here.",
            provider=provider.label,
            cause=cause[:200],
        )
    )


def not_confirmed(provider: SignInProvider, cause: object = "") -> Forbidden:
    log.warning("%s did not confirm a sign-in: %r", provider.label, str(cause)[:200])
    return Forbidden(
        message("%(provider)s did not confirm who you are. Try again.", provider=provider.label)
    )
