"""The admin's settings for the campus's OpenID Connect and CAS servers."""

import re
from urllib.parse import urlsplit

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.accounts.campus_sign_in import (
    MICROSOFT_HOST,
    MICROSOFT_PERSONAL_TENANT,
    Protocol,
    SignInProvider,
    is_safe_address,
)
from repo.domain.errors import Invalid, NotFound
from repo.domain.identifiers import is_id, parse_url
from repo.domain.messages import message
from repo.domain.validation import Checker
from repo.services import accounts, activity, stale_forms
from repo.services.accounts import sign_in
from repo.services.context import Repository
from repo.storage.records import Query, Transaction

MAX_PROVIDERS = 10

_TENANT = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_PASTED_ENDINGS = re.compile(
    r"/(?:\.well-known/openid-configuration|login|(?:p3/)?serviceValidate)$"
)


class ProviderForm(Struct, kw_only=True):
    label: str
    protocol: str
    url: str = ""
    tenant: str = ""
    client_id: str = ""
    client_secret: str = ""
    """If empty, the stored secret is kept, unless the server has changed."""
    scopes: str = ""
    email_attribute: str = ""
    name_attribute: str = ""
    nim_attribute: str = ""
    programme_attribute: str = ""
    email_domain: str = ""
    trusts_email: str = ""
    adds_accounts: str = ""
    always_asks: str = ""
    offered: str = ""


def offered(repo: Repository) -> list[SignInProvider]:
    return [provider for provider in _all(repo) if provider.offered]


def listing(repo: Repository, actor: Actor) -> list[SignInProvider]:
    policy.require(policy.is_admin(actor))
    return _all(repo)


def load(repo: Repository, actor: Actor, provider_id: str) -> SignInProvider:
    """Load a provider. Only an admin can load one that is not offered yet, to test it."""
    provider = repo.store.get(SignInProvider, provider_id)
    if provider is None or not (provider.offered or policy.is_admin(actor)):
        raise NotFound
    return provider


def save(
    repo: Repository, actor: Actor, provider_id: str, form: ProviderForm, version: int
) -> SignInProvider:
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    if not is_id(provider_id):
        raise NotFound
    if len([each for each in _all(repo) if each.id != provider_id]) >= MAX_PROVIDERS:
        raise Invalid(message("Give at most %(most)s.", most=MAX_PROVIDERS))
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the ways to sign in"))

    def work(transaction: Transaction) -> SignInProvider:
        stored = transaction.get(SignInProvider, provider_id)
        if not stale_forms.first_run(transaction, entry) and stored:
            return stored
        wanted = _checked(form, provider_id, stored, transaction)
        stale_forms.advance(wanted, version)
        transaction.put(wanted)
        return wanted

    return repo.store.transaction(work)


def remove(repo: Repository, actor: Actor, provider_id: str) -> None:
    """Delete a provider. Its accounts stay, and match again if the same server is added later."""
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the ways to sign in"))

    def work(transaction: Transaction) -> None:
        transaction.delete(SignInProvider, provider_id)
        transaction.put(entry)

    repo.store.transaction(work)


def _all(repo: Repository) -> list[SignInProvider]:
    found = repo.store.query(Query(SignInProvider), limit=2 * MAX_PROVIDERS).items
    return sorted(found, key=lambda provider: provider.label)


def _checked(
    form: ProviderForm, provider_id: str, stored: SignInProvider | None, reader: Transaction
) -> SignInProvider:
    check, allowed = Checker(), sign_in.options(reader)
    if not allowed.domains:
        raise Invalid(message("Name the campus domains first, under “Ways to sign in”."))
    check.choice("protocol", form.protocol, list(Protocol))
    check.finish()
    microsoft = form.protocol == Protocol.MICROSOFT
    provider = SignInProvider(
        id=provider_id,
        version=stored.version if stored else 0,
        label=check.line("label", form.label, most=60, required=True),
        protocol=Protocol(form.protocol),
        url=check.parsed("url", form.url, _parse_server, required=not microsoft),
        tenant=check.parsed("tenant", form.tenant, _parse_tenant, required=True)
        if microsoft
        else "",
        email_attribute=check.line("email_attribute", form.email_attribute),
        name_attribute=check.line("name_attribute", form.name_attribute),
        nim_attribute=check.line("nim_attribute", form.nim_attribute),
        programme_attribute=check.line("programme_attribute", form.programme_attribute),
        trusts_email=bool(form.trusts_email),
        adds_accounts=bool(form.adds_accounts),
        always_asks=bool(form.always_asks),
        offered=bool(form.offered),
    )
    if provider.is_cas:
        provider.email_domain = check.line("email_domain", form.email_domain).lower().lstrip("@")
        if provider.email_domain and not allowed.covers(provider.email_domain):
            reason = message("Use an address at %(domains)s.", domains=", ".join(allowed.domains))
            check.refuse("email_domain", reason)
    else:
        _check_client(check, form, provider, stored)
    check.finish()
    return provider


def _check_client(
    check: Checker, form: ProviderForm, provider: SignInProvider, stored: SignInProvider | None
) -> None:
    provider.client_id = check.line("client_id", form.client_id, required=True)
    provider.scopes = check.line("scopes", form.scopes.replace(",", " "))
    # Never send a stored secret to a server other than the one it was entered for.
    kept = stored.client_secret if stored and stored.address == provider.address else ""
    secret = form.client_secret.strip() or kept
    provider.client_secret = check.line("client_secret", secret, most=500, required=True)
    # Anyone can have a Google or Microsoft account, so each needs its own checks.
    host = urlsplit(provider.url).hostname
    if host == "accounts.google.com":
        check.refuse("url", message("Google has its own section under “Ways to sign in”."))
    if host == MICROSOFT_HOST and provider.protocol is not Protocol.MICROSOFT:
        check.refuse("protocol", message("For this server, choose Microsoft Entra ID."))
    elif host == MICROSOFT_HOST:
        provider.url = ""


def _parse_server(written: str) -> str:
    url = parse_url(written).partition("?")[0].partition("#")[0].rstrip("/")
    if not is_safe_address(url):
        raise Invalid(
            message("“%(value)s” is not a web address that starts with https://.", value=written)
        )
    return _PASTED_ENDINGS.sub("", url)


def _parse_tenant(written: str) -> str:
    tenant = written.lower()
    if not _TENANT.fullmatch(tenant) or tenant == MICROSOFT_PERSONAL_TENANT:
        raise Invalid(
            message(
                "Write the campus's own Directory (tenant) ID, of 36 characters. “common” and "
                "“organizations” would let other tenants in."
            )
        )
    return tenant
