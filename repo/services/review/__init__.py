"""Supervisors' review decisions: approving, holding, rejecting, withdrawing and reopening works."""

from collections.abc import Sequence

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Forbidden
from repo.domain.messages import Message, message
from repo.domain.record import Counter
from repo.domain.review import workflow
from repo.domain.review.desk import Claim
from repo.domain.review.workflow import Decision
from repo.domain.site.units import UnitTree
from repo.domain.text import clean_lines, shorten
from repo.domain.works.history import Difference, Route
from repo.domain.works.publication import Content, Publication, Review, Status
from repo.services import activity, catalog
from repo.services.accounts import enrolment
from repo.services.context import Repository
from repo.services.messaging import notices
from repo.services.works import history, publications


def decide(
    repo: Repository, actor: Actor, publication_id: str, decision: Decision
) -> tuple[Publication, Review]:
    """Record a decision and publish or withdraw with it. A repeat returns the first result."""
    decision = replace(decision, note=clean_lines(decision.note))

    def work(change: catalog.Change) -> tuple[Publication, Review]:
        publication = publications.load(change.transaction, actor, publication_id)
        last = change.transaction.get(Review, Review.key(publication.id, publication.review_count))
        if last and _repeats(last, decision, actor, publication):
            return publication, last
        return publication, decide_in(change, actor, publication, decision)

    return catalog.write(repo, work)


def decide_in(
    change: catalog.Change, actor: Actor, publication: Publication, decision: Decision
) -> Review:
    """Apply a decision inside a `catalog.write`, and store its review, history and notices."""
    before, transaction = publication.content, change.transaction
    makers = publication.revision.makers if publication.revision else []
    review = workflow.decide(publication, decision, actor, change.now)
    if publication.content != before:
        _require_units(change.units, actor, before, publication.content)
        accepted = Difference.between(before, publication.content)
        history.record(change, actor, publication, accepted, Route.REVISION, version=review.version)
    give_approval_numbers(change, [publication])
    if publication.status is Status.APPROVED:
        enrolment.learn_from_thesis(transaction, publication)
    change.save(publication)
    transaction.delete(Claim, publication.id)
    what = _describe(review, shorten(publication.metadata.title, 120))
    transaction.put(review, activity.entry(actor, change.now, "decision", what, publication.id))
    notices.announce_decision(
        transaction, change.now, publication, review, makers if review.of_revision else ()
    )
    return review


def _require_units(tree: UnitTree, actor: Actor, before: Content, after: Content) -> None:
    unit = after.metadata.unit
    needed = {unit, *(each for file in after.files for each in file.units)}
    had = {"", before.metadata.unit, *(each for file in before.files for each in file.units)}
    if gone := needed - had - tree.units.keys():
        raise Conflict(message("There is no unit “%(value)s”.", value=min(gone)))
    if unit != before.metadata.unit and not policy.may_accept_move(actor, tree.path_ids(unit)):
        raise Forbidden(
            message("This revision moves the work. A supervisor of both units must accept it.")
        )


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
