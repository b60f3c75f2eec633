"""Journal rankings (scope, SINTA rank, quartile): from the work, or else as set by staff."""

from collections.abc import Sequence

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid
from repo.domain.identifiers import standard_numbers
from repo.domain.lecturers.venue_ranking import (
    STANDING_CHOICES,
    JournalIssn,
    JournalStanding,
    VenueStanding,
    journal_id,
)
from repo.domain.messages import Problem, message
from repo.domain.text import fold
from repo.domain.validation import Checker
from repo.domain.works.metadata import Metadata
from repo.services import activity, erasure_traces, stale_forms
from repo.services.context import Repository
from repo.storage.records import Page, Query, Reader, Transaction

erasure_traces.none_in(JournalStanding, JournalIssn)


def standings(reader: Reader, works: Sequence[Metadata]) -> list[VenueStanding]:
    """Return each work's standing. Its own values win, since a journal's rank changes over time."""
    stated = (VenueStanding(work.venue_scope, work.sinta_rank, work.quartile) for work in works)
    return [
        own.filled_from(ranked.standing) if ranked else own
        for own, ranked in zip(stated, journals_of(reader, works), strict=True)
    ]


def journals_of(reader: Reader, works: Sequence[Metadata]) -> list[JournalStanding | None]:
    """Return each work's ranked journal, matched by title or else by ISSN."""
    issns = list({issn for work in works for issn in (work.issn, work.eissn) if issn})
    by_issn = {each.id: each.journal for each in reader.get_many(JournalIssn, issns) if each}
    candidates = [
        [work.journal and journal_id(work.journal), by_issn.get(work.issn), by_issn.get(work.eissn)]
        for work in works
    ]
    keys = list({key for each in candidates for key in each if key})
    found = {each.id: each for each in reader.get_many(JournalStanding, keys) if each}
    return [next((found[key] for key in each if key in found), None) for each in candidates]


def journal(reader: Reader, title: str) -> JournalStanding:
    """Return the journal's stored standing, or a blank one."""
    key = journal_id(title)
    return reader.get(JournalStanding, key) or JournalStanding(id=key, title=title)


def listing(repo: Repository, actor: Actor, after: str = "") -> Page[JournalStanding]:
    policy.require(policy.may_rank_journals(actor))
    return repo.store.query(
        Query(JournalStanding, JournalStanding.by_title), limit=100, after=after
    )


def rank(
    repo: Repository,
    actor: Actor,
    title: str,
    standing: VenueStanding,
    issns: str = "",
    version: int | None = None,
) -> None:
    """Set the standing of every work in this journal. A blank standing removes it."""
    policy.require(policy.may_rank_journals(actor))
    check = Checker()
    title = check.line("title", title, most=500, required=True)
    if title and not fold(title):
        check.refuse("title", message("Fill this in."))
    for field, choices in STANDING_CHOICES.items():
        check.choice(field, getattr(standing, field), ["", *choices])
    written = check.line("issns", issns)
    numbers = [number for kind, number in standard_numbers(written) if kind != "isbn"]
    if written and not numbers:
        check.refuse(
            "issns", message("“%(value)s” is not an ISSN such as 1234-5679.", value=written)
        )
    check.finish()
    what = message("Set the standing of the journal %(name)s", name=title)
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if not stale_forms.first_run(transaction, entry):
            return
        stored = journal(transaction, title)
        stale_forms.advance(stored, version)
        transaction.delete(JournalIssn, *stored.issns)
        if standing == VenueStanding():
            transaction.delete(JournalStanding, stored.id)
            return
        for taken in filter(None, transaction.get_many(JournalIssn, numbers)):
            holder = transaction.get(JournalStanding, taken.journal)
            reason = message(
                "%(name)s already has this number.", name=holder.title if holder else ""
            )
            raise Invalid.fields([Problem("issns", reason)])
        stored.title, stored.issns, stored.standing = title, numbers, standing
        transaction.put(stored, *(JournalIssn(id=issn, journal=stored.id) for issn in numbers))

    repo.store.transaction(work)
