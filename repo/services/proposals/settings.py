"""Proposal settings: which registries are searched, and the campus's ROR id and DOI prefixes."""

import re

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.dois import parse_prefix
from repo.domain.errors import Invalid
from repo.domain.messages import Problem, message
from repo.domain.proposals import (
    ProposalHold,
    ProposalSettings,
    Registry,
    RegistrySearch,
    parse_ror,
)
from repo.domain.validation import Checker
from repo.services import accounts, activity, erasure_traces, jobs, stale_forms
from repo.services.context import Repository
from repo.storage.records import Reader, Transaction

PLANNER = "proposals.plan"
MAX_PREFIXES = 20

erasure_traces.none_in(ProposalSettings, RegistrySearch, ProposalHold)


class SettingsForm(Struct, kw_only=True):
    registries: list[str] = []
    openalex_key: str = ""
    """Empty keeps the stored key."""
    ror: str = ""
    prefixes: str = ""


def read(reader: Reader) -> ProposalSettings:
    return reader.get(ProposalSettings, "proposals") or ProposalSettings()


def save(repo: Repository, actor: Actor, form: SettingsForm, version: int | None = None) -> None:
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    check = Checker()
    chosen = [each for each in Registry if each in form.registries]
    key = check.line("openalex_key", form.openalex_key)
    ror = check.parsed("ror", form.ror, parse_ror)
    written = re.findall(r"[^\s,;]+", check.line("prefixes", form.prefixes, most=1_000))
    prefixes = list(dict.fromkeys(check.parsed("prefixes", each, parse_prefix) for each in written))
    if len(prefixes) > MAX_PREFIXES:
        limit = message("A list may have at most %(limit)s entries.", limit=MAX_PREFIXES)
        check.refuse("prefixes", limit)
    if Registry.CROSSREF in chosen and not repo.config.crossref_url:
        check.refuse("registries", message("LUMBUNG_CROSSREF_URL has switched Crossref off."))
    check.finish()
    what = message("Changed where works are looked for")
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if not stale_forms.first_run(transaction, entry):
            return
        stored = read(transaction)
        stale_forms.advance(stored, version)
        if key:
            stored.paused.pop(Registry.OPENALEX, None)
        stored.openalex_key = (key or stored.openalex_key) if Registry.OPENALEX in chosen else ""
        if Registry.OPENALEX in chosen and not stored.openalex_key:
            raise Invalid.fields([Problem("openalex_key", message("Fill this in."))])
        stored.registries, stored.ror, stored.prefixes = chosen, ror, prefixes
        transaction.put(stored)
        jobs.enqueue(transaction, repo.now(), PLANNER, key=PLANNER)

    repo.store.transaction(work)
    repo.wake_jobs()
