"""ORCID client settings, and saving the iD that a lecturer verified by signing in at ORCID."""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict
from repo.domain.lecturers.orcid import ORCID, ORCID_SANDBOX, OrcidSettings
from repo.domain.messages import message
from repo.domain.people import Person
from repo.domain.validation import Checker
from repo.services import accounts, activity, erasure_traces, people, stale_forms
from repo.services.context import Repository
from repo.storage.records import Reader, Transaction

erasure_traces.none_in(OrcidSettings)


def settings(reader: Reader) -> OrcidSettings:
    return reader.get(OrcidSettings, "orcid") or OrcidSettings()


def save_settings(
    repo: Repository,
    actor: Actor,
    client_id: str,
    client_secret: str,
    *,
    sandbox: bool = False,
    version: int | None = None,
) -> None:
    """Save the ORCID client. An empty secret keeps the stored one; an empty id disables ORCID."""
    policy.require(policy.is_admin(actor))
    check = Checker()
    client_id = check.line("client_id", client_id)
    client_secret = check.line("client_secret", client_secret)
    what = message("Changed the settings of ORCID")
    entry = activity.entry(actor, repo.now(), "settings", what)
    if client_id and not (client_secret or settings(repo.store).client_secret):
        check.refuse("client_secret", message("Fill this in."))
    check.finish()

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = settings(transaction)
            stale_forms.advance(stored, version)
            stored.url, stored.client_id = ORCID_SANDBOX if sandbox else ORCID, client_id
            stored.client_secret = client_id and (client_secret or stored.client_secret)
            transaction.put(stored)

    repo.store.transaction(work)


def note_proof(repo: Repository, actor: Actor, orcid: str) -> Person:
    """Save the iD as verified. The caller must just have authenticated the actor at ORCID."""
    accounts.require_browser(actor)
    if settings(repo.store).url == ORCID_SANDBOX:
        # Anyone can make up an iD there, and it would be published with the person's works.
        raise Conflict(
            message("ORCID's sandbox answered with %(orcid)s. Nothing was saved.", orcid=orcid)
        )

    def prove(person: Person) -> None:
        person.orcid = person.proven_orcid = orcid

    return people.change_own(
        repo, actor, prove, message("Proved the ORCID iD %(orcid)s", orcid=orcid)
    )
