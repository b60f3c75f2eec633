"""Managing harvest sources: probing an OAI-PMH endpoint, and adding, editing or removing one."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from urllib.parse import urlsplit

from msgspec import Struct
from msgspec.structs import asdict

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Invalid, NotFound, Refusal
from repo.domain.harvest.sources import (
    MAX_SETS,
    SCHEDULES,
    Identity,
    Scope,
    Source,
    address_key,
    parse_bound,
)
from repo.domain.identifiers import new_id
from repo.domain.messages import Problem, message
from repo.domain.validation import Checker
from repo.services import activity, stale_forms
from repo.services.context import Repository
from repo.services.harvest import remote, reprocessing, runs
from repo.storage.records import Page, Query, Transaction

MAX_SETS_SHOWN = 1_000
_SETS_SECONDS = 15
_SETTINGS = (
    *("base_url", "name", "description", "scope"),
    *("every_days", "trusted", "reexposed", "fetch_pdfs"),
)


@dataclass
class Offer:
    """What an OAI-PMH server reports: its identity, metadata formats and sets."""

    base_url: str
    identity: Identity
    formats: list[str] = field(default_factory=list)
    sets: dict[str, str] = field(default_factory=dict)
    more_sets: bool = False

    @property
    def name(self) -> str:
        return self.identity.name or urlsplit(self.base_url).netloc


class SourceForm(Struct, kw_only=True):
    base_url: str
    name: str
    description: str = ""
    sets: list[str] = []
    since: str = ""
    until: str = ""
    every_days: str = "0"
    trusted: bool = True
    reexposed: bool = False
    fetch_pdfs: bool = False


def look_at(repo: Repository, actor: Actor, address: str, *, field: str = "address") -> Offer:
    """Find the OAI-PMH service at or near an address. Raises `Invalid` if there is none to use."""
    from repo.oai.client import endpoint_discovery
    from repo.oai.client.endpoint import PREFIX, Endpoint, NoDublinCore

    policy.require(policy.is_admin(actor))
    try:
        with remote.connect(repo) as http:
            offer = Offer(*endpoint_discovery.find(http, address))
            endpoint = Endpoint(http, offer.base_url)
            with suppress(Refusal):
                offer.formats = endpoint.formats()
            if offer.formats and PREFIX not in offer.formats:
                raise NoDublinCore(offer.formats)
            _read_sets(offer, endpoint.sets)
    except Refusal as refusal:
        problem = Problem(field, refusal.reason)
        raise Invalid(message("This address cannot be harvested."), [problem]) from None
    return offer


def at_address(repo: Repository, base_url: str) -> Source | None:
    key = address_key(base_url)
    found = repo.store.first(Query(Source, Source.by_address, (key,)))
    return found or repo.store.get(Source, key)


def find_or_add(repo: Repository, actor: Actor, address: str) -> Source:
    """Return the source at this URL, adding it as trusted if it is new. Retries a busy server."""
    from repo.oai.client import endpoint_discovery
    from repo.oai.client.guarded_http import PassingError

    policy.require(policy.is_admin(actor))
    source, tries = at_address(repo, endpoint_discovery.base_address(address)), 0
    while source is None:
        try:
            with remote.connect(repo) as http:
                offer = Offer(*endpoint_discovery.find(http, address))
        except PassingError as error:
            tries += 1
            if (seconds := remote.pause_after(error, tries)) is None:
                raise
            time.sleep(seconds)
            continue
        with suppress(Conflict):  # it already exists under the discovered URL
            add(repo, actor, SourceForm(base_url=offer.base_url, name=offer.name))
        source = at_address(repo, offer.base_url)
    if source.removing:
        raise already_known(source)
    return source


def add(
    repo: Repository,
    actor: Actor,
    form: SourceForm,
    *,
    harvest: bool = False,
) -> Source:
    policy.require(policy.is_admin(actor))
    source, now, run_id = _checked(form), repo.now(), new_id()
    source.next_due = now + timedelta(days=source.every_days) if source.every_days else None
    if known := at_address(repo, source.base_url):
        raise already_known(known)
    what = message("Added the source %(source)s", source=source.name)
    entry = activity.entry(actor, now, "transfer", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            if known := transaction.get(Source, source.id):
                raise already_known(known)
            transaction.put(source)
            if harvest:
                runs.begin(transaction, now, actor, source, run_id)

    repo.store.transaction(work)
    repo.wake_jobs()
    return source


def change(repo: Repository, actor: Actor, source_id: str, form: SourceForm, version: int) -> None:
    policy.require(policy.is_admin(actor))
    wanted, now = _checked(form), repo.now()
    if (other := at_address(repo, wanted.base_url)) and other.id != source_id:
        raise already_known(other)
    what = message("Changed the source %(source)s", source=wanted.name)
    entry = activity.entry(actor, now, "transfer", what)

    def work(transaction: Transaction) -> None:
        if not stale_forms.first_run(transaction, entry):
            return
        source = runs.load(transaction, source_id)
        stale_forms.advance(source, version)
        if reprocessing.shapes_records(source) != reprocessing.shapes_records(wanted):
            reprocessing.enqueue(transaction, now, actor, reprocessing.APPLY, source_id)
        if wanted.base_url != source.base_url:
            runs.halt(transaction, now, actor, source)
            source.marks = {}
        if wanted.every_days != source.every_days:
            days = timedelta(days=wanted.every_days)
            source.next_due = (source.harvested or now) + days if days else None
        for name in _SETTINGS:
            setattr(source, name, getattr(wanted, name))
        transaction.put(source)

    repo.store.transaction(work)
    repo.wake_jobs()


def remove(repo: Repository, actor: Actor, source_id: str) -> None:
    """The source leaves the directory at once, and a job takes its records off the site."""
    policy.require(policy.is_admin(actor))

    def work(transaction: Transaction) -> None:
        source, now = transaction.get(Source, source_id), repo.now()
        if source is None:
            raise NotFound
        if not source.removing:
            source.removing = True
            what = message("Removed the source %(source)s", source=source.name)
            transaction.put(source, activity.entry(actor, now, "deletion", what))
        reprocessing.enqueue(transaction, now, actor, reprocessing.REMOVE, source_id)

    repo.store.transaction(work)
    repo.wake_jobs()


def get(repo: Repository, actor: Actor, source_id: str) -> Source:
    policy.require(policy.is_admin(actor))
    return runs.load(repo.store, source_id)


def page(repo: Repository, actor: Actor, after: str = "") -> Page[Source]:
    policy.require(policy.is_admin(actor))
    return repo.store.query(Query(Source, Source.by_name), limit=25, after=after)


def checked_scope(checker: Checker, sets: list[str], since: str, until: str) -> Scope:
    specs = [spec for each in sets if (spec := checker.line("sets", each, most=300))]
    scope = Scope(
        sorted(set(specs)),
        checker.parsed("since", since, parse_bound),
        checker.parsed("until", until, lambda written: parse_bound(written, last=True)),
    )
    if len(scope.sets) > MAX_SETS:
        reason = message("Choose at most %(most)s sets, or none to get all.", most=MAX_SETS)
        checker.refuse("sets", reason)
    if scope.until and scope.since[: len(scope.until)] > scope.until:
        checker.refuse("until", message("The end of the range is before its start."))
    return scope


def form_of(source: Source) -> SourceForm:
    values = {name: getattr(source, name) for name in _SETTINGS if name != "scope"}
    return SourceForm(**values | asdict(source.scope) | {"every_days": str(source.every_days)})


def _checked(form: SourceForm) -> Source:
    from repo.oai.client.endpoint_discovery import base_address

    checker = Checker()
    base_url = checker.parsed("base_url", form.base_url, base_address, required=True)
    every_days = checker.choice("every_days", form.every_days, SCHEDULES)
    source = Source(
        id=address_key(base_url),
        base_url=base_url,
        name=checker.line("name", form.name, required=True),
        description=checker.line("description", form.description, most=1_000),
        scope=checked_scope(checker, form.sets, form.since, form.until),
        trusted=form.trusted,
        reexposed=form.reexposed,
        fetch_pdfs=form.fetch_pdfs,
    )
    checker.finish()
    source.every_days = int(every_days)
    return source


def _read_sets(offer: Offer, ask: Callable[[str], tuple[dict[str, str], str]]) -> None:
    deadline, token = time.monotonic() + _SETS_SECONDS, ""
    with suppress(Refusal):
        while len(offer.sets) < MAX_SETS_SHOWN and time.monotonic() < deadline:
            found, token = ask(token)
            repeated = found.keys() <= offer.sets.keys()
            offer.sets |= found
            if repeated or not token:
                break
    offer.more_sets = bool(token) or len(offer.sets) > MAX_SETS_SHOWN
    offer.sets = dict(list(offer.sets.items())[:MAX_SETS_SHOWN])


def already_known(source: Source) -> Conflict:
    if source.removing:
        return Conflict(message("This source is still being removed. Try again when that is done."))
    return Conflict(message("This address is already the source “%(name)s”.", name=source.name))
