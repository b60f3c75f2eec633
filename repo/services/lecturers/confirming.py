"""Staff confirm or decline lecturers' claims. Only a confirmed one links a work or gives rights."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.catalog import CatalogEntry
from repo.domain.lecturers.claims import AuthorClaim, ClaimState, claimed_agent
from repo.domain.messages import message
from repo.domain.people import Person
from repo.domain.review import workflow
from repo.domain.text import shorten
from repo.domain.works.metadata import Agent
from repo.domain.works.publication import Content, Publication, Status
from repo.services import activity, catalog, people
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.lecturers import account_linking, claiming
from repo.services.messaging import notices
from repo.services.works import changes
from repo.storage.records import Query, Reader, in_parts


class Claimed(NamedTuple):
    claim: AuthorClaim
    entry: CatalogEntry | None
    """None if the work is no longer public."""
    agent: Agent | None
    """None if no author or contributor of the work could be the claimant any more."""
    contested: bool
    """Whether another waiting claim is for the same name in the same work."""


class Claimant(NamedTuple):
    user: User
    person: Person | None
    works: list[Claimed]


def anything_waits(repo: Repository, actor: Actor) -> bool:
    return bool(account_linking.requests(repo, actor) or _waiting(repo, actor))


def waiting(repo: Repository, actor: Actor) -> list[Claimant]:
    """Return the oldest claims that the actor may decide on, grouped by claimant."""
    claims = _waiting(repo, actor)[: claiming.AT_ONCE]
    entries = {each.id: each for each in summaries.live(repo, [c.publication for c in claims])}
    claimants, sought = [], Counter((each.publication, each.name) for each in claims)
    for user in filter(
        None, repo.store.get_many(User, list(dict.fromkeys(c.user for c in claims)))
    ):
        claimant = Claimant(user, people.find(repo.store, user.person), [])
        for claim in (each for each in claims if each.user == user.id):
            entry = entries.get(claim.publication)
            agent = _agent(claim, claimant.person, entry.metadata.agents if entry else [])
            claimant.works.append(
                Claimed(claim, entry, agent, sought[claim.publication, claim.name] > 1)
            )
        claimants.append(claimant)
    return claimants


def decide(
    repo: Repository, actor: Actor, user_id: str, chosen: Mapping[str, str], *, confirm: bool
) -> int:
    """Confirm or decline a user's claims, and return how many were decided.

    `chosen` maps each work id to the claimed name that the actor saw. A claim that no longer fits
    its work is deleted.
    """
    policy.require(policy.is_staff(actor))
    claiming.require_few(len(chosen))

    def work(change: catalog.Change, ids: Sequence[str]) -> int:
        transaction, decided = change.transaction, []
        person = _person_of(transaction, user_id)
        claims = transaction.get_many(AuthorClaim, [AuthorClaim.key(user_id, each) for each in ids])
        for claim, publication in zip(claims, transaction.get_many(Publication, ids), strict=True):
            if not claim or (claim.state, claim.name) != (
                ClaimState.WAITING,
                chosen[claim.publication],
            ):
                continue
            public = publication and publication.status is Status.APPROVED
            agent = _agent(
                claim, person, publication.metadata.agents if publication and public else []
            )
            path = publication.unit_path if publication and agent else claim.unit_path
            policy.require(policy.may_confirm_identity(actor, user_id, path))
            if not (publication and person and agent):
                transaction.delete(AuthorClaim, claim.id)
                continue
            claim.state = ClaimState.CONFIRMED if confirm else ClaimState.DECLINED
            values = {"name": person.name, "title": shorten(publication.metadata.title, 120)}
            if confirm:
                _link(change, publication, person, claim)
                what = message("Confirmed the claim of %(name)s to “%(title)s”", **values)
            else:
                what = message("Declined the claim of %(name)s to “%(title)s”", **values)
            transaction.put(
                claim, activity.entry(actor, change.now, "decision", what, publication.id)
            )
            decided.append(publication)
        if decided and confirm:
            change.save(*decided)
            text = message("Staff confirmed your claims: %(count)s.", count=len(decided))
            notices.announce_page(transaction, change.now, text, actor, user_id, "/publications")
        elif decided:
            text = message("Staff declined your claims: %(count)s.", count=len(decided))
            page = "/my/claims?show=declined"
            notices.announce_page(transaction, change.now, text, actor, user_id, page)
        return len(decided)

    return sum(
        in_parts(list(chosen), lambda some: catalog.write(repo, lambda each: work(each, some)))
    )


def _link(
    change: catalog.Change, publication: Publication, person: Person, claim: AuthorClaim
) -> None:
    def linked(content: Content) -> Content:
        before = content.metadata.agents
        hers = claimed_agent(person, before, claim.name)
        after = [person.applied_to(each) if each is hers else each for each in before]
        return Content(people.with_agents(content.metadata, after), content.files)

    if changes.restate(change, publication, linked):
        workflow.touch(publication, change.now)
    # A harvested work gives no rights: it is edited at its source and has no files here.
    if not publication.origin and claim.user not in publication.confirmed_users:
        publication.confirmed_users = [*publication.confirmed_users, claim.user]


def _waiting(repo: Repository, actor: Actor) -> list[AuthorClaim]:
    found = {
        claim.id: claim
        for unit in policy.staff_units(actor)
        for claim in repo.store.query(
            Query(AuthorClaim, AuthorClaim.by_waiting, (unit,)), limit=2 * claiming.AT_ONCE
        ).items
    }
    return [c for c in found.values() if policy.may_confirm_identity(actor, c.user, c.unit_path)]


def _person_of(reader: Reader, user_id: str) -> Person | None:
    user = reader.get(User, user_id)
    return people.find(reader, user.person) if user else None


def _agent(claim: AuthorClaim, person: Person | None, agents: list[Agent]) -> Agent | None:
    """Return the claimed agent, or None if the account is no longer joined to that person."""
    return (
        claimed_agent(person, agents, claim.name) if person and claim.person in person.ids else None
    )
