"""Renders the page of a working record, which several routes also show with form errors."""

from flask import render_template

from repo.domain import policy
from repo.domain.files import PDF
from repo.domain.review import workflow
from repo.domain.review.desk import is_among_authors
from repo.domain.works import revisions
from repo.domain.works.publication import WAITING, Publication
from repo.services import deposit
from repo.services.review import desk
from repo.services.works import changes, ownership, publications
from repo.web import current, field_display, review_filter


def render_publication(publication: Publication, errors: dict[str, str] | None = None) -> str:
    repo, actor = current.repo(), current.actor()
    units, approved, latest = repo.units(), publication.content, publication.latest
    # A supervisor sees what approval would publish, which excludes an unsubmitted revision.
    revised = publication.revision_awaits_review or changes.revises(actor, publication)
    content = latest if revised else approved
    owner = ownership.owner_of(repo.store, actor, publication)
    waits = publication.stage in WAITING and policy.may_review(actor, publication)
    return render_template(
        "works/publication.html",
        publication=publication,
        content=content,
        owner=owner,
        owner_is_author=owner is None
        or publication.for_others
        or is_among_authors(owner.name, owner.nim, content.metadata),
        at_desk=waits,
        chosen=review_filter.arguments(),
        holder=desk.holders(repo, actor, [publication]).get(publication.id) if waits else None,
        ready_notes=desk.ready_notes(repo) if waits else [],
        units=units,
        texts=field_display.field_texts(content.metadata, units),
        changes=field_display.changes(approved, latest, units) if publication.revision else [],
        choices=field_display.choices(approved, latest, revisions.conflicts(publication), units),
        history=publications.history(repo, actor, publication),
        decisions=workflow.possible_decisions(actor, publication, revision=False),
        revision_decisions=workflow.possible_decisions(actor, publication, revision=True),
        can_be_submitted=deposit.submits(actor, publication),
        pdf=next((file for file in content.files if file.media_type == PDF), None),
        errors=errors or {},
    )
