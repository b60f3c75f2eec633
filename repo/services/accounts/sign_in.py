"""Signing in, with a password or a campus Google account."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import (
    RULE_ROLES,
    Actor,
    Grant,
    Login,
    Role,
    RoleRule,
    SignInOptions,
    User,
)
from repo.domain.activity import Activity
from repo.domain.errors import Forbidden, Invalid
from repo.domain.messages import Message, message
from repo.domain.site import is_repository_id
from repo.domain.text import clean_line, shorten
from repo.domain.validation import Checker
from repo.services import accounts, activity, stale_forms
from repo.services.accounts import passwords, throttle
from repo.services.accounts.throttle import Limit
from repo.services.context import Repository
from repo.services.messaging import mail
from repo.storage.records import Reader, Transaction

MAX_RULES = 50
_MAX_DOMAINS = 50


class OptionsForm(Struct, kw_only=True):
    domains: str = ""
    self_registration: str = ""
    google_client_id: str = ""
    google_client_secret: str = ""
    """If empty, the stored secret is kept."""
    google_adds_members: str = ""
    rules: Sequence[RoleRule] | None = None
    """If None, the stored rules are kept."""
    rules_reach_existing: str = ""
    student_domain: str = ""


def options(reader: Reader) -> SignInOptions:
    return reader.get(SignInOptions, "sign_in") or SignInOptions()


def with_password(repo: Repository, email: str, password: str, address: str = "") -> User:
    email = email.strip().lower()
    user = accounts.find_by_email(repo.store, email)
    account = f"{email} {user.epoch if user else 0}"  # a new password starts a new count
    # A campus shares a few IP addresses, and a stranger must not easily lock a user out.
    limits = [
        Limit(("sign in", account, address), 5),
        Limit(("sign in as", account), 50),
        Limit(("sign in from", address), 200),
    ]
    throttle.spend(repo, *limits)
    right = passwords.matches(password, user.password_hash if user else "")
    if not (right and user) or user.disabled:
        # The input may be a password in the wrong field, so only a known e-mail is logged.
        what = message("A sign-in as %(email)s failed", email=user.email if user else "?")
        repo.store.put(activity.entry(Actor(address=address), repo.now(), "sign_in", what))
        raise Invalid(message("The e-mail address or the password is wrong."))
    entry = _log_entry(repo, user, address, message("Signed in"))

    def note(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            throttle.refund(transaction, *limits)

    repo.store.transaction(note)
    return user


def with_google(repo: Repository, claims: Mapping[str, Any], address: str = "") -> User:
    """Sign in with an ID token's claims. The caller must have verified its signature, issuer,
    audience and nonce.
    """
    allowed = options(repo.store)
    # Only `hd` shows that the campus manages the account; the address's ending proves nothing.
    if claims.get("email_verified") is not True or not allowed.covers(claims.get("hd", "").lower()):
        domains = ", ".join(allowed.domains)
        raise Forbidden(message("Use a Google account of %(domains)s.", domains=domains))
    key = Login.key(accounts.GOOGLE, claims["sub"])
    role = allowed.role_for(claims["email"].lower(), {})
    newcomer = accounts.new_user(repo, claims["email"], [Grant(role)], claims.get("name", ""))

    def work(transaction: Transaction) -> User:
        login = transaction.get(Login, key)
        user = transaction.get(User, login.user) if login else None
        user = user or accounts.find_by_email(transaction, newcomer.email)
        if user is None and allowed.google_adds_members:
            acting = accounts.acting(newcomer, address)
            user = accounts.insert_user(transaction, acting, replace(newcomer))
        # An e-mail address that the campus has reassigned must not open the old account.
        if user is None or user.disabled or user.google_id not in ("", claims["sub"]):
            reason = message("No account has the address %(email)s.", email=newcomer.email)
            raise Forbidden(reason)
        if not user.google_id:
            user.google_id = claims["sub"]
            transaction.put(user, Login(id=key, user=user.id))
        give_role_by_rule(transaction, repo, allowed, user, role)
        return user

    user = repo.store.transaction(work)
    repo.store.put(_log_entry(repo, user, address, message("Signed in with Google")))
    return user


def give_role_by_rule(
    transaction: Transaction, repo: Repository, allowed: SignInOptions, user: User, role: Role
) -> None:
    """Grant a rule's role to an existing account, if the admin has enabled that."""
    held = {grant.role for grant in user.grants}
    if allowed.rules_reach_existing and role not in (Role.MEMBER, *held):
        user.grants, user.version = [*user.grants, Grant(role)], user.version + 1
        what = message("Got the role %(role)s by a rule", role=role.value)
        transaction.put(
            user, activity.entry(accounts.acting(user, ""), repo.now(), "account", what)
        )


def configure(repo: Repository, actor: Actor, form: OptionsForm, version: int) -> None:
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the ways to sign in"))

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = options(transaction)
            wanted = _checked(form, stored, can_mail=mail.is_configured(transaction))
            stale_forms.advance(wanted, version)
            transaction.put(wanted)

    repo.store.transaction(work)


def _checked(form: OptionsForm, stored: SignInOptions, *, can_mail: bool) -> SignInOptions:
    check = Checker()
    domains = list(dict.fromkeys(re.findall(r"[^\s,;@]+", form.domains.lower())))
    if len(domains) > _MAX_DOMAINS or not all(map(is_repository_id, domains)):
        check.refuse("domains", message("Write domain names, such as example.ac.id."))
    client_id = check.line("google_client_id", form.google_client_id)
    secret = shorten(clean_line(form.google_client_secret), 500) or stored.google_client_secret
    if client_id and not secret:
        check.refuse("google_client_secret", message("Fill this in."))
    if client_id and not domains:
        check.refuse("domains", message("Google sign-in needs at least one campus domain."))
    if form.self_registration and not can_mail:
        reason = message("Set up e-mail first: registration is confirmed by a message.")
        check.refuse("self_registration", reason)
    rules = _checked_rules(check, stored.rules if form.rules is None else form.rules, domains)
    student_domain = check.line("student_domain", form.student_domain).lower().lstrip("@")
    if student_domain and not is_repository_id(student_domain):
        check.refuse("student_domain", message("Write domain names, such as example.ac.id."))
    check.finish()
    return SignInOptions(
        version=stored.version,
        domains=domains,
        self_registration=bool(form.self_registration),
        google_client_id=client_id,
        google_client_secret=secret if client_id else "",
        google_adds_members=bool(form.google_adds_members),
        rules=rules,
        rules_reach_existing=bool(form.rules_reach_existing),
        student_domain=student_domain,
    )


def _checked_rules(check: Checker, typed: Sequence[RoleRule], domains: list[str]) -> list[RoleRule]:
    if len(typed) > MAX_RULES:
        check.refuse("rules", message("Give at most %(most)s.", most=MAX_RULES))
    rules = []
    for at, rule in enumerate(typed):
        attribute = check.line(f"attribute.{at}", rule.attribute).lower()
        value = check.line(f"value.{at}", rule.value, required=True)
        value = value if attribute else value.lower().lstrip("@")
        check.choice(f"role.{at}", rule.role, RULE_ROLES)
        if value and not attribute and not SignInOptions(domains=domains).covers(value):
            reason = message("“%(value)s” is not among the campus domains.", value=value)
            check.refuse(f"value.{at}", reason)
        rules.append(RoleRule(rule.role, value, attribute))
    return rules


def _log_entry(repo: Repository, user: User, address: str, what: Message) -> Activity:
    return activity.entry(accounts.acting(user, address), repo.now(), "sign_in", what)
