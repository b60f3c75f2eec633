"""Accepting a proposal: deposits it through the same code and rules as the deposit form."""

from datetime import timedelta
from typing import NamedTuple

from msgspec.structs import replace

from repo.domain.accounts import Actor
from repo.domain.duplicates.match_keys import telling_keys
from repo.domain.errors import Conflict, Invalid
from repo.domain.messages import Message, message
from repo.domain.people import Person, name_key
from repo.domain.proposals import (
    Found,
    ProposalHold,
    Registry,
    State,
    WorkProposal,
    combined,
)
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Publication
from repo.services import deposit, people
from repo.services.context import Repository
from repo.services.proposals import deciding, matching, open_pdfs, settings
from repo.services.works import publications
from repo.storage.records import Transaction

_HOLD = timedelta(minutes=5)
_HOLD_OF_DRAFT = timedelta(days=3)


class Accepted(NamedTuple):
    publication: Publication
    remarks: list[Message]
    """Messages that say why the work has no file, or is still a draft."""


def accept(repo: Repository, actor: Actor, proposal_id: str) -> Accepted:
    """Deposit a proposal: submit it if it is complete, or else leave a draft. Idempotent."""
    proposal = deciding.load(repo.store, actor, proposal_id)
    work_id = matching.deposit_id(actor.id, proposal)
    holds = telling_keys(proposal.work.metadata) or proposal.keys
    repo.store.transaction(lambda transaction: _hold(repo, transaction, holds, work_id))
    try:
        held = proposal.publication
        if not matching.was_deposited(repo.store, proposal):
            held = matching.held_as(repo, proposal.work.metadata, actor)
        accepted = None if held else _deposit(repo, actor, proposal)
        _note(repo, proposal, held or work_id)
    finally:
        repo.store.transaction(lambda transaction: _release(repo, transaction, holds, work_id))
    if accepted:
        return accepted
    own = publications.visible(repo.store, actor, held) if held == work_id else None
    if own is None:
        raise Conflict(message("This work has been deposited already."))
    return Accepted(own, [])


def _hold(repo: Repository, transaction: Transaction, keys: list[str], work: str) -> None:
    """Lock the work's keys. Queries are not transactional, so check-then-create needs a lock."""
    now = repo.now()
    for hold in filter(None, transaction.get_many(ProposalHold, keys)):
        ended = now >= hold.until or (hold.drafted and not _is_draft(transaction, hold.publication))
        if hold.publication != work and not ended:
            raise Conflict(message("Someone else is depositing this work just now."))
    transaction.put(*(ProposalHold(id=key, publication=work, until=now + _HOLD) for key in keys))


def _release(repo: Repository, transaction: Transaction, keys: list[str], work: str) -> None:
    """Release the lock, or extend it if the work is still a draft, so that co-authors wait.

    Where a deposit agreement must be accepted, every proposal becomes a draft first.
    """
    if _is_draft(transaction, work):
        until = repo.now() + _HOLD_OF_DRAFT
        transaction.put(
            *(ProposalHold(id=key, publication=work, until=until, drafted=True) for key in keys)
        )
    else:
        transaction.delete(ProposalHold, *keys)


def _is_draft(transaction: Transaction, work: str) -> bool:
    publication = transaction.get(Publication, work)
    return publication is not None and publication.is_draft


def _note(repo: Repository, proposal: WorkProposal, work: str) -> None:
    def write(transaction: Transaction) -> None:
        stored = transaction.get(WorkProposal, proposal.id)
        if stored and stored.state is not State.ERASED:
            transaction.put(replace(stored, state=State.DEPOSITED, publication=work))

    repo.store.transaction(write)


def _deposit(repo: Repository, actor: Actor, proposal: WorkProposal) -> Accepted:
    work = _completed(repo, proposal.work)
    person = people.of_actor(repo.store, actor) if proposal.scope else None
    units = [person.unit if person else "", *(grant.unit for grant in actor.grants)]
    unit = next(filter(repo.units().units.__contains__, units), "")
    metadata, doubts = replace(work.metadata, unit=unit), []
    if work.partial:
        doubts.append(message("The list of authors is incomplete. Check it before you submit."))
    if person and not _link(metadata, person):
        if metadata.creators:
            doubts.append(message("Your name was not found among the authors. Check the list."))
        else:
            metadata.creators = [person.agent]
    files, remarks, later = open_pdfs.try_now(repo, actor, work)
    if work.pdf and not files:
        metadata.file_urls = [work.pdf]
    try:
        content, key = Content(metadata, files), matching.request_key(proposal)
        draft = deposit.create(repo, actor, content, request_key=key)
    except deposit.AlreadyDeposited as first:
        return Accepted(publications.load(repo.store, actor, first.publication_id), [])
    try:
        made = draft if doubts else deposit.submit(repo, actor, draft.id)
    except Invalid as unmet:
        made, doubts = draft, [each.message for each in unmet.problems] or [unmet.reason]
    if later:
        open_pdfs.fetch_later(repo, actor, made.id, work.pdf)
    return Accepted(made, remarks + doubts)


def _completed(repo: Repository, work: Found) -> Found:
    from repo.services.proposals import clients

    chosen, now = settings.read(repo.store), repo.now()
    awake = (
        Registry.CROSSREF in chosen.registries and chosen.paused.get(Registry.CROSSREF, now) <= now
    )
    fresh = clients.look_up(repo, work.metadata.doi) if awake and work.metadata.doi else None
    return combined(fresh, work) if fresh else work


def _link(metadata: Metadata, person: Person) -> bool:
    """Link the only author or editor who has the person's ORCID iD, or else their name."""
    names = set(map(name_key, person.names))
    hers = [each for each in metadata.agents if each.orcid == person.orcid] or [
        each for each in metadata.agents if not each.orcid and name_key(each.name) in names
    ]
    if len(hers) != 1:
        return False
    metadata.creators, metadata.contributors = (
        [person.applied_to(each) if each is hers[0] else each for each in agents]
        for agents in (metadata.creators, metadata.contributors)
    )
    return True
