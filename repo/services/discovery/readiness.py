"""How ready the repository and its records are for the aggregators."""

import ipaddress
from collections import Counter
from dataclasses import dataclass
from urllib.parse import urlsplit

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry, CatalogSet, public_copy
from repo.domain.discovery.readiness import (
    AGGREGATORS,
    Aggregator,
    Assessment,
    AssessmentTotals,
    Rule,
    marks_of,
)
from repo.domain.messages import N_
from repo.domain.site import PLACEHOLDER_ID, default_repository_id
from repo.domain.works.publication import Publication
from repo.services import jobs
from repo.services.context import Repository
from repo.storage.records import Page, Query, Transaction

PAGE_SIZE = 25
_HARVESTERS = ("garuda", "rama", "onesearch", "base", "openaire")


@dataclass(frozen=True)
class Gap:
    """A setting to fix before registering with the aggregators."""

    text: str
    aggregators: tuple[str, ...]
    published: bool
    in_settings: bool = True
    """False if it is server configuration rather than a site setting."""


@dataclass(frozen=True)
class Overview:
    counts: Counter[str]
    """The number of records with each mark; see `marks_of`."""
    gaps: list[Gap]

    def gaps_for(self, aggregator: str) -> list[Gap]:
        return [gap for gap in self.gaps if aggregator in gap.aggregators]


@jobs.follower("readiness", N_("Checking records against the aggregators' rules"))
def _assess(repo: Repository, entries: list[CatalogEntry]) -> None:
    wanted = {entry.id: marks_of(entry) for entry in entries}

    def write(transaction: Transaction) -> None:
        change: Counter[str] = Counter()
        for key, stored in zip(wanted, transaction.get_many(Assessment, list(wanted)), strict=True):
            before, after = stored.marks if stored else [], wanted[key]
            if before != after:
                change.update(after)
                change.subtract(before)
                if after:
                    transaction.put(Assessment(id=key, marks=after))
                else:
                    transaction.delete(Assessment, key)
        if change:
            totals = transaction.get(AssessmentTotals, "totals") or AssessmentTotals()
            change.update(totals.counts)
            transaction.put(AssessmentTotals(counts=dict(+change)))

    repo.store.transaction(write)


def overview(repo: Repository, actor: Actor) -> Overview:
    policy.require(policy.is_admin(actor))
    totals = repo.store.get(AssessmentTotals, "totals") or AssessmentTotals()
    return Overview(Counter(totals.counts), _gaps(repo))


def falling_short(
    repo: Repository, actor: Actor, aggregator: Aggregator, rule: Rule, after: str = ""
) -> Page[CatalogEntry]:
    policy.require(policy.is_admin(actor))
    failing = Query(Assessment, Assessment.by_fault, (aggregator.mark(rule),))
    page = repo.store.joined(failing, CatalogEntry, limit=PAGE_SIZE, after=after)
    return Page([entry for entry in page.items if not entry.deleted], page.last, page.more)


def journal_sets(repo: Repository, after: str = "") -> Page[CatalogSet]:
    journals = Query(CatalogSet, start="journal:", end="journal;")
    return repo.store.query(journals, limit=PAGE_SIZE, after=after)


def hints(repo: Repository, publication: Publication) -> dict[str, list[tuple[str, bool]]]:
    """Return the faults that the latest version would have if approved today. Each maps to the
    aggregators that check it, and whether they publish that rule.
    """
    if publication.origin:
        return {}
    latest = replace(publication, content=publication.latest)
    entry = public_copy(latest, None, repo.units(), repo.now(), repo.today())
    found: dict[str, list[tuple[str, bool]]] = {}
    for aggregator in AGGREGATORS.values():
        for rule in aggregator.faults(entry):
            found.setdefault(rule.fault, []).append((aggregator.name, rule in aggregator.published))
    return found


def _gaps(repo: Repository) -> list[Gap]:
    site, address = repo.site(), repo.config.base_url
    everyone = tuple(AGGREGATORS)
    no_address = N_("The site has no public address. Set LUMBUNG_BASE_URL on the server.")
    no_https = N_("The site's address does not start with https.")
    no_contact = N_("There is no contact address for harvesters to write to.")
    no_institution = N_("The institution has no name, so its theses have no publisher.")
    no_id = N_("OAI identifiers have the stand-in lumbung.local in place of the campus's domain.")
    no_numbers = N_("NIM, NIDN and programme codes, which RAMA wants, are not passed on.")
    odd_pages = N_("An OAI-PMH page should hold between 100 and 500 records.")
    repository_id = site.repository_id or default_repository_id(address)
    checks = [
        (_is_public(address), Gap(no_address, everyone, published=True, in_settings=False)),
        (not address.startswith("http:"), Gap(no_https, everyone, False, in_settings=False)),
        (site.contact_email, Gap(no_contact, _HARVESTERS, published=True)),
        (site.institution, Gap(no_institution, ("rama", "scholar", "openaire"), published=True)),
        (repository_id != PLACEHOLDER_ID, Gap(no_id, _HARVESTERS, published=False)),
        (site.rama_identifiers, Gap(no_numbers, ("rama",), published=True)),
        (100 <= site.oai_page_size <= 500, Gap(odd_pages, ("base", "openaire"), published=True)),
    ]
    return [gap for met, gap in checks if not met]


def _is_public(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    try:
        return ipaddress.ip_address(host).is_global
    except ValueError:
        return "." in host and not host.endswith((".local", ".localhost", ".internal", ".lan"))
