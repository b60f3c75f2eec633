"""DOI deposits through a Crossref sponsor: downloading the XML, and marking DOIs as registered."""

import io
import zipfile
from collections.abc import Sequence
from itertools import islice

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.dois import DoiRegistration, DoiSettings, Mode, State, system_of
from repo.domain.errors import Conflict, Invalid
from repo.domain.messages import message
from repo.services import activity
from repo.services.context import Repository
from repo.services.dois import batches, settings
from repo.storage.records import Query

MAX_RECORDS = 100


def download(repo: Repository, actor: Actor, chosen: Sequence[str] = ()) -> tuple[str, bytes]:
    """Return the name and bytes of a deposit file for the chosen, or the next waiting, records.

    Several kinds of record give a zip with one XML file for each.
    """
    account = _account(repo, actor)
    keys = list(dict.fromkeys(chosen))
    if not keys:
        row = (system_of(trial=False), State.WAITING.value)
        waiting = repo.store.iterate(Query(DoiRegistration, DoiRegistration.by_state, row))
        keys = [each.id for each in islice(filter(_can_go, waiting), MAX_RECORDS)]
    made = batches.take(repo, account, keys[:MAX_RECORDS])
    if not made:
        raise Conflict(message("No record is ready to be sent."))
    stem = f"crossref-{repo.today()}-{made[0].id}"
    count = sum(len(batch.dois) for batch in made)
    what = message("Downloaded %(count)s records for Crossref", count=count)
    repo.store.put(activity.entry(actor, repo.now(), "transfer", what))
    if len(made) == 1:
        return f"{stem}.xml", made[0].xml
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, batch in enumerate(made, 1):
            archive.writestr(f"{stem}-{number}-{batch.kind}.xml", batch.xml)
    return f"{stem}.zip", packed.getvalue()


def mark_registered(repo: Repository, actor: Actor, chosen: Sequence[str]) -> int:
    """Mark as registered those of the chosen that were downloaded, and return their number."""
    _account(repo, actor)
    if not chosen:
        raise Invalid(message("Tick the DOIs that the sponsor has registered."))
    found = repo.store.get_many(DoiRegistration, chosen[:MAX_RECORDS])
    accepted = batches.Result(batches.Outcome.ACCEPTED)
    count = batches.settle(repo, {each.id: accepted for each in found if each and not each.trial})
    if count:
        what = message("Marked %(count)s DOIs as registered", count=count)
        repo.store.put(activity.entry(actor, repo.now(), "transfer", what))
    return count


def _can_go(registration: DoiRegistration) -> bool:
    """Whether it can be sent. A withdrawn work's registration is waiting, but has no due time."""
    return registration.due is not None


def _account(repo: Repository, actor: Actor) -> DoiSettings:
    policy.require(policy.may_manage_dois(actor))
    account = settings.read(repo.store)
    if account.mode is not Mode.SPONSOR:
        raise Conflict(message("This repository's DOIs do not go through a sponsor."))
    return account
