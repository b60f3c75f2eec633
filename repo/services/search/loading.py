"""Loads the catalog entries of search hits within a byte limit, as one record may be 400 kB."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from repo.domain.catalog import CatalogEntry
from repo.search.documents import closed_mark, sources_mark
from repo.search.view import Hit
from repo.services import catalog
from repo.services.context import Repository

MAX_BYTES = 8_000_000
"""The limit on the full records in one response. A thousand of the usual size fit."""
_BYTES_AT_ONCE = 2_000_000
_USUAL_BYTES = 30_000
_BRIEF_CHARACTERS = 10_000


def within_bytes(hits: Sequence[Hit], most: int) -> list[Hit]:
    """Return the leading hits that fit in `most` bytes, but always at least one."""
    total = 0
    for count, hit in enumerate(hits):
        total += hit.bytes
        if count and total > most:
            return list(hits[:count])
    return list(hits)


def vouched(
    repo: Repository, hits: Sequence[Hit], *, brief: bool = False, by_closed_text: bool = False
) -> list[CatalogEntry]:
    """Load the hits' entries, dropping those no longer public or whose file access has changed.

    This keeps a file that was restricted after indexing from producing a hit. With `brief`, an
    unusually large entry keeps only the fields that a list shows.
    """
    entries = []
    for some in _parts(hits):
        by_id = {hit.id: hit for hit in some}
        for entry in catalog.live_entries(repo, list(by_id)):
            hit = by_id[entry.id]
            if not entry.listed or hit.open_files != sources_mark(entry):
                continue
            if not by_closed_text or hit.closed_files == closed_mark(entry):
                entries.append(_brief(entry) if brief and hit.bytes > _USUAL_BYTES else entry)
    return entries


def _parts(hits: Sequence[Hit]) -> Iterator[list[Hit]]:
    while hits:
        yield (some := within_bytes(hits, _BYTES_AT_ONCE))
        hits = hits[len(some) :]


def _brief(entry: CatalogEntry) -> CatalogEntry:
    """Trim an entry for lists. All names stay, since a profile page looks for its person there."""
    whole = entry.metadata
    metadata = replace(
        type(whole)(),
        **{name: getattr(whole, name) for name in ("type", "title", "date", "language", "unit")},
        abstract=whole.abstract[:_BRIEF_CHARACTERS],
        other_abstracts=[
            replace(each, text=each.text[:_BRIEF_CHARACTERS]) for each in whole.other_abstracts[:1]
        ],
        creators=whole.creators,
        contributors=whole.contributors,
        journal=whole.journal,
    )
    return replace(entry, metadata=metadata, oai_dc=None)
