"""Signing in through a campus's OpenID Connect provider. Imported only when someone uses it."""

from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.flask_client import OAuth
from flask import current_app, session
from joserfc.errors import JoseError
from werkzeug.wrappers import Response

from repo.domain.accounts.campus_sign_in import (
    Identity,
    Protocol,
    SignInProvider,
    from_openid,
    is_safe_address,
)
from repo.web.sign_in_clients.servers import (
    TIMEOUT_SECONDS,
    BoundedSession,
    not_confirmed,
    reaching,
    unusable,
)

_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
# Never "none", whatever a provider says that it supports.
_ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]


def redirect_to(provider: SignInProvider, return_address: str) -> Response:
    client = _client(provider, _discover(provider))
    # Drop the state of abandoned attempts, which would fill the 4 kB session cookie.
    for key in [key for key in session if key.startswith("_state_")]:
        del session[key]
    extra = {"prompt": "login"} if provider.always_asks else {}
    response: Response = client.authorize_redirect(return_address, **extra)
    return response


def verified_identity(provider: SignInProvider, return_address: str) -> Identity:
    """Exchange this request's authorization code, and return the verified identity."""
    metadata = _discover(provider)
    expected = {
        "iss": {"essential": True, "value": metadata["issuer"]},
        "aud": {"essential": True, "value": provider.client_id},
        "sub": {"essential": True},
    }
    try:
        with reaching(provider):
            token = _client(provider, metadata).authorize_access_token(claims_options=expected)
        claims = dict(token["userinfo"])
    except (AuthlibBaseError, JoseError, KeyError, ValueError, TypeError) as error:
        if getattr(error, "error", "") in ("invalid_client", "unauthorized_client"):
            raise unusable(provider, "invalid_client") from error
        raise not_confirmed(provider, error) from error
    return from_openid(provider, _with_profile(provider, metadata, token, claims))


def _with_profile(
    provider: SignInProvider, metadata: dict[str, Any], token: Any, claims: dict[str, Any]
) -> dict[str, Any]:
    """Add the userinfo claims, since many providers put only the subject in the ID token."""
    address = str(metadata.get("userinfo_endpoint"))
    if provider.protocol is Protocol.MICROSOFT or not is_safe_address(address):
        return claims
    profile = _fetch(provider, address, {"Authorization": f"Bearer {token.get('access_token')}"})
    if profile.get("sub") != claims["sub"]:
        raise not_confirmed(provider, "The profile is another subject's.")
    if claims.get("email", profile.get("email")) != profile.get("email"):
        profile.pop("email_verified", None)
    return profile | claims


def _discover(provider: SignInProvider) -> dict[str, Any]:
    metadata = _fetch(provider, f"{provider.address}/.well-known/openid-configuration", {})
    # This also refuses Microsoft's endpoints for many tenants, whose issuer is a template.
    if str(metadata.get("issuer")).rstrip("/") != provider.address:
        raise unusable(provider, f"issuer {metadata.get('issuer')}")
    for name in _ENDPOINTS:
        if not is_safe_address(str(metadata.get(name))):
            raise unusable(provider, f"{name} {metadata.get(name)}")
    return metadata


def _fetch(provider: SignInProvider, address: str, headers: dict[str, str]) -> dict[str, Any]:
    with BoundedSession() as http, reaching(provider):
        answer = http.get(address, headers=headers).json()
    if not isinstance(answer, dict):
        raise unusable(provider, "not JSON")
    return answer


def _client(provider: SignInProvider, metadata: dict[str, Any]) -> Any:
    methods = metadata.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
    # Prefer client_secret_post: servers disagree on how a Basic header escapes the secret.
    method = "client_secret_post" if "client_secret_post" in methods else "client_secret_basic"
    return OAuth(current_app).register(
        f"campus{provider.id}",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        authorize_url=metadata["authorization_endpoint"],
        access_token_url=metadata["token_endpoint"],
        jwks_uri=metadata["jwks_uri"],
        issuer=metadata["issuer"],
        id_token_signing_alg_values_supported=_ALGORITHMS,
        client_kwargs={
            "scope": f"openid email profile {provider.scopes}".strip(),
            "code_challenge_method": "S256",
            "token_endpoint_auth_method": method,
            "default_timeout": TIMEOUT_SECONDS,
        },
    )
