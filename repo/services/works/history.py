"""Writing a work's history, and reading its earlier versions from it."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice, takewhile

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.works.history import Difference, HistoryEntry, Route, fingerprint, with_fields
from repo.domain.works.publication import Content, Publication
from repo.services import catalog
from repo.services.files import file_versions
from repo.storage.records import Reader

PAGE_SIZE = 20
# How many entries are read to find an earlier version. Older changes are treated as already seen.
MAX_LOOK_BACK = 200


def record(
    change: catalog.Change,
    actor: Actor,
    publication: Publication,
    difference: Difference,
    route: Route,
    *,
    source: str = "",
    proposed: bool = False,
    version: int | None = None,
) -> None:
    """Write a history entry. Call it before the work's version rises, or pass the old `version`."""
    if not difference.fields:
        return
    file_versions.note(change, publication, difference, proposed=proposed)
    publication.edit_count += 1
    change.transaction.put(
        HistoryEntry(
            id=HistoryEntry.key(publication.id, publication.edit_count),
            publication=publication.id,
            number=publication.edit_count,
            version=publication.version if version is None else version,
            at=change.now,
            user=actor.id,
            user_name=actor.name,
            route=route,
            source=source,
            difference=difference,
            proposed=proposed,
            to_draft=publication.is_draft,
        )
    )


def keys(publication: Publication) -> list[str]:
    """Return the ids of all history entries of a work, so that they can be deleted with it."""
    return [HistoryEntry.key(publication.id, at + 1) for at in range(publication.edit_count)]


def page(
    reader: Reader, actor: Actor, publication: Publication, below: int | None = None
) -> tuple[list[HistoryEntry], int]:
    """The entries numbered below `below`, latest first, and the `below` of the next page or 0."""
    policy.require(policy.may_view(actor, publication))
    entries = list(islice(latest_first(reader, publication, below), PAGE_SIZE))
    following = entries[-1].number if entries and entries[-1].number > 1 else 0
    own = policy.is_owner(actor, publication)
    return [each for each in entries if own or not each.to_draft], following


def latest_first(
    reader: Reader, publication: Publication, below: int | None = None
) -> Iterator[HistoryEntry]:
    top = publication.edit_count if below is None else min(below - 1, publication.edit_count)
    numbers = range(top, 0, -1)[:MAX_LOOK_BACK]
    for at in range(0, len(numbers), PAGE_SIZE):
        wanted = [HistoryEntry.key(publication.id, each) for each in numbers[at : at + PAGE_SIZE]]
        yield from filter(None, reader.get_many(HistoryEntry, wanted))


def content_at(
    reader: Reader, publication: Publication, version: int, *, revised: bool = False
) -> Content:
    """The content at an earlier version; with `revised`, as its revision then had it."""
    content = publication.latest if revised else publication.content
    for entry in _since(reader, publication, version):
        if revised or not entry.proposed:
            content = entry.difference.undone(content)
    return content


def version_marked(reader: Reader, publication: Publication, mark: int) -> int:
    """The latest version with this fingerprint; the present one if none is found."""
    content, version = publication.content, publication.version
    for entry in latest_first(reader, publication):
        if fingerprint(content) == mark:
            return version
        if not entry.proposed:
            content, version = entry.difference.undone(content), entry.version
    return version if fingerprint(content) == mark else publication.version


def as_last_sent(
    reader: Reader,
    publication: Publication,
    present: Content,
    is_own: Callable[[HistoryEntry], bool],
    since: int = 0,
) -> Content:
    """Return `present` with other people's changes from version `since` on reverted.

    This is the version that an import's or a harvest's source last knew, and so the merge base for
    its next update. `is_own` identifies the changes that came from that source.
    """
    content, theirs, settled = present, set[str](), set[str]()
    for entry in _since(reader, publication, since):
        fields = set(entry.difference.fields) - settled
        if is_own(entry):
            content = with_fields(content, entry.difference.after, fields & theirs)
            settled |= fields
        elif not entry.proposed and entry.route is not Route.UNDO:
            content = with_fields(content, entry.difference.before, fields)
            theirs |= fields
    return content


def _since(reader: Reader, publication: Publication, version: int) -> Iterable[HistoryEntry]:
    if version >= publication.version:
        return ()
    return takewhile(lambda each: each.version >= version, latest_first(reader, publication))
