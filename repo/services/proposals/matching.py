"""Deduplicates works found in a registry against stored works and earlier proposals."""

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.dois import DoiRegistration, work_of
from repo.domain.duplicates.match_keys import telling_keys, title_key
from repo.domain.duplicates.redirects import Merge
from repo.domain.erasure import Erased, Erasure, Subject
from repo.domain.identifiers import derived_id
from repo.domain.proposals import (
    Found,
    Registry,
    State,
    WorkProposal,
    combined,
    is_same_work,
    lookup_keys,
)
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Publication
from repo.services import erasure_traces
from repo.services.context import Repository
from repo.storage.records import Query, Reader, Transaction

_LOOKED_AT = 40
_MAX_KEYS = 50


def held_as(repo: Repository, metadata: Metadata, drafts_of: Actor | None = None) -> str:
    """Return the id of the stored work that matches the metadata, or an empty string.

    A draft is private and may never be submitted, so only the drafts of `drafts_of` count.
    """
    for key in lookup_keys(metadata):
        alike = repo.store.query(Query(Publication, Publication.by_work, (key,)), limit=_LOOKED_AT)
        for publication in alike.items:
            hers = drafts_of is not None and policy.is_depositor(drafts_of, publication)
            if (hers or not publication.is_draft) and is_same_work(metadata, publication.metadata):
                return publication.id
    # The campus's prefix also finds the DOIs of its own merged and erased works.
    own = repo.store.get(DoiRegistration, work_of(metadata.doi)) if metadata.doi else None
    return own.id if own and own.doi == metadata.doi.lower() else ""


def was_erased(repo: Repository, metadata: Metadata) -> bool:
    queries = (Query(Erasure, Erasure.by_work, (key,)) for key in telling_keys(metadata))
    return any(map(repo.store.first, queries))


def request_key(proposal: WorkProposal) -> str:
    return f"proposal {proposal.id}"


def deposit_id(user: str, proposal: WorkProposal) -> str:
    """The id that the work gets if this user deposits the proposal."""
    return derived_id("deposit", user, request_key(proposal))


def was_deposited(reader: Reader, proposal: WorkProposal) -> bool:
    """Whether the proposal's work has been deposited.

    False again once its draft is deleted, or a matching separate deposit is taken back to a draft.
    """
    if not proposal.publication:
        return False
    if work := reader.get(Publication, proposal.publication):
        made_of_it = any(work.id == deposit_id(user, proposal) for user in work.depositors)
        return made_of_it or not work.is_draft
    return any(reader.get(kind, proposal.publication) for kind in (Merge, Erasure))


def take_in(repo: Repository, scope: str, registry: Registry, work: Found) -> None:
    """Propose the work, or add to its earlier proposal. A dismissed one stays dismissed."""
    earlier, held = _proposed(repo, scope, work), held_as(repo, work.metadata)
    if earlier is None and (held or was_erased(repo, work.metadata)):
        return
    key = earlier.id if earlier else derived_id("proposal", scope, *work.keys)

    def updated(reader: Reader, stored: WorkProposal | None) -> WorkProposal:
        proposal = stored or WorkProposal(
            id=key, scope=scope, work=work, registries=[], keys=[], found=repo.now()
        )
        proposal = replace(proposal, keys=[*dict.fromkeys(proposal.keys + work.keys)][:_MAX_KEYS])
        if proposal.state is State.OPEN and held:
            proposal.state, proposal.publication = State.DEPOSITED, held
        elif proposal.state is State.DEPOSITED and not was_deposited(reader, proposal):
            proposal.state, proposal.publication = State.DEPOSITED if held else State.OPEN, held
        if proposal.state is not State.ERASED:
            _describe(proposal, registry, work)
        return proposal

    def write(transaction: Transaction) -> None:
        transaction.put(updated(transaction, transaction.get(WorkProposal, key)))

    if earlier is None or updated(repo.store, earlier) != earlier:
        repo.store.transaction(write)


def _describe(proposal: WorkProposal, registry: Registry, work: Found) -> None:
    known = proposal.work
    if len({each.metadata.doi.lower() for each in (known, work)} - {""}) > 1:
        # A preprint and its article share no PDF or licence. The article is the one to deposit.
        if known.metadata.type == "other" != work.metadata.type:
            proposal.work, proposal.registries = work, [registry]
        return
    proposal.registries = [each for each in Registry if each in (registry, *proposal.registries)]
    trusted = proposal.registries[0] is registry
    proposal.work = combined(work, known) if trusted else combined(known, work)


def _proposed(repo: Repository, scope: str, work: Found) -> WorkProposal | None:
    by_title = title_key(work.metadata.title)
    for key in work.keys:
        known = Query(WorkProposal, WorkProposal.by_key, (scope, key))
        for each in repo.store.query(known, limit=_LOOKED_AT).items:
            if key != by_title or is_same_work(work.metadata, each.work.metadata):
                return each
    return None


@erasure_traces.found_in(WorkProposal, Subject.WORK)
def _of_erased_work(proposal: WorkProposal, erased: Erased) -> WorkProposal:
    """Blank each proposal of an erased work, keeping its keys so that it is not proposed again."""
    keys = {key for each in erased.erasures for key in each.work_keys}
    if proposal.publication in erased.works or not keys.isdisjoint(proposal.keys):
        return replace(proposal, state=State.ERASED, work=Found(metadata=Metadata(), ids=[]))
    return proposal
