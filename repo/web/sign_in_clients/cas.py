"""Signing in through a CAS server. Imported only when someone uses it."""

import secrets
from typing import Any
from xml.etree.ElementTree import ParseError

from cas import CASClient
from flask import redirect, request, session
from werkzeug.wrappers import Response

from repo.domain.accounts.campus_sign_in import Identity, Protocol, SignInProvider, from_cas
from repo.web.sign_in_clients.servers import BoundedSession, not_confirmed, reaching, unusable

_STATE = "cas_state"


def redirect_to(provider: SignInProvider, return_address: str) -> Response:
    # CAS has no `state` parameter. One in the service URL ties the ticket to this browser.
    state = session.setdefault(_STATE, secrets.token_hex(16))
    return redirect(_client(provider, return_address, state).get_login_url())


def verified_identity(provider: SignInProvider, return_address: str) -> Identity:
    """Validate this request's CAS ticket, and return the identity."""
    state, ticket = session.pop(_STATE, ""), request.args.get("ticket", "")
    same_browser = secrets.compare_digest(state.encode(), request.args.get("state", "").encode())
    if not (state and same_browser and 0 < len(ticket) <= 2_000):
        raise not_confirmed(provider)
    client = _client(provider, return_address, state)
    with client.session, reaching(provider):
        # python-cas sends `renew` only in the login URL, where the user could remove it.
        client.session.params = {"renew": "true"} if provider.always_asks else {}
        answer = client.get_verification_response(ticket)
    if b"<!DOCTYPE" in answer.replace(b"\0", b""):  # Entities (XXE) need a DOCTYPE.
        raise unusable(provider, "DOCTYPE")
    try:
        user, attributes, _ = client.verify_response(answer.strip())
    except (ParseError, LookupError, AttributeError, ValueError) as error:
        raise unusable(provider, str(error)) from error
    if not (user and user.strip()):
        raise not_confirmed(provider)
    return from_cas(provider, user, attributes or {})


def _client(provider: SignInProvider, return_address: str, state: str) -> Any:
    return CASClient(
        version=2 if provider.protocol is Protocol.CAS2 else 3,
        server_url=f"{provider.url}/",
        service_url=f"{return_address}?state={state}",
        renew=provider.always_asks,
        session=BoundedSession(),
    )
