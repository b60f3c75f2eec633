"""Keeps a proposed revision rebased on the approved version, and tracks its conflicts."""

from collections.abc import Mapping

from msgspec.structs import replace

from repo.domain.errors import Conflict
from repo.domain.files import no_more_open
from repo.domain.messages import message
from repo.domain.works import changes
from repo.domain.works.publication import Content, Publication, Revision


def conflicts(publication: Publication) -> list[str]:
    """The parts in which the revision would undo someone else's change."""
    revision = publication.revision
    if revision is None:
        return []
    differing = changes.differing_parts(publication.content, revision.content)
    if revision.conflicts is None:
        # Its base is unknown, so any file that it makes more open may have been restricted since.
        closed = closing(revision.content, publication.content)
        noted = changes.differing_parts(closed, revision.content)
    else:
        noted = revision.conflicts
    return [part for part in differing if part in noted]


def propose(publication: Publication, content: Content, user: str) -> None:
    """Make this the revision's content. A revision that changes nothing is dropped."""
    revision = publication.revision or Revision(content, user, conflicts=[])
    noted = changes.following_renames(conflicts(publication), (revision.content, content))
    if user not in revision.makers:
        revision = replace(revision, joined_by=[*revision.joined_by, user])
    _store(publication, revision, content, noted)


def change_base(publication: Publication, content: Content) -> None:
    """Change the work itself, and merge the change into its revision."""
    before, revision, noted = publication.content, publication.revision, conflicts(publication)
    publication.content = content
    if revision:
        merged = changes.merge(before, revision.content, content)
        steps = (before, content), (revision.content, merged.content)
        noted = changes.following_renames(noted, *steps) + merged.conflicts
        _store(publication, revision, merged.content, noted)


def require_choices(publication: Publication, choices: Mapping[str, str]) -> None:
    if undecided := [part for part in conflicts(publication) if part not in choices]:
        raise Conflict(
            message(
                "Someone else has changed the same parts as this revision. Choose which value "
                "stands for each: %(parts)s.",
                parts=", ".join(undecided),
            )
        )


def accepted(publication: Publication, choices: Mapping[str, str]) -> Content:
    """The work's content once its revision is accepted with these choices."""
    kept = [part for part in conflicts(publication) if choices.get(part) != "proposed"]
    return changes.without_parts(publication.latest, publication.content, kept)


def closing(content: Content, limit: Content) -> Content:
    """Return `content` with each file's access at least as strict as in `limit`."""
    limits = changes.successors(content.files, limit.files)
    files = [no_more_open(file, limits.get(file.name, file)) for file in content.files]
    return Content(content.metadata, files)


def _store(
    publication: Publication, revision: Revision, content: Content, noted: list[str]
) -> None:
    revision = replace(revision, content=content, conflicts=noted)
    publication.revision = None if content == publication.content else revision
    revision.conflicts = conflicts(publication)
