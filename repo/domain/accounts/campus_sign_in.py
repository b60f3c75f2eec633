"""Campus single sign-on (OpenID Connect, Microsoft Entra ID, CAS): providers and identities."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any
from urllib.parse import urlsplit

from msgspec import Struct

from repo.domain.errors import Forbidden
from repo.domain.identifiers import derived_id
from repo.domain.messages import N_, message
from repo.domain.record import Record
from repo.domain.text import clean_line

MICROSOFT_HOST = "login.microsoftonline.com"
MICROSOFT_PERSONAL_TENANT = "9188040d-6c67-4c5b-b112-36a304b66dad"

Attributes = dict[str, list[str]]
"""Attribute values, keyed by lower-case attribute name."""


class Protocol(StrEnum):
    OPENID = "openid"
    MICROSOFT = "microsoft"
    CAS2 = "cas2"
    CAS3 = "cas3"


PROTOCOL_LABELS = {
    Protocol.OPENID: N_("OpenID Connect"),
    Protocol.MICROSOFT: N_("Microsoft Entra ID (Microsoft 365)"),
    Protocol.CAS3: N_("CAS 3"),
    Protocol.CAS2: N_("CAS 2"),
}


class SignInProvider(Record, kw_only=True):
    version: int = 0
    label: str
    protocol: Protocol
    url: str = ""
    """An OpenID issuer, or the address under which a CAS server has its `login`."""
    tenant: str = ""
    client_id: str = ""
    client_secret: str = ""
    scopes: str = ""
    """OAuth scopes to request in addition to `openid email profile`."""
    email_attribute: str = ""
    name_attribute: str = ""
    nim_attribute: str = ""
    programme_attribute: str = ""
    email_domain: str = ""
    """Appended to the user name to form an e-mail address, if the server gives no campus one."""
    trusts_email: bool = False
    """Whether the server's e-mail attribute is trusted, because users cannot edit it."""
    adds_accounts: bool = False
    always_asks: bool = False
    offered: bool = False

    @property
    def is_cas(self) -> bool:
        return self.protocol in (Protocol.CAS2, Protocol.CAS3)

    @property
    def address(self) -> str:
        return self.url or f"https://{MICROSOFT_HOST}/{self.tenant}/v2.0"

    @property
    def realm(self) -> str:
        """A stable id of the server. User names are unique only within one realm."""
        return derived_id(self.tenant or self.url)


class Identity(Struct, frozen=True, kw_only=True):
    """A user's identity as asserted by a sign-in server."""

    subject: str
    """The server's id for the user. It never changes and is never reassigned."""
    emails: list[str] = []
    """Verified e-mail addresses only, the preferred one first."""
    name: str = ""
    nim: str = ""
    programme: str = ""
    attributes: Attributes = {}


def is_safe_address(url: str) -> bool:
    """Whether secrets may be sent to this URL: it uses HTTPS, or HTTP to localhost."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    return parts.username is None and (local or (parts.scheme == "https" and bool(parts.hostname)))


def attributes_of(claims: Mapping[str, Any]) -> Attributes:
    """Flatten claims into lists of strings. A nested claim is named `outer.inner`."""
    flat = dict(claims)
    for name, value in claims.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{inner}": each for inner, each in value.items()}
    return {
        name.lower(): _texts(value if isinstance(value, list) else [value])
        for name, value in flat.items()
    }


def from_cas(provider: SignInProvider, user: str, released: Mapping[str, Any]) -> Identity:
    # Directories ignore case, and many CAS servers repeat the user name as it was typed.
    user = clean_line(user).lower()
    said = attributes_of(released) | {"user": [user]}
    stated = _values(said, provider.email_attribute, "email", "mail")
    own = user if "@" in user else f"{user}@{provider.email_domain}"
    return _identity(provider, user, [*(stated if provider.trusts_email else []), own], said)


def from_openid(provider: SignInProvider, claims: Mapping[str, Any]) -> Identity:
    """Build an identity from ID token claims. The caller must have verified the token's signature,
    issuer, audience and nonce.
    """
    said = attributes_of(claims)
    if provider.protocol is Protocol.MICROSOFT:
        return _from_microsoft(provider, claims, said)
    # `email_verified` applies only to the `email` claim.
    verified = claims.get("email_verified") in (True, "true")
    emails = _values(said, provider.email_attribute, "email") if provider.trusts_email else []
    emails += said.get("email", []) if verified else []
    return _identity(provider, str(claims["sub"]), emails, said)


def _from_microsoft(
    provider: SignInProvider, claims: Mapping[str, Any], said: Attributes
) -> Identity:
    """Build an identity from Microsoft claims, rejecting guests and other tenants.

    The `email` claim is ignored, as a tenant admin or a guest can set it to anything. The sign-in
    name of a tenant's own user is in a domain that the tenant has verified.
    """
    names = _values(said, "", "upn", "preferred_username")
    is_guest = (
        claims.get("idp", claims["iss"])
        not in (claims["iss"], f"https://sts.windows.net/{provider.tenant}/")
        or said.get("acct") == ["1"]
        or any("#ext#" in name.lower() for name in names)
    )
    if str(claims.get("tid")).lower() != provider.tenant or not claims.get("oid") or is_guest:
        raise Forbidden(message("Use a Microsoft account of the campus itself, not a guest's."))
    return _identity(provider, str(claims["oid"]), names, said)


def _identity(
    provider: SignInProvider, subject: str, emails: list[str], said: Attributes
) -> Identity:
    def first(chosen: str, *usual: str) -> str:
        return next(iter(_values(said, chosen, *usual)), "")

    return Identity(
        subject=subject,
        emails=[email.lower() for email in emails],
        name=first(provider.name_attribute, "name", "nama", "displayname", "cn"),
        nim=first(provider.nim_attribute),
        programme=first(provider.programme_attribute),
        attributes=said,
    )


def _values(said: Attributes, chosen: str, *usual: str) -> list[str]:
    names = [chosen.lower()] if chosen else usual
    return [value for name in names for value in said.get(name, [])]


def _texts(values: Iterable[Any]) -> list[str]:
    texts = (clean_line(str(each)[:500]) for each in values if isinstance(each, str | int))
    return [text for text in texts if text]
