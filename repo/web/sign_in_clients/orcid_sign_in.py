"""Verifies a user's ORCID iD through OAuth. Imported only when someone uses it."""

import secrets
from urllib.parse import urlencode

import requests
from flask import request, session

from repo.domain.errors import Forbidden, Invalid, Unavailable
from repo.domain.identifiers import parse_orcid
from repo.domain.lecturers.orcid import OrcidSettings
from repo.domain.messages import message
from repo.web.sign_in_clients.servers import BoundedSession

_STATE = "orcid_state"


def sign_in_address(settings: OrcidSettings, user_id: str, return_address: str) -> str:
    state = secrets.token_urlsafe(24)
    session[_STATE] = f"{user_id} {state}"
    arguments = {
        "client_id": settings.client_id,
        "response_type": "code",
        "scope": "/authenticate",
        "redirect_uri": return_address,
        "state": state,
    }
    return f"{settings.url}/oauth/authorize?{urlencode(arguments)}"


def verified_id(settings: OrcidSettings, user_id: str, return_address: str) -> str:
    """Exchange this request's authorization code for the ORCID iD. The token is not kept."""
    expected, code = session.pop(_STATE, ""), request.args.get("code", "")
    answered = f"{user_id} {request.args.get('state', '')}"
    if not (secrets.compare_digest(expected.encode(), answered.encode()) and 0 < len(code) < 2_000):
        raise Forbidden(
            message("%(provider)s did not confirm who you are. Try again.", provider="ORCID")
        )
    form = {
        "client_id": settings.client_id,
        "client_secret": settings.client_secret,
        "grant_type": "authorization_code",
        "code": code,
        "redirect_uri": return_address,
    }
    try:
        with BoundedSession() as http:
            url, accepted = f"{settings.url}/oauth/token", {"Accept": "application/json"}
            return parse_orcid(str(http.post(url, form, headers=accepted).json()["orcid"]))
    except requests.HTTPError as error:
        cause = f"HTTP {error.response.status_code if error.response is not None else '?'}"
    except (requests.JSONDecodeError, LookupError, TypeError, Invalid):
        cause = "no iD"
    except requests.RequestException as error:
        cause = type(error).__name__
    raise Unavailable(
        message(
            "ORCID gave no usable answer (%(cause)s). Try again, or tell an admin.", cause=cause
        )
    )
