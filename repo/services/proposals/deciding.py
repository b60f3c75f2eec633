"""Listing and dismissing a lecturer's or the campus's proposals, and starting a new search."""

from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, NotFound
from repo.domain.messages import message
from repo.domain.proposals import RegistrySearch, State, WorkProposal
from repo.services import catalog, people
from repo.services.context import Repository
from repo.services.proposals import matching, searching, settings
from repo.services.works import publications
from repo.storage.records import Page, Query, Reader, Transaction

PAGE_SIZE = 20
COUNT_LIMIT = 1_000


class Held(NamedTuple):
    """A proposed work that has been added to the repository some other way since it was found."""

    id: str
    """The work's id, or empty if the actor may not see it."""
    public: bool = False


def own_orcid(reader: Reader, actor: Actor) -> str:
    person = people.of_actor(reader, actor)
    return person.orcid if person else ""


def may_decide(reader: Reader, actor: Actor, scope: str) -> bool:
    return policy.may_decide_proposal(actor, scope, own_orcid(reader, actor))


def load(reader: Reader, actor: Actor, proposal_id: str) -> WorkProposal:
    proposal = reader.get(WorkProposal, proposal_id)
    if (
        not proposal
        or proposal.state is State.ERASED
        or not may_decide(reader, actor, proposal.scope)
    ):
        raise NotFound
    return proposal


def listing(
    repo: Repository, actor: Actor, scope: str, state: State = State.OPEN, after: str = ""
) -> tuple[Page[WorkProposal], dict[str, Held]]:
    """Return a page of proposals, newest work first, and those now in the repository, by id."""
    page = repo.store.query(_in_state(repo, actor, scope, state), limit=PAGE_SIZE, after=after)
    held = {each.id: matching.held_as(repo, each.work.metadata, actor) for each in page.items}
    return page, {key: _as_known(repo, actor, work) for key, work in held.items() if work}


def count(repo: Repository, actor: Actor, scope: str, state: State = State.OPEN) -> int:
    return repo.store.count(_in_state(repo, actor, scope, state), limit=COUNT_LIMIT)


def searches(repo: Repository, actor: Actor, scope: str) -> list[RegistrySearch]:
    """Return every registry search for the scope, including those not yet scheduled."""
    policy.require(may_decide(repo.store, actor, scope))
    chosen = settings.read(repo.store)
    wanted = searching.searches_for(
        chosen, searching.terms_of(chosen, scope), repo.now() + searching.EVERY
    )
    stored = repo.store.get_many(RegistrySearch, [each.id for each in wanted])
    return [old or new for old, new in zip(stored, wanted, strict=True)]


def search_now(repo: Repository, actor: Actor, scope: str) -> None:
    """Queue the scope's searches to run now, except those that ended within the last hour."""
    if not searches(repo, actor, scope):
        raise Conflict(message("An admin has not switched this search on."))
    searching.plan(repo, searching.terms_of(settings.read(repo.store), scope), at_once=True)
    repo.wake_jobs()


def dismiss(
    repo: Repository, actor: Actor, proposal_id: str, *, undo: bool = False
) -> WorkProposal:
    before, after = (State.DISMISSED, State.OPEN) if undo else (State.OPEN, State.DISMISSED)

    def work(transaction: Transaction) -> WorkProposal:
        proposal = load(transaction, actor, proposal_id)
        if proposal.state is before:
            proposal.state = after
            transaction.put(proposal)
        return proposal

    return repo.store.transaction(work)


def _in_state(repo: Repository, actor: Actor, scope: str, state: State) -> Query[WorkProposal]:
    policy.require(may_decide(repo.store, actor, scope))
    return Query(WorkProposal, WorkProposal.by_state, (scope, state.value), descending=True)


def _as_known(repo: Repository, actor: Actor, work: str) -> Held:
    public = bool(catalog.live_entries(repo, [work]))
    return Held(work if public or publications.visible(repo.store, actor, work) else "", public)
