"""A student's NIM (student number), programme and graduation period. NIMs are unique."""

from collections.abc import Sequence
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor, Login, Role, User
from repo.domain.accounts.students import (
    MAX_PERIOD_LENGTH,
    MAX_PERIODS,
    Periods,
    nim_key,
    parse_account_nim,
)
from repo.domain.errors import Invalid, NotFound
from repo.domain.messages import Problem, message
from repo.domain.review.desk import is_among_authors
from repo.domain.site.units import UnitTree
from repo.domain.text import fold
from repo.domain.validation import Checker
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Publication
from repo.domain.works.vocabulary import THESES
from repo.services import activity, stale_forms
from repo.services.context import Repository
from repo.storage.records import Reader, Transaction

_SCHEME = "nim"


class Enrolment(NamedTuple):
    """Enrolment values to set. A field that is None is left unchanged."""

    nim: str | None = None
    programme: str | None = None
    period: str | None = None


def find_by_nim(reader: Reader, nim: str) -> User | None:
    login = reader.get(Login, _key(nim))
    return reader.get(User, login.user) if login else None


def find_by_sheet_nims(reader: Reader, nims: Sequence[str]) -> list[User | None]:
    """Look up accounts by NIM, allowing for dropped leading zeros if only one account matches."""
    exact = reader.get_many(Login, [_key(nim) for nim in nims])
    padded = {
        nim: [_key("0" * zeros + nim) for zeros in (1, 2, 3)]
        for nim, login in zip(nims, exact, strict=True)
        if login is None and nim.isdigit() and not nim.startswith("0")
    }
    found = reader.get_many(Login, [key for keys in padded.values() for key in keys])
    holders = {login.id: login.user for login in found if login}

    def sole_holder(nim: str) -> str:
        users = [holders[key] for key in padded.get(nim, []) if key in holders]
        return users[0] if len(users) == 1 else ""

    pairs = zip(nims, exact, strict=True)
    return reader.get_many(User, [login.user if login else sole_holder(n) for n, login in pairs])


def given_name(user: User) -> str:
    """Return the user's name, or "" if it is only the default taken from the e-mail address."""
    return "" if user.name == user.email.partition("@")[0] else user.name


def could_be(name: str, other: str) -> bool:
    """Whether two names may belong to the same person, when either may be incomplete."""
    return is_among_authors(name, "", Metadata(creators=[Agent(other)]))


def only_studies(user: User) -> bool:
    """Whether the user is only a student or member. Other roles may deposit others' theses."""
    return all(grant.role in (Role.STUDENT, Role.MEMBER) for grant in user.grants)


def periods(reader: Reader) -> list[str]:
    return (reader.get(Periods, "periods") or Periods()).names


def checked(check: Checker, typed: Enrolment, tree: UnitTree) -> Enrolment:
    nim, programme, period = typed
    return Enrolment(
        nim and check.parsed("nim", nim, parse_account_nim),
        programme and check.choice("programme", programme, tree.units),
        period and check.line("period", period, most=MAX_PERIOD_LENGTH),
    )


def require_free(reader: Reader, nim: str, user_id: str) -> None:
    holder = find_by_nim(reader, nim)
    if holder and holder.id != user_id:
        reason = message(
            "The NIM %(nim)s belongs to the account %(email)s.", nim=nim, email=holder.email
        )
        raise Invalid.fields([Problem("nim", reason)])


def record(transaction: Transaction, user: User, stated: Enrolment) -> None:
    """Store confirmed values, from an admin, a roster or a sign-in provider. Saves the user."""
    if stated.nim is not None:
        require_free(transaction, stated.nim, user.id)
        _set_nim(transaction, user, stated.nim)
    if stated.programme is not None:
        user.programme = stated.programme
    if stated.period is not None:
        user.period = _known_period(transaction, stated.period)
    user.self_declared = [name for name in user.self_declared if getattr(stated, name) is None]
    transaction.put(user)


def record_own_word(transaction: Transaction, user: User, stated: Enrolment) -> None:
    """Fill empty fields as self-declared, skipping a NIM that is taken. Saves the user."""
    if stated.nim and not user.nim and not find_by_nim(transaction, stated.nim):
        _set_nim(transaction, user, stated.nim)
        user.self_declared = [*user.self_declared, "nim"]
    if stated.programme and not user.programme:
        user.programme = stated.programme
        user.self_declared = [*user.self_declared, "programme"]
    transaction.put(user)


def learn_from_thesis(transaction: Transaction, work: Publication) -> None:
    """Copy the NIM from an approved thesis to its student's account, as self-declared, if the
    account has none.
    """
    authors = work.metadata.creators
    if work.metadata.type not in THESES or not any(each.nim for each in authors):
        return
    user = transaction.get(User, work.owner)
    if user is None or user.nim or not (user.is_student and only_studies(user)):
        return
    named = [each for each in authors if len(authors) == 1 or could_be(user.name, each.name)]
    if len(named) == 1 and nim_key(nim := named[0].nim) and not find_by_nim(transaction, nim):
        user.version += 1
        record_own_word(transaction, user, Enrolment(nim, work.metadata.unit))


def declare(repo: Repository, actor: Actor, typed: Enrolment) -> None:
    """A student fills in their own NIM and programme, once. An admin corrects them."""
    check = Checker()
    stated = checked(check, typed, repo.units())
    check.finish()
    entry = activity.entry(actor, repo.now(), "account", message("Gave their NIM and programme"))

    def work(transaction: Transaction) -> None:
        user = transaction.get(User, actor.id)
        if user is None:
            raise NotFound
        policy.require(user.is_student)
        if stale_forms.first_run(transaction, entry):
            record_own_word(transaction, user, stated)
            if stated.nim and not user.nim:
                reason = message("Another account has this NIM. If it is yours, tell the library.")
                raise Invalid.fields([Problem("nim", reason)])
            user.version += 1
            transaction.put(user)

    repo.store.transaction(work)


def starting_metadata(repo: Repository, actor: Actor) -> Metadata:
    """Return the metadata that prefills the deposit form for a student."""
    user = repo.store.get(User, actor.id)
    if user is None or not user.is_student or policy.is_staff(actor):
        return Metadata()
    programme, institution = repo.units().units.get(user.programme), repo.site().institution
    return Metadata(
        creators=[Agent(given_name(user), nim=user.nim, affiliation=institution)],
        unit=programme.id if programme else "",
        programme=programme.name if programme else "",
    )


def _key(nim: str) -> str:
    return Login.key(_SCHEME, nim_key(nim))


def _set_nim(transaction: Transaction, user: User, nim: str) -> None:
    if user.nim:
        transaction.delete(Login, _key(user.nim))
    if nim:
        transaction.put(Login(id=_key(nim), user=user.id))
    user.nim = nim


def _known_period(transaction: Transaction, written: str) -> str:
    """Return the period in its first stored spelling, adding it to the list if it is new."""
    if not fold(written):
        return ""
    names = periods(transaction)
    if known := next((name for name in names if fold(name) == fold(written)), ""):
        return known
    transaction.put(Periods(names=[written, *names][:MAX_PERIODS]))
    return written
