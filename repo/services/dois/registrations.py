"""Keeps a DOI's registration in sync with its work, within the caller's transaction."""

from typing import TYPE_CHECKING

from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.catalog import CatalogEntry
from repo.domain.catalog.links import landing_url
from repo.domain.dois import ALL, DoiRegistration, DoiSettings, State, has_doi
from repo.domain.erasure import Erased, Subject
from repo.domain.errors import Invalid
from repo.domain.review import workflow
from repo.domain.works.history import Route
from repo.domain.works.publication import Content, Publication
from repo.services import catalog, erasure_traces
from repo.services.context import Repository
from repo.services.duplicates import redirects
from repo.services.works import changes
from repo.storage.records import Reader, Transaction, in_parts

if TYPE_CHECKING:
    from repo.formats.crossref_deposit import DepositRecord


def of_work(reader: Reader, work: str) -> list[DoiRegistration]:
    """Return the work's registration and those of the duplicates that were merged into it."""
    found = reader.get_many(DoiRegistration, [work, *redirects.absorbed(reader, [work])])
    return [each for each in found if each]


def in_force(reader: Reader, work: str, *, trial: bool) -> list[DoiRegistration]:
    """Return the registrations that prevent another DOI. A trial one never prevents a real one."""
    found = (each for each in of_work(reader, work) if each.state is not State.CANCELLED)
    return [each for each in found if trial or not each.trial]


def record_for(entry: CatalogEntry, doi: str, settings: DoiSettings) -> "DepositRecord":
    from repo.formats.crossref_deposit import write_record

    url = landing_url(settings.site_address, entry.id)
    return write_record(entry.metadata, doi, url, settings.registrant)


def reconcile(
    change: catalog.Change, settings: DoiSettings, registration: DoiRegistration
) -> "DepositRecord | None":
    """Update the registration to match its work. Return the deposit record, if one can be sent."""
    transaction, key = change.transaction, registration.id
    work = redirects.survivors(transaction, [key]).get(key, key)
    if registration.is_real:
        _show(change, work, registration.doi)
    entry = transaction.get(CatalogEntry, work)
    entry = entry if entry and not entry.deleted else None
    if registration.state is State.CANCELLED:
        return None
    if not registration.is_binding:
        wanted = entry is not None and _is_wanted(settings, registration, entry)
        if not wanted or _has_rival(transaction, work, registration):
            transaction.delete(DoiRegistration, key)
            return None
        registration.doi = settings.doi_for(key)
    before, record = registration.state, None
    if entry is None:
        registration.due = None
        if registration.is_real and registration.state in (State.WAITING, State.FAILED):
            # Nothing is left to update, until the work is public again.
            registration.state, registration.digest = State.REGISTERED, ""
            registration.remark = None
    else:
        record = _plan(change, settings, registration, entry)
    if registration.state is not before:
        registration.updated = change.now
    transaction.put(registration)
    return record


def _plan(
    change: catalog.Change,
    settings: DoiSettings,
    registration: DoiRegistration,
    entry: CatalogEntry,
) -> "DepositRecord | None":
    try:
        record = record_for(entry, registration.doi, settings)
    except Invalid as gap:
        registration.due = None
        # A sent record keeps waiting for its result, which can take days with a sponsor.
        if registration.state is not State.SENT:
            registration.state, registration.digest = State.FAILED, ""
        registration.remark = gap.reason
        return None
    if registration.state is not State.SENT and record.digest != registration.digest:
        registration.state, registration.tries, registration.remark = State.WAITING, 0, None
        registration.due = change.now
    if registration.state in (State.WAITING, State.SENT):
        registration.due = registration.due or change.now
    return record


def _is_wanted(settings: DoiSettings, registration: DoiRegistration, entry: CatalogEntry) -> bool:
    """Whether the work should still get this DOI. Removing a mistaken rule must stop its pending
    DOIs, which cost money.
    """
    reach = settings.reach(entry.metadata.type or "other")
    return not has_doi(entry.metadata) and (registration.rule in ("", reach) or reach == ALL)


def _has_rival(reader: Reader, work: str, registration: DoiRegistration) -> bool:
    """Whether a merge left a DOI that takes precedence: a binding one, or the survivor's own."""
    others = in_force(reader, work, trial=registration.trial)
    return any(
        each.id != registration.id and (each.is_binding or each.id == work) for each in others
    )


def _show(change: catalog.Change, work: str, doi: str) -> None:
    """Write the DOI into the work's metadata, its only way into pages, exports and OAI-PMH."""
    publication = change.transaction.get(Publication, work)
    if publication and not publication.metadata.doi:
        wanted = Content(replace(publication.metadata, doi=doi), publication.files)
        edit = changes.Edit(publication.content, wanted, Route.UPKEEP)
        changes.apply(change, SYSTEM, publication, edit)
        workflow.touch(publication, change.now)
        change.save(publication)


@erasure_traces.step(Subject.WORK, covers=[DoiRegistration])
def _of_erased_works(repo: Repository, erased: Erased, _after: str) -> str:
    """Delete erased works' registrations. One whose DOI may resolve is kept, but without Crossref's
    remark, which may quote the title.
    """

    def strip(transaction: Transaction, registrations: list[DoiRegistration | None]) -> None:
        for each in filter(None, registrations):
            if each.is_binding:
                transaction.put(replace(each, remark=None, digest="", due=None))
            else:
                transaction.delete(DoiRegistration, each.id)

    in_parts(
        sorted(erased.works),
        lambda keys: repo.store.transaction(lambda t: strip(t, t.get_many(DoiRegistration, keys))),
    )
    return ""
