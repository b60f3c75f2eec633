"""Joining an account to its people record. The user asks, and staff confirm."""

from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.activity import Activity
from repo.domain.erasure import Erased, Subject
from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.identifiers import new_id
from repo.domain.lecturers.claims import JoinRequest, spellings
from repo.domain.messages import Problem, message
from repo.domain.names import parse_name
from repo.domain.people import PROFILES, Person, name_key, parse_profile_id
from repo.domain.text import clean_line
from repo.domain.validation import Checker
from repo.services import accounts, activity, erasure_traces, name_lists, people, stale_forms
from repo.services.context import Repository
from repo.services.messaging import notices
from repo.storage.records import Query, Reader, Transaction

OWN_PAGE = "/my/record"
STAFF_PAGE = "/claims"
SHOWN = 50

erasure_traces.stored_under(Subject.ACCOUNT, JoinRequest)


class Waiting(NamedTuple):
    request: JoinRequest
    user: User
    namesakes: list[Person]
    """Other people records with the same name."""


def pending(reader: Reader, actor: Actor) -> JoinRequest | None:
    return reader.get(JoinRequest, actor.id)


def candidates(repo: Repository, actor: Actor, text: str = "") -> list[Person]:
    """Return the people without an account who match `text`, or else the account's name."""
    policy.require(policy.may_be_lecturer(actor))
    name = parse_name((text or actor.name)[:200])
    by_word = name_lists.page_of(repo, Person, name.key, "", 20).items if name.key else []
    by_spelling = (people.find_by_name(repo, key) for key in sorted(spellings(name.plain))[:20])
    found = {each.id: each for each in [*by_word, *by_spelling] if each}
    return [each for each in found.values() if not each.account]


def ask(repo: Repository, actor: Actor, form: people.PersonForm, person_id: str = "") -> None:
    """Request to join the person with `person_id`, or else the one that the form describes."""
    policy.require(policy.may_be_lecturer(actor))
    units = repo.units()
    if person_id:
        chosen = people.find(repo.store, person_id)
        if chosen is None:
            raise NotFound
        known: Person | None = chosen
    else:
        chosen = people.checked(form, new_id(), units)
        known = people.find_by_number(repo.store, chosen)
    person = known or chosen
    # Hide the contact address from staff, as the deposit form's suggestions do.
    shown = replace(person, contact="")
    path = units.path_ids(person.unit or form.unit or "")
    request = JoinRequest(
        id=actor.id, key=new_id(), person=shown, is_new=not known, unit_path=path, at=repo.now()
    )

    def work(transaction: Transaction) -> None:
        _require_free(transaction, _user(transaction, actor.id), person)
        before = pending(transaction, actor)
        transaction.put(request)
        if before is None:
            text = message("%(name)s asks to be joined to a people record.", name=actor.name)
            notices.announce_to_staff(transaction, request.at, text, actor, path, STAFF_PAGE)

    repo.store.transaction(work)
    repo.wake_jobs()


def take_back(repo: Repository, actor: Actor) -> None:
    repo.store.delete(JoinRequest, actor.id)


def requests(repo: Repository, actor: Actor) -> list[JoinRequest]:
    """Return the oldest join requests that the actor may decide on."""
    queries = (
        Query(JoinRequest, JoinRequest.by_waiting, (unit,)) for unit in policy.staff_units(actor)
    )
    found = {
        each.id: each for query in queries for each in repo.store.query(query, limit=SHOWN).items
    }
    return [
        each
        for each in found.values()
        if policy.may_confirm_identity(actor, each.id, each.unit_path)
    ]


def waiting(repo: Repository, actor: Actor) -> list[Waiting]:
    found = requests(repo, actor)[:SHOWN]
    users = repo.store.get_many(User, [each.id for each in found])
    return [
        Waiting(request, user, _namesakes(repo, request.person))
        for request, user in zip(found, users, strict=True)
        if user
    ]


def decide(repo: Repository, actor: Actor, user_id: str, key: str, *, confirm: bool) -> None:
    """Confirm or decline a join request. `key` identifies the request that the actor saw."""
    policy.require(policy.is_staff(actor))
    entry_id = new_id()

    def work(transaction: Transaction) -> None:
        if transaction.get(Activity, entry_id):
            return
        request = transaction.get(JoinRequest, user_id)
        if request is None or request.key != key:
            raise Conflict(message("This request has been changed or decided meanwhile."))
        policy.require(policy.may_confirm_identity(actor, user_id, request.unit_path))
        user, person = _user(transaction, user_id), request.person
        if confirm:
            if request.is_new:
                people.add(transaction, person)
            _join(transaction, user, person.id, "".join(request.unit_path[-1:]))
            what = message(
                "Joined %(email)s to the person %(name)s", email=user.email, name=person.name
            )
            text = message("Your account is joined to its record. You can now claim your works.")
        else:
            transaction.delete(JoinRequest, user.id)
            what = message(
                "Declined to join %(email)s to the person %(name)s",
                email=user.email,
                name=person.name,
            )
            text = message("Staff did not join your account to the record that you asked for.")
        transaction.put(replace(activity.entry(actor, repo.now(), "account", what), id=entry_id))
        notices.announce_page(transaction, repo.now(), text, actor, user.id, "/publications")

    repo.store.transaction(work)
    repo.wake_jobs()


def join(repo: Repository, actor: Actor, person_id: str, email: str) -> None:
    """Join an account to a person directly, without a request. For admins only."""
    person = people.load(repo, actor, person_id)
    user = accounts.find_by_email(repo.store, email)
    if user is None:
        reason = message("No account has the address %(email)s.", email=clean_line(email)[:254])
        raise Invalid(reason, [Problem("email", reason)])
    what = message("Joined %(email)s to the person %(name)s", email=user.email, name=person.name)
    entry = activity.entry(actor, repo.now(), "account", what)

    def work(transaction: Transaction) -> None:
        present = _user(transaction, user.id)
        if present.person != person.id and stale_forms.first_run(transaction, entry):
            _join(transaction, present, person.id)

    repo.store.transaction(work)


def separate(repo: Repository, actor: Actor, person_id: str) -> None:
    """Unlink the account from the people record, which ends its rights to the person's works."""
    name = people.load(repo, actor, person_id).name
    what = message("Took the account off the person %(name)s", name=name)
    entry = activity.entry(actor, repo.now(), "account", what)

    def work(transaction: Transaction) -> None:
        person = people.find(transaction, person_id)
        if person and person.account and stale_forms.first_run(transaction, entry):
            if user := transaction.get(User, person.account):
                transaction.put(replace(user, person=""))
            transaction.put(replace(person, account="", proven_orcid=""))

    repo.store.transaction(work)


def account_of(repo: Repository, actor: Actor, person: Person) -> User | None:
    policy.require(policy.is_admin(actor))
    return repo.store.get(User, person.account)


def save_details(
    repo: Repository, actor: Actor, written: dict[str, str], version: int | None = None
) -> None:
    """Save the ids of the actor's external profiles.

    Only an admin may edit the name and identity numbers, because they link works to the person.
    """
    check = Checker()
    ids = {
        field: check.parsed(field, written.get(field, ""), partial(parse_profile_id, field))
        for field in PROFILES
    }
    check.finish()

    def alter(person: Person) -> None:
        for field, value in ids.items():
            setattr(person, field, value)

    people.change_own(repo, actor, alter, message("Changed the ids of their profiles"), version)


@erasure_traces.found_in(Person, Subject.ACCOUNT)
def _of_erased_account(person: Person, erased: Erased) -> Person:
    return (
        replace(person, account="", proven_orcid="")
        if person.account in erased.accounts
        else person
    )


def _join(transaction: Transaction, user: User, person_id: str, unit: str = "") -> None:
    person = people.find(transaction, person_id)
    if person is None:
        raise NotFound
    _require_free(transaction, user, person)
    user.person, person.account, person.unit = person.id, user.id, person.unit or unit
    person.version += 1
    transaction.put(user, person)
    transaction.delete(JoinRequest, user.id)


def _require_free(reader: Reader, user: User, person: Person) -> None:
    if user.person:
        raise Conflict(message("This account is already joined to a people record."))
    if reader.get(User, person.account):
        raise Conflict(message("The record of %(name)s already has an account.", name=person.name))


def _namesakes(repo: Repository, person: Person) -> list[Person]:
    named = Query(Person, Person.by_name_key, (name_key(person.name),))
    return [each for each in repo.store.query(named, limit=10).items if each.id != person.id]


def _user(reader: Reader, user_id: str) -> User:
    user = reader.get(User, user_id)
    if user is None:
        raise NotFound
    return user
