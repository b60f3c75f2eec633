"""Selects the publications for an export."""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.imports import Selection
from repo.domain.works.publication import Publication
from repo.services.context import Repository
from repo.storage.records import Query

_PAGE = 200


def page(
    repo: Repository, actor: Actor, selection: Selection, after: str
) -> tuple[list[Publication], str]:
    """Return the next page of matches that the actor may view, and a cursor ("" at the end)."""
    policy.require(policy.is_staff(actor))
    if selection.ids:
        ids = sorted({each for each in selection.ids if each > after})
        read = repo.store.get_within(Publication, ids[:_PAGE])
        found = list(filter(None, read))
        following = ids[len(read) - 1] if len(ids) > len(read) else ""
    else:
        scanned = repo.store.query(Query(Publication), limit=_PAGE, after=after)
        found, following = scanned.items, scanned.next
    wanted = [each for each in found if _matches(selection, each) and policy.may_view(actor, each)]
    return wanted, following


def _matches(selection: Selection, publication: Publication) -> bool:
    metadata = publication.metadata
    return (
        selection.status in ("", publication.status.value)
        and selection.type in ("", metadata.type)
        and selection.year in ("", metadata.year)
        and selection.unit in ("", *publication.unit_path)
        and not (selection.own_only and publication.origin)
    )
