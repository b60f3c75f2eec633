"""Google sign-in through OpenID Connect. Imported only when someone uses it."""

from collections.abc import Mapping
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.flask_client import OAuth
from flask import current_app
from joserfc.errors import JoseError
from requests import RequestException
from werkzeug.wrappers import Response

from repo.domain.accounts import SignInOptions
from repo.domain.errors import Forbidden, Unavailable
from repo.domain.messages import message
from repo.web import current

_TIMEOUT_SECONDS = 10


def redirect_to_google(options: SignInOptions, return_address: str) -> Response:
    # `hd` only tidies Google's account chooser; the claim in the token is what counts.
    hint = options.domains[0] if len(options.domains) == 1 else "*"
    try:
        response: Response = _client(options).authorize_redirect(return_address, hd=hint)
    except RequestException as error:
        raise _unreachable() from error
    return response


def verified_claims(options: SignInOptions) -> Mapping[str, Any]:
    """Exchange this request's authorization code, and return the verified ID token's claims."""
    client = _client(options)
    try:
        issuer = client.load_server_metadata()["issuer"]
        # These replace Authlib's own check. Google writes its issuer with or without the scheme.
        expected = {
            "iss": {"essential": True, "values": [issuer, issuer.removeprefix("https://")]},
            "aud": {"essential": True, "value": options.google_client_id},
            "email": {"essential": True},
        }
        claims: Mapping[str, Any] = client.authorize_access_token(claims_options=expected)[
            "userinfo"
        ]
    except RequestException as error:
        raise _unreachable() from error
    except (AuthlibBaseError, JoseError, KeyError, ValueError) as error:
        raise Forbidden(message("Google did not confirm who you are. Try again.")) from error
    return claims


def _client(options: SignInOptions) -> Any:
    return OAuth(current_app).register(
        "google",
        client_id=options.google_client_id,
        client_secret=options.google_client_secret,
        server_metadata_url=current.repo().config.openid_url,
        client_kwargs={
            "scope": "openid email profile",
            "code_challenge_method": "S256",
            "default_timeout": _TIMEOUT_SECONDS,
        },
    )


def _unreachable() -> Unavailable:
    return Unavailable(message("Google cannot be reached. Try again, or use your password."))
