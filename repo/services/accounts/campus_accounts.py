"""Finds or creates the account for an identity from campus single sign-on (OpenID or CAS)."""

from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Grant, Login, Role, SignInOptions, User
from repo.domain.accounts.campus_sign_in import Identity, SignInProvider
from repo.domain.accounts.students import parse_account_nim
from repo.domain.errors import Forbidden, Invalid
from repo.domain.identifiers import derived_id, parse_email
from repo.domain.messages import message
from repo.domain.text import shorten
from repo.services import accounts, activity
from repo.services.accounts import enrolment, sign_in
from repo.services.accounts.enrolment import Enrolment
from repo.services.context import Repository
from repo.storage.records import Reader, Transaction


class Reading(NamedTuple):
    """The e-mail address, role and enrolment that an identity maps to on this site."""

    email: str
    role: Role
    stated: Enrolment


def read(repo: Repository, identity: Identity) -> Reading:
    allowed = sign_in.options(repo.store)
    email = _campus_email(identity, allowed)
    return Reading(email, allowed.role_for(email, identity.attributes), _stated(repo, identity))


def enter(
    repo: Repository, provider: SignInProvider, identity: Identity, address: str = ""
) -> User:
    """Sign a user in, matching by e-mail or NIM the first time and by the provider's id later."""
    allowed = sign_in.options(repo.store)
    email, role, stated = read(repo, identity)
    halves = [derived_id(part, provider.realm, identity.subject) for part in "12"]
    key = Login.key(accounts.CAMPUS, "".join(halves))
    newcomer = accounts.new_user(repo, email, [Grant(role)], identity.name) if email else None

    def work(transaction: Transaction) -> User:
        login = transaction.get(Login, key)
        user = transaction.get(User, login.user) if login else None
        user = user or _first_match(transaction, email, stated.nim, identity.name)
        if user is None and newcomer and provider.adds_accounts:
            acting = accounts.acting(newcomer, address)
            user = accounts.insert_user(transaction, acting, replace(newcomer))
        # An e-mail address that the campus has reassigned must not open the old account.
        if user is None or user.disabled or user.identities.get(provider.realm, key) != key:
            raise _no_account(provider, email, allowed)
        before = replace(user)
        if login is None:
            user.identities = user.identities | {provider.realm: key}
            transaction.put(Login(id=key, user=user.id))
        sign_in.give_role_by_rule(transaction, repo, allowed, user, role)
        if user.is_student:
            _enrol(transaction, user, stated, identity.name)
        if user != before:
            user.version = before.version + 1
            transaction.put(user)
        return user

    user = repo.store.transaction(work)
    what = message("Signed in with %(provider)s", provider=provider.label)
    repo.store.put(activity.entry(accounts.acting(user, address), repo.now(), "sign_in", what))
    return user


def _campus_email(identity: Identity, allowed: SignInOptions) -> str:
    for written in identity.emails:
        with suppress(Invalid):
            if allowed.covers(parse_email(written).rpartition("@")[2]):
                return parse_email(written)
    return ""


def _stated(repo: Repository, identity: Identity) -> Enrolment:
    """Parse the identity's NIM and programme. Invalid values are dropped, not to block sign-in."""
    unit, nim = repo.units().find(identity.programme), None
    with suppress(Invalid):
        nim = parse_account_nim(identity.nim)
    return Enrolment(nim, unit.id if unit else None)


def _first_match(reader: Reader, email: str, nim: str | None, name: str) -> User | None:
    if found := accounts.find_by_email(reader, email):
        return found
    # Anyone can claim a NIM at registration, and would then share the account with its owner.
    holder = enrolment.find_by_nim(reader, nim) if nim else None
    if holder is None or "nim" in holder.self_declared or not holder.is_student:
        return None
    # A roster may have put the NIM in another student's row.
    if name and enrolment.given_name(holder) and not enrolment.could_be(name, holder.name):
        return None
    return None if policy.is_staff(accounts.roles_of(holder)) else holder


def _enrol(transaction: Transaction, user: User, stated: Enrolment, name: str) -> None:
    """Apply the provider's NIM and programme. They replace self-declared values, but not those set
    by an admin or a roster.
    """
    nim = stated.nim if not user.nim or "nim" in user.self_declared else None
    programme = (
        stated.programme if not user.programme or "programme" in user.self_declared else None
    )
    holder = enrolment.find_by_nim(transaction, nim) if nim else None
    if holder and holder.id != user.id and "nim" in holder.self_declared:
        holder.version += 1
        enrolment.record(transaction, holder, Enrolment(nim=""))
    elif holder and holder.id != user.id:
        nim = None
    if nim and name:  # From now on the student cannot change it.
        user.name = shorten(name, 200)
    if nim or programme:
        enrolment.record(transaction, user, Enrolment(nim, programme))


def _no_account(provider: SignInProvider, email: str, allowed: SignInOptions) -> Forbidden:
    if email:
        return Forbidden(message("No account has the address %(email)s.", email=email))
    return Forbidden(
        message(
            "%(provider)s gave no confirmed address at %(domains)s for you. Tell the library.",
            provider=provider.label,
            domains=", ".join(allowed.domains),
        )
    )
