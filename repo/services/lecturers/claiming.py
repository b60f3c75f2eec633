"""A lecturer claims or disowns public works. `confirming` has the staff's side."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.erasure import Erased, Subject
from repo.domain.errors import Forbidden, TooLarge
from repo.domain.lecturers.claims import (
    AuthorClaim,
    ClaimState,
    claimed_agent,
    could_be,
    linked_agent,
    spellings,
)
from repo.domain.messages import message
from repo.domain.people import Person, name_key
from repo.domain.review import workflow
from repo.domain.text import shorten
from repo.domain.works.metadata import Agent
from repo.domain.works.publication import Content, Publication
from repo.services import activity, catalog, erasure_traces, people
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.lecturers import account_linking, listing
from repo.services.messaging import notices
from repo.services.works import changes
from repo.storage.records import Query, Transaction, in_parts

AT_ONCE = 200
_LOOKED_AT = 1_000


class Offered(NamedTuple):
    entry: CatalogEntry
    agent: Agent
    """The author or contributor of the work who could be the lecturer."""


class Offers(NamedTuple):
    """One page of claimed works, with the cursor of the next page."""

    items: list[Offered]
    next: str
    more: bool


def own_record(repo: Repository, actor: Actor) -> Person:
    person = people.of_actor(repo.store, actor)
    if person is None or not policy.is_person(actor, person):
        raise Forbidden(message("Your account is not joined to a people record yet."))
    return person


def suggestions(repo: Repository, actor: Actor, other_name: str = "") -> list[Offered]:
    """Suggest works to claim, by spelling variants of the lecturer's names or of `other_name`.

    Works already claimed or disowned are left out. Exact name matches come first.
    """
    person = own_record(repo, actor)
    names = [other_name[:200]] if other_name else person.names
    keys = {key for name in names for key in spellings(name)}
    hers = listing.in_any_role(person.ids)
    found = listing.find(repo, listing.in_any_role(keys), but_not=hers, limit=_LOOKED_AT)
    if not found.entries:
        found.require_complete()
    said = states(repo, actor, [entry.id for entry in found.entries])
    exact, offered = set(map(name_key, names)), []
    for entry in found.entries:
        fitting = [
            a for a in entry.metadata.agents if name_key(a.name) in keys and could_be(person, a)
        ]
        # A confirmed link that is gone was taken out by an edit, and can be claimed again.
        open_to_her = said.get(entry.id) in (None, ClaimState.CONFIRMED)
        if fitting and open_to_her:
            offered.append(Offered(entry, max(fitting, key=lambda a: name_key(a.name) in exact)))
    return sorted(offered, key=lambda each: name_key(each.agent.name) not in exact)


def states(repo: Repository, actor: Actor, work_ids: Sequence[str]) -> dict[str, ClaimState]:
    """Return the state of the actor's claim to each of these works that has one."""
    found = repo.store.get_each(AuthorClaim, [AuthorClaim.key(actor.id, w) for w in work_ids])
    return {each.publication: each.state for each in found if each}


def history(repo: Repository, actor: Actor, state: ClaimState, after: str = "") -> Offers:
    """Return a page of the actor's claims in one state, newest first."""
    person = own_record(repo, actor)
    own = Query(AuthorClaim, AuthorClaim.by_user, (actor.id, state.value), descending=True)
    page = repo.store.query(own, limit=AT_ONCE, after=after)
    names = {claim.publication: claim.name for claim in page.items}
    offered = [
        Offered(entry, agent)
        for entry in summaries.live(repo, list(names))
        if (agent := claimed_agent(person, entry.metadata.agents, names[entry.id]))
    ]
    return Offers(offered, page.next, page.more)


def claim(repo: Repository, actor: Actor, chosen: Mapping[str, str]) -> int:
    """Submit claims and return how many of them now wait. No work changes until staff confirm.

    `chosen` maps each work id to the `name_key` of the name that the actor claims in it.
    """
    person = own_record(repo, actor)
    wanted = _said(repo, actor, person, chosen, ClaimState.WAITING)
    if not wanted:
        return 0
    works = repo.store.get_each(Publication, [each.publication for each in wanted])
    settled = {w.id for w in works if w and policy.is_confirmed_among(actor, w, w.metadata.agents)}
    wanted = [each for each in wanted if each.publication not in settled]

    def work(transaction: Transaction) -> None:
        before = transaction.get_many(AuthorClaim, [each.id for each in wanted])
        new = [
            each
            for each, old in zip(wanted, before, strict=True)
            if not (old and (old.state, old.person) == (ClaimState.WAITING, person.id))
        ]
        if new:
            transaction.put(*new)
            units = list({unit for each in new for unit in each.unit_path})
            text = message(
                "%(name)s has claimed works: %(count)s.", name=actor.name, count=len(new)
            )
            notices.announce_to_staff(
                transaction, repo.now(), text, actor, units, account_linking.STAFF_PAGE
            )

    repo.store.transaction(work)
    repo.wake_jobs()
    return len(wanted)


def disown(repo: Repository, actor: Actor, chosen: Mapping[str, str]) -> int:
    """Unlink works from the actor at once and stop suggesting them. The name stays in each work."""
    person = own_record(repo, actor)
    wanted = _said(repo, actor, person, chosen, ClaimState.DISOWNED)

    def unlinked(content: Content) -> Content:
        agents = [_without(person, agent) for agent in content.metadata.agents]
        return Content(people.with_agents(content.metadata, agents), content.files)

    def work(change: catalog.Change, claims: Sequence[AuthorClaim]) -> None:
        transaction, changed = change.transaction, []
        transaction.put(*claims)
        for each in filter(
            None, transaction.get_many(Publication, [c.publication for c in claims])
        ):
            if linked_agent(person, each.metadata.agents) and changes.restate(
                change, each, unlinked
            ):
                each.confirmed_users = [user for user in each.confirmed_users if user != actor.id]
                workflow.touch(each, change.now)
                what = message("Disowned “%(title)s”", title=shorten(each.metadata.title, 120))
                transaction.put(activity.entry(actor, change.now, "edit", what, each.id))
                changed.append(each)
        change.save(*changed)

    if wanted:
        in_parts(wanted, lambda some: catalog.write(repo, lambda change: work(change, some)))
    return len(wanted)


def require_few(count: int) -> None:
    if count > AT_ONCE:
        raise TooLarge(message("Give at most %(most)s.", most=AT_ONCE))


@erasure_traces.found_in(AuthorClaim, Subject.WORK, Subject.ACCOUNT)
def _of_erased(said: AuthorClaim, erased: Erased) -> AuthorClaim | None:
    return None if said.publication in erased.works or said.user in erased.accounts else said


def _said(
    repo: Repository, actor: Actor, person: Person, chosen: Mapping[str, str], state: ClaimState
) -> list[AuthorClaim]:
    """Build claims for the chosen works that are public and whose name could be this person."""
    require_few(len(chosen))
    return [
        AuthorClaim(
            id=AuthorClaim.key(actor.id, entry.id),
            user=actor.id,
            person=person.id,
            publication=entry.id,
            name=name_key(agent.name),
            state=state,
            unit_path=[unit.id for unit in entry.units],
            at=repo.now(),
        )
        for entry in summaries.each_live(repo, list(chosen))
        if (agent := claimed_agent(person, entry.metadata.agents, chosen[entry.id]))
    ]


def _without(person: Person, agent: Agent) -> Agent:
    """Unlink the agent and clear the person's ids from it, or the next edit would relink it."""
    if agent.person not in person.ids:
        return agent
    nidn = "" if agent.nidn in (person.nidn, person.nuptk) else agent.nidn
    return replace(
        agent, person="", nidn=nidn, orcid="" if agent.orcid == person.orcid else agent.orcid
    )
