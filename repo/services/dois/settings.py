"""The campus's Crossref account, and the rules for assigning DOIs automatically."""

from collections.abc import Mapping
from urllib.parse import urlsplit

from msgspec import Struct
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.dois import ALL, MODE_LABELS, NEW, DoiSettings, Mode, parse_prefix
from repo.domain.errors import Conflict, Invalid
from repo.domain.identifiers import parse_email, parse_url
from repo.domain.messages import N_, Problem, message
from repo.domain.site import is_repository_id
from repo.domain.validation import Checker
from repo.domain.works.vocabulary import TYPES
from repo.services import accounts, activity, erasure_traces, jobs, stale_forms
from repo.services.context import Repository
from repo.storage.records import Reader, Transaction

FOLLOWER = "dois.follow"
REACH_LABELS = {
    "": N_("Only when a supervisor gives one"),
    NEW: N_("Each deposit, when it is approved"),
    ALL: N_("Every public work, earlier and imported ones too"),
}

erasure_traces.none_in(DoiSettings)


class AccountForm(Struct, kw_only=True):
    mode: str
    prefix: str = ""
    username: str = ""
    password: str = ""
    """If empty, the stored password is kept, unless the user name has changed."""
    registrant: str = ""
    email: str = ""
    site_address: str = ""


def read(reader: Reader) -> DoiSettings:
    return reader.get(DoiSettings, "dois") or DoiSettings()


def switched_on(reader: Reader) -> DoiSettings:
    settings = read(reader)
    if not settings.is_on:
        raise Conflict(message("An admin has not switched DOIs on."))
    return settings


def reaches(settings: DoiSettings) -> dict[str, str]:
    return {kind: settings.reach(kind) for kind in settings.rules}


def save_account(
    repo: Repository, actor: Actor, form: AccountForm, version: int | None = None
) -> None:
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    wanted = _checked(form)
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the Crossref account"))

    def work(transaction: Transaction) -> None:
        if not stale_forms.first_run(transaction, entry):
            return
        stored = read(transaction)
        stale_forms.advance(stored, version)
        kept = stored.password if stored.username == wanted.username else ""
        saved = replace(wanted, version=stored.version, password=form.password or kept)
        if saved.sends and not saved.password:
            raise Invalid.fields([Problem("password", message("Fill this in."))])
        saved.rules_are_trial = saved.is_trial if saved.is_on else stored.rules_are_trial
        # Rules set in trial mode must not carry over to live mode, where DOIs cost money.
        saved.rules = stored.rules if saved.rules_are_trial == stored.rules_are_trial else {}
        if not stored.is_on:
            # A rule for new deposits must not cover those approved while DOIs were off.
            saved.rules = {kind: since and entry.at for kind, since in saved.rules.items()}
        transaction.put(saved)
        if saved.is_on:
            jobs.enqueue(transaction, repo.now(), FOLLOWER, key=FOLLOWER)

    repo.store.transaction(work)
    repo.wake_jobs()


def save_rules(
    repo: Repository, actor: Actor, chosen: Mapping[str, str], version: int | None = None
) -> None:
    """Save the rules. `chosen` maps each type of work to a key of `REACH_LABELS`."""
    policy.require(policy.may_manage_dois(actor))
    check = Checker()
    wanted = {kind: check.choice(kind, chosen.get(kind, ""), REACH_LABELS) for kind in TYPES}
    check.finish()
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the rules for DOIs"))

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = switched_on(transaction)
            stale_forms.advance(stored, version)
            before = reaches(stored)
            stored.rules = {
                kind: None if reach == ALL else stored.rules.get(kind) or entry.at
                for kind, reach in wanted.items()
                if reach
            }
            transaction.put(stored)
            # Rescan the catalog if a rule covers earlier works, or was changed or removed.
            if ALL in wanted.values() or any(wanted.get(kind) != before[kind] for kind in before):
                jobs.enqueue(transaction, repo.now(), FOLLOWER, key=FOLLOWER)

    repo.store.transaction(work)
    repo.wake_jobs()


def _checked(form: AccountForm) -> DoiSettings:
    check = Checker()
    check.choice("mode", form.mode, MODE_LABELS)
    check.finish()
    mode = Mode(form.mode)
    on, sends = mode is not Mode.OFF, mode in (Mode.TEST, Mode.LIVE)
    address = check.parsed("site_address", form.site_address, parse_url, required=on).rstrip("/")
    settings = DoiSettings(
        mode=mode,
        prefix=check.parsed("prefix", form.prefix, parse_prefix, required=on),
        username=check.line("username", form.username, required=sends),
        registrant=check.line("registrant", form.registrant, most=255, required=on),
        email=check.parsed("email", form.email, parse_email, required=on),
        site_address=address,
    )
    check.line("email", settings.email)
    check.line("password", form.password)
    lasting = is_repository_id(urlsplit(address).hostname or "") and not set("?#@") & set(address)
    if address and on and not settings.is_trial and not lasting:
        check.refuse("site_address", message("A DOI must lead to the site's public domain name."))
    check.finish()
    return settings
