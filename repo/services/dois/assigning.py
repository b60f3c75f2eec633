"""Assigning DOIs, manually or by rule, and updating registrations when their works change."""

from collections.abc import Sequence

from repo.domain import policy
from repo.domain.accounts import SYSTEM, Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.dois import ALL, DoiRegistration, DoiSettings, State, has_doi, system_of
from repo.domain.duplicates.match_keys import title_key
from repo.domain.duplicates.pairs import DistinctPair, pair_key
from repo.domain.errors import Conflict, NotFound
from repo.domain.messages import N_, message
from repo.domain.proposals import is_same_work
from repo.domain.text import shorten
from repo.domain.works.publication import Publication
from repo.services import activity, catalog, jobs
from repo.services.catalog import summaries
from repo.services.context import Repository
from repo.services.dois import registrations, settings
from repo.services.duplicates import redirects
from repo.services.works import publications
from repo.storage.records import Page, Query, Reader, in_parts

PAGE_SIZE = 50
COUNT_LIMIT = 1_000
_TWINS_LOOKED_AT = 20


def give(repo: Repository, actor: Actor, publication_id: str) -> None:
    """Assign a DOI. Calling it again assigns no second one, but retries a failed deposit."""

    def work(change: catalog.Change) -> None:
        transaction = change.transaction
        publication = publications.load(transaction, actor, publication_id)
        policy.require(policy.may_give_doi(actor, publication))
        account = settings.switched_on(transaction)
        entry = transaction.get(CatalogEntry, publication.id)
        if entry is None or entry.deleted:
            raise Conflict(message("Only a public work can be given a DOI."))
        given = registrations.in_force(transaction, entry.id, trial=account.is_trial)
        for each in given:
            if each.state is State.FAILED:
                each.digest, each.due, each.rule = "", None, ""
                registrations.reconcile(change, account, each)
        if not given:
            if has_doi(entry.metadata):
                raise Conflict(message("This work has a DOI already."))
            if has_doi(publication.latest.metadata):
                raise Conflict(message("It has a proposed revision. Decide on that first."))
            registrations.record_for(entry, account.doi_for(entry.id), account)
            _begin(change, actor, account, entry)

    catalog.write(repo, work)


def cancel(repo: Repository, actor: Actor, publication_id: str) -> None:
    """Cancel a DOI that cannot have been registered yet. No rule will assign the work another."""

    def work(change: catalog.Change) -> None:
        transaction = change.transaction
        publication = publications.load(transaction, actor, publication_id)
        policy.require(policy.may_give_doi(actor, publication))
        given = registrations.of_work(transaction, publication.id)
        if not given:
            raise NotFound
        if all(each.is_binding for each in given):
            raise Conflict(message("This DOI may be registered already, and a DOI is permanent."))
        for each in given:
            if not each.is_binding and each.state is not State.CANCELLED:
                each.state, each.due, each.remark = State.CANCELLED, None, None
                each.updated = change.now
                title = shorten(publication.metadata.title, 120)
                what = message("Called off the DOI of “%(title)s”", title=title)
                transaction.put(
                    each, activity.entry(actor, change.now, "edit", what, publication.id)
                )

    catalog.write(repo, work)


def registered(reader: Reader, work: str) -> list[str]:
    """Return the work's registered, non-trial DOIs. They are public, like their records."""
    return [each.doi for each in registrations.of_work(reader, work) if each.is_real]


def listing(
    repo: Repository, actor: Actor, state: State, after: str = ""
) -> tuple[Page[DoiRegistration], dict[str, CatalogEntry]]:
    """List the registrations in a state, newest first, with the entries of the public works."""
    policy.require(policy.is_supervisor(actor))
    query = _in_state(settings.read(repo.store), state)
    page = repo.store.query(query, limit=PAGE_SIZE, after=after)
    keys = [each.id for each in page.items]
    works = {key: key for key in keys} | redirects.survivors(repo.store, keys)
    live = {entry.id: entry for entry in summaries.live(repo, list(works.values()))}
    return page, {key: live[work] for key, work in works.items() if work in live}


def counts(repo: Repository, actor: Actor) -> dict[State, int]:
    policy.require(policy.is_supervisor(actor))
    account = settings.read(repo.store)
    return {each: repo.store.count(_in_state(account, each), limit=COUNT_LIMIT) for each in State}


def _in_state(account: DoiSettings, state: State) -> Query[DoiRegistration]:
    row = (system_of(account.is_trial), state.value)
    return Query(DoiRegistration, DoiRegistration.by_state, row, descending=True)


def _begin(
    change: catalog.Change, actor: Actor, account: DoiSettings, entry: CatalogEntry, rule: str = ""
) -> None:
    registration = DoiRegistration(
        id=entry.id,
        doi=account.doi_for(entry.id),
        trial=account.is_trial,
        rule=rule,
        updated=change.now,
    )
    title = shorten(entry.metadata.title, 120)
    what = (
        message("Asked for a trial DOI for “%(title)s”", title=title)
        if account.is_trial
        else message("Asked for a DOI for “%(title)s”", title=title)
    )
    change.transaction.put(activity.entry(actor, change.now, "edit", what, entry.id))
    registrations.reconcile(change, account, registration)


@jobs.follower(
    settings.FOLLOWER,
    N_("Finding the DOIs to register or update"),
    batch=50,
    when=lambda repo: settings.read(repo.store).is_on,
)
def _follow(repo: Repository, entries: list[CatalogEntry]) -> None:
    account, works = settings.read(repo.store), [entry.id for entry in entries]
    keys = [*works, *redirects.absorbed(repo.store, works)]
    given = [each.id for each in repo.store.get_many(DoiRegistration, keys) if each]
    ruled = {entry.id: _twins(repo, entry) for entry in entries if _is_ruled(account, entry)}

    def work(change: catalog.Change, some: Sequence[str]) -> None:
        account = settings.read(change.transaction)
        for key in some:
            if registration := change.transaction.get(DoiRegistration, key):
                registrations.reconcile(change, account, registration)
            if key in ruled and not _twin_has_one(change.transaction, account, key, ruled[key]):
                _apply_rule(change, account, key)

    if concerned := list(dict.fromkeys([*given, *ruled])):
        in_parts(concerned, lambda some: catalog.write(repo, lambda change: work(change, some)))


def _is_ruled(account: DoiSettings, entry: CatalogEntry) -> bool:
    kind = entry.metadata.type or "other"
    if not account.is_on or kind not in account.rules or entry.deleted or entry.origin:
        return False
    since = account.rules[kind]
    return (since is None or entry.published >= since) and not has_doi(entry.metadata)


def _twins(repo: Repository, entry: CatalogEntry) -> list[str]:
    """Return the ids of the work's likely duplicates, including harvested ones."""
    same_title = Query(Publication, Publication.by_work, (title_key(entry.metadata.title),))
    alike = repo.store.query(same_title, limit=_TWINS_LOOKED_AT).items
    return [e.id for e in alike if e.id != entry.id and is_same_work(entry.metadata, e.metadata)]


def _twin_has_one(reader: Reader, account: DoiSettings, work: str, twins: list[str]) -> bool:
    """Whether a duplicate has a DOI. Back catalogues hold many, and a second DOI is permanent."""
    return any(
        (has_doi(twin.metadata) or registrations.in_force(reader, twin.id, trial=account.is_trial))
        and not reader.get(DistinctPair, pair_key(work, twin.id))
        for twin in reader.get_many(CatalogEntry, twins)
        if twin and not twin.deleted
    )


def _apply_rule(change: catalog.Change, account: DoiSettings, work: str) -> None:
    transaction = change.transaction
    entry, publication = transaction.get(CatalogEntry, work), transaction.get(Publication, work)
    if not (entry and publication and _is_ruled(account, entry)):
        return
    reach = account.reach(entry.metadata.type or "other")
    # One import of a back catalogue would otherwise buy thousands of DOIs.
    if (publication.came_by_import and reach != ALL) or has_doi(publication.latest.metadata):
        return
    earlier = registrations.of_work(transaction, work)
    if all(each.trial and not account.is_trial for each in earlier):
        _begin(change, SYSTEM, account, entry, reach)
