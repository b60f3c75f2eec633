"""Supervisors' decisions."""

from collections.abc import Sequence

from msgspec.structs import replace

from repo.domain import workflow
from repo.domain.accounts import Actor
from repo.domain.messages import Message, message
from repo.domain.publication import Publication, Review, Status
from repo.domain.record import Counter
from repo.domain.text import clean_lines, shorten
from repo.domain.workflow import Decision
from repo.services import activity, catalog, publications
from repo.services.context import Repository
from repo.services.messaging import notices


def decide(
    repo: Repository, actor: Actor, publication_id: str, decision: Decision
) -> tuple[Publication, Review]:
    """Record a decision and publish or withdraw with it. A repeat returns the first result."""
    decision = replace(decision, note=clean_lines(decision.note))

    def work(change: catalog.Change) -> tuple[Publication, Review]:
        transaction = change.transaction
        publication = publications.load(transaction, actor, publication_id)
        last = transaction.get(Review, Review.key(publication.id, publication.review_count))
        if last and _repeats(last, decision, actor, publication):
            return publication, last
        review = workflow.decide(publication, decision, actor, change.now)
        give_approval_numbers(change, [publication])
        change.save(publication)
        what = _describe(review, shorten(publication.metadata.title, 120))
        transaction.put(review, activity.entry(actor, change.now, "decision", what, publication.id))
        notices.announce_decision(transaction, change.now, publication, review)
        return publication, review

    return catalog.write(repo, work)


def give_approval_numbers(change: catalog.Change, decided: Sequence[Publication]) -> None:
    """Number the campus's own works on their first approval: 2026/00001, 2026/00002, ..."""
    unnumbered = [
        each
        for each in decided
        if each.status is Status.APPROVED and not each.approval_number and not each.origin
    ]
    if not unnumbered:
        return
    year = change.site.day_of(change.now).year
    series = f"approvals-{year}"
    counter = change.transaction.get(Counter, series) or Counter(id=series)
    for publication in unnumbered:
        counter.value += 1
        publication.approval_number = f"{year}/{counter.value:05}"
    change.transaction.put(counter)


def _repeats(last: Review, decision: Decision, actor: Actor, publication: Publication) -> bool:
    version = publication.version - 1 if decision.version is None else decision.version
    same_subject = last.of_revision == decision.revision or decision.status is Status.APPROVED
    sent = (actor.id, decision.status, decision.note, version)
    return same_subject and sent == (last.reviewer, last.status, last.note, last.version)


def _describe(review: Review, title: str) -> Message:
    if review.of_revision:
        return message("Decided on the proposed revision of “%(title)s”", title=title)
    if review.previous is Status.APPROVED:
        return message("Withdrew “%(title)s”", title=title)
    return {
        Status.APPROVED: message("Approved “%(title)s”", title=title),
        Status.HELD: message("Held “%(title)s”", title=title),
        Status.REJECTED: message("Rejected “%(title)s”", title=title),
        Status.NEW: message("Reopened “%(title)s”", title=title),
    }[review.status]
