"""People records: saving and merging them, and propagating their names to linked works."""

from collections.abc import Callable, Sequence
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.identifiers import new_id, parse_nidn, parse_orcid
from repo.domain.jobs import Job
from repo.domain.lecturers.claims import AuthorClaim, ClaimState
from repo.domain.messages import N_, Message, Problem, message
from repo.domain.names import parse_name
from repo.domain.people import (
    MAX_OTHER_NAMES,
    PROFILES,
    Person,
    PersonNumber,
    name_key,
    numbers_of,
    parse_nuptk,
    parse_profile_id,
    profile_key,
)
from repo.domain.review import workflow
from repo.domain.site.units import UnitTree
from repo.domain.validation import Checker
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Content, Publication
from repo.services import activity, catalog, jobs, name_lists, stale_forms
from repo.services.context import Repository
from repo.services.works import changes
from repo.storage.records import Page, Query, Reader, Transaction, in_parts

_APPLY = "people.apply"
_BATCH = 50
_OPTIONAL = ("nuptk", *PROFILES, "unit")


class PersonForm(Struct, kw_only=True):
    name: str
    """The full name with degrees, as it is usually written."""
    other_names: str = ""
    """Other spellings of the name, one per line."""
    nidn: str = ""
    orcid: str = ""
    affiliation: str = ""
    contact: str = ""
    claim_works: str = ""
    """Set to link the works that name this person and are linked to no one."""
    nuptk: str | None = None
    """For this field and those below, None keeps the stored value."""
    sinta_id: str | None = None
    scopus_id: str | None = None
    scholar_id: str | None = None
    unit: str | None = None


def find(reader: Reader, person_id: str) -> Person | None:
    """The person, or the one into whom they were merged."""
    person = reader.get(Person, person_id)
    while person and person.merged_into:
        person = reader.get(Person, person.merged_into)
    return person


def of_actor(reader: Reader, actor: Actor) -> Person | None:
    """The record that staff have joined the actor's account to."""
    return find(reader, actor.person)


def find_by_number(reader: Reader, holder: Person | Agent) -> Person | None:
    """Find the person who has the holder's NIDN, NUPTK or ORCID iD."""
    claims = reader.get_many(PersonNumber, list(numbers_of(holder).values()))
    return next((find(reader, claim.person) for claim in claims if claim), None)


def find_by_name(repo: Repository, key: str) -> Person | None:
    return repo.store.first(Query(Person, Person.by_name_key, (key,)))


def listing(
    repo: Repository, actor: Actor, *, text: str = "", after: str = "", limit: int = 50
) -> Page[Person]:
    """List people by name. With `text`, only names with a word that starts with it."""
    policy.require(policy.may_deposit(actor))
    return name_lists.page_of(repo, Person, parse_name(text[:200]).key, after, limit)


def load(repo: Repository, actor: Actor, person_id: str) -> Person:
    policy.require(policy.is_admin(actor))
    return _stored(repo.store, person_id)


def save(
    repo: Repository,
    actor: Actor,
    form: PersonForm,
    person_id: str = "",
    version: int | None = None,
) -> Person:
    """Update the person with this id, or add one. A job then updates their works to match."""
    policy.require(policy.is_admin(actor))
    wanted = checked(form, person_id or new_id(), repo.units())
    what = message("Saved the person %(name)s", name=wanted.name)
    entry = activity.entry(actor, repo.now(), "settings", what)
    claimed = [name_key(name) for name in wanted.names] if form.claim_works else []

    def work(transaction: Transaction) -> Person:
        if not stale_forms.first_run(transaction, entry):
            return _stored(transaction, wanted.id)
        stored = transaction.get(Person, wanted.id)
        if stored and stored.merged_into:
            raise NotFound
        person = replace(wanted, version=stored.version if stored else 0)
        if stored:  # the old name still leads to the person's page
            spellings = _distinct(person.name, [stored.name, *person.other_names])
            person.other_names = spellings[:MAX_OTHER_NAMES]
            unsaid = [field for field in _OPTIONAL if getattr(form, field) is None]
            for field in ("account", "proven_orcid", "former_ids", *unsaid):
                setattr(person, field, getattr(stored, field))
        stale_forms.advance(person, version if stored else None)
        _claim_numbers(transaction, person, stored)
        transaction.put(person)
        if stored or claimed:
            params = {"person": person.id, "keys": [person.id, *claimed]}
            jobs.enqueue(transaction, repo.now(), _APPLY, params, actor=actor)
        return person

    person = repo.store.transaction(work)
    repo.wake_jobs()
    return person


def change_own(
    repo: Repository,
    actor: Actor,
    alter: Callable[[Person], None],
    what: Message,
    version: int | None = None,
) -> Person:
    """Apply `alter` to the actor's own people record. `what` goes into the activity log."""
    entry = activity.entry(actor, repo.now(), "account", what)

    def work(transaction: Transaction) -> Person:
        stored = _stored(transaction, actor.person)
        policy.require(policy.is_person(actor, stored))
        if not stale_forms.first_run(transaction, entry):
            return stored
        alter(person := replace(stored))
        stale_forms.advance(person, version)
        _claim_numbers(transaction, person, stored)
        transaction.put(person)
        if person.agent != stored.agent:
            params = {"person": person.id, "keys": [person.id]}
            jobs.enqueue(transaction, repo.now(), _APPLY, params, actor=actor)
        return person

    person = repo.store.transaction(work)
    repo.wake_jobs()
    return person


def add(transaction: Transaction, person: Person) -> None:
    """Store a validated new person. Raises `Invalid` if another has one of the same numbers."""
    _claim_numbers(transaction, person, None)
    transaction.put(person)


def merge(repo: Repository, actor: Actor, duplicate_id: str, kept_id: str) -> Person:
    """Merge two people. The kept one gains the duplicate's works, spellings and missing fields."""
    policy.require(policy.is_admin(actor))

    def work(transaction: Transaction) -> Person:
        duplicate, kept = _stored(transaction, duplicate_id), _stored(transaction, kept_id)
        if duplicate.id == kept.id:
            return kept
        _move_account(transaction, duplicate, kept)
        transaction.delete(PersonNumber, *numbers_of(duplicate).values())
        if kept.nidn and len(duplicate.nidn) == 16 and duplicate.nidn != kept.nidn:
            kept.nuptk = kept.nuptk or duplicate.nidn
        for field in ("nidn", "orcid", "proven_orcid", "affiliation", "contact", *_OPTIONAL):
            setattr(kept, field, getattr(kept, field) or getattr(duplicate, field))
        kept.other_names = _distinct(kept.name, kept.other_names + duplicate.names)[
            :MAX_OTHER_NAMES
        ]
        kept.former_ids = kept.former_ids + duplicate.ids
        kept.version += 1
        duplicate.merged_into = kept.id
        _claim_numbers(transaction, kept, None)
        what = message("Merged %(name)s into %(other)s", name=duplicate.name, other=kept.name)
        transaction.put(duplicate, kept, activity.entry(actor, repo.now(), "settings", what))
        params = {"person": kept.id, "keys": [duplicate.id, kept.id]}
        jobs.enqueue(transaction, repo.now(), _APPLY, params, actor=actor)
        return kept

    kept = repo.store.transaction(work)
    repo.wake_jobs()
    return kept


def linked(reader: Reader, metadata: Metadata) -> Metadata:
    """Link each author to the person given by their chosen id, NIDN or ORCID iD.

    The name must be one of that person's names, so that a supervisor can see every link.
    """

    def link(agent: Agent) -> Agent:
        person = find(reader, agent.person) or find_by_number(reader, agent)
        known = person and name_key(agent.name) in map(name_key, person.names)
        return replace(agent, person=person.id if person and known else "")

    return with_agents(metadata, list(map(link, metadata.agents)))


@jobs.handler(_APPLY, N_("Updating a person's works"))
def _apply(repo: Repository, job: Job) -> bool:
    """Update the works indexed under each key, then the works that the person claimed.

    The second pass is needed because harvested works are not indexed by person.
    """
    keys, at = job.params["keys"], job.checkpoint.get("at", 0)
    after, account = (
        job.checkpoint.get("after", ""),
        _stored(repo.store, job.params["person"]).account,
    )
    page: Page[Publication] | Page[AuthorClaim]
    if at < len(keys):
        theirs = Query(Publication, Publication.by_person, (keys[at],))
        page = repo.store.query(theirs, limit=_BATCH, after=after)
        ids = [each.id for each in page.items]
    else:
        claimed = Query(AuthorClaim, AuthorClaim.by_user, (account, ClaimState.CONFIRMED.value))
        page = repo.store.query(claimed, limit=_BATCH, after=after)
        ids = [each.publication for each in page.items]

    def work(change: catalog.Change, ids: Sequence[str]) -> None:
        person = _stored(change.transaction, job.params["person"])
        found = [each for each in change.transaction.get_many(Publication, ids) if each]
        sought = keys[at : at + 1] or person.ids
        if sought[0] not in person.ids:  # Linking by name leaves out what they have disowned.
            found = [each for each in found if not _disowned(change.transaction, person, each)]
        changed = [each for each in found if _rename(change, each, sought, person)]
        for publication in changed:
            workflow.touch(publication, change.now)
        change.save(*changed)

    if ids:
        in_parts(ids, lambda some: catalog.write(repo, lambda change: work(change, some)))
    job.done += len(ids)
    job.checkpoint = {"at": at, "after": page.last} if page.more else {"at": at + 1}
    return not page.more and at + 1 >= len(keys) + bool(account)


def _disowned(reader: Reader, person: Person, publication: Publication) -> bool:
    said = person.account and reader.get(
        AuthorClaim, AuthorClaim.key(person.account, publication.id)
    )
    return bool(said and said.state is ClaimState.DISOWNED)


def _rename(
    change: catalog.Change, publication: Publication, keys: Sequence[str], person: Person
) -> bool:
    def renamed(content: Content) -> Content:
        before = content.metadata.agents
        after = [person.applied_to(each) if profile_key(each) in keys else each for each in before]
        return Content(with_agents(content.metadata, after), content.files)

    return changes.restate(change, publication, renamed)


def with_agents(metadata: Metadata, agents: list[Agent]) -> Metadata:
    split = len(metadata.creators)
    return replace(metadata, creators=agents[:split], contributors=agents[split:])


def _move_account(transaction: Transaction, duplicate: Person, kept: Person) -> None:
    user = transaction.get(User, duplicate.account)
    if user and transaction.get(User, kept.account):
        raise Conflict(
            message("Both people are linked to an account. Unlink one of the accounts first.")
        )
    if user:
        user.person, kept.account, duplicate.account = kept.id, user.id, ""
        transaction.put(user)


def _stored(reader: Reader, person_id: str) -> Person:
    person = find(reader, person_id)
    if person is None:
        raise NotFound
    return person


def _claim_numbers(transaction: Transaction, person: Person, before: Person | None) -> None:
    transaction.delete(PersonNumber, *(numbers_of(before).values() if before else ()))
    for field, key in numbers_of(person).items():
        claim = transaction.get(PersonNumber, key)
        if claim and claim.person != person.id:
            holder = _stored(transaction, claim.person)
            reason = message("%(name)s already has this number.", name=holder.name)
            raise Invalid.fields([Problem(field, reason)])
        transaction.put(PersonNumber(id=key, person=person.id))


def _distinct(name: str, others: list[str]) -> list[str]:
    spellings = {name_key(each): each for each in others if each}
    spellings.pop(name_key(name), None)
    return list(spellings.values())


def checked(form: PersonForm, person_id: str, units: UnitTree) -> Person:
    check = Checker()
    written = check.line("name", form.name, required=True)
    name = parse_name(written[:200])
    if written and not name.plain:
        check.refuse("name", message("Fill this in."))
    lines = [check.line("other_names", line) for line in form.other_names.splitlines()]
    others = _distinct(name.plain, [parse_name(line[:200]).plain for line in lines[:100]])
    if len(others) > MAX_OTHER_NAMES:
        check.refuse("other_names", message("Give at most %(most)s.", most=MAX_OTHER_NAMES))
    person = Person(
        id=person_id,
        name=name.plain,
        prefix=name.prefix,
        suffix=name.suffix,
        other_names=others,
        nidn=check.parsed("nidn", form.nidn, parse_nidn),
        orcid=check.parsed("orcid", form.orcid, parse_orcid),
        affiliation=check.line("affiliation", form.affiliation, most=300),
        contact=check.line("contact", form.contact),
        nuptk=check.parsed("nuptk", form.nuptk or "", parse_nuptk),
        unit=check.choice("unit", form.unit or "", ["", *units.units]),
    )
    for field in PROFILES:
        written = getattr(form, field) or ""
        setattr(person, field, check.parsed(field, written, partial(parse_profile_id, field)))
    check.finish()
    return person
