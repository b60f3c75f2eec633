"""Carries confirmed author claims over when two duplicate works are merged."""

from collections.abc import Iterator

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.duplicates import merging
from repo.domain.files import Attachment
from repo.domain.lecturers.claims import AuthorClaim, ClaimState, could_be, linked_agent, spellings
from repo.domain.people import Person, name_key
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Publication
from repo.services import accounts, people
from repo.services.context import Repository
from repo.storage.records import Reader, Transaction


def gains(
    repo: Repository, actor: Actor, survivor: Publication, duplicate: Publication
) -> list[tuple[Actor, list[Attachment]]]:
    """Return the survivor's confirmed authors who would gain restricted files, with the files."""
    policy.require(policy.may_compare(actor, survivor, duplicate))
    return [
        (author, files)
        for author in _confirmed(repo, repo.store, survivor)
        if (files := merging.newly_readable(author, survivor, duplicate, repo.today()))
    ]


def carry_over(
    repo: Repository,
    transaction: Transaction,
    survivor: Publication,
    duplicate: Publication,
    merged: Metadata,
) -> Metadata:
    """Move both works' confirmed claims to the survivor, and return `merged` with their links.

    A claim that would give more rights than before waits for staff confirmation again.
    """
    for own, other in ((survivor, duplicate), (duplicate, survivor)):
        for author in list(_confirmed(repo, transaction, own)):
            person = people.of_actor(transaction, author)
            hers = person and _among(person, merged.agents)
            key = AuthorClaim.key(author.id, survivor.id)
            said = transaction.get(AuthorClaim, key)
            refused = said and said.state in (ClaimState.DECLINED, ClaimState.DISOWNED)
            if person is None or hers is None or refused:
                continue
            promoted = hers in merged.byline and not linked_agent(person, own.metadata.byline)
            files = merging.newly_readable(author, own, other, repo.today())
            opens = own is duplicate and (promoted or files)
            if not opens:
                linked = [person.applied_to(a) if a is hers else a for a in merged.agents]
                merged = people.with_agents(merged, linked)
                survivor.confirmed_users = [*dict.fromkeys([*survivor.confirmed_users, author.id])]
            claim = AuthorClaim(
                id=key,
                user=author.id,
                person=person.id,
                publication=survivor.id,
                name=name_key(hers.name),
                state=ClaimState.WAITING if opens else ClaimState.CONFIRMED,
                unit_path=survivor.unit_path,
                at=repo.now(),
            )
            transaction.put(claim)
    return merged


def _confirmed(repo: Repository, reader: Reader, work: Publication) -> Iterator[Actor]:
    users = filter(None, reader.get_many(User, work.confirmed_users))
    authors = (accounts.actor_of(repo, user) for user in users)
    return (each for each in authors if policy.is_confirmed_among(each, work, work.metadata.agents))


def _among(person: Person, agents: list[Agent]) -> Agent | None:
    """Return the agent linked to the person, or else the only one whose name matches theirs."""
    keys = {key for name in person.names for key in spellings(name)}
    named = [each for each in agents if name_key(each.name) in keys and could_be(person, each)]
    return linked_agent(person, agents) or (named[0] if len(named) == 1 else None)
