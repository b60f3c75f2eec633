"""The sitemap, read straight from the catalog so that it is never out of date.

Ids are spread evenly, so equal slices of the id space hold about equally many entries. A part is
one such slice, and there are as many as it takes to keep each near `PART_SIZE`.
"""

from collections.abc import Iterator

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import NotFound
from repo.services.context import Repository
from repo.storage.records import MAX_PAGE, Query

PART_SIZE = 1_000
_DIGITS = "0123456789abcdefghjkmnpqrstvwxyz"
_PREFIX_LENGTH = 3
MOST_PARTS: int = len(_DIGITS) ** _PREFIX_LENGTH
_FAIR_SAMPLE = 100
# A crawler may still ask for a part of an index that it read before the repository grew.
_LEEWAY = 4


def part_count(repo: Repository) -> int:
    """Return the number of parts, a power of two, estimated by counting a small slice of ids."""
    for slices in (4096, 512, 64, 8, 1):
        sample = repo.store.count(_slice(1, slices), limit=_LEEWAY * PART_SIZE)
        if sample >= _FAIR_SAMPLE:
            break
    parts = 1
    while parts * PART_SIZE < sample * slices and parts < MOST_PARTS:
        parts *= 2
    return parts


def part(repo: Repository, number: int, parts: int) -> list[CatalogEntry]:
    """Return the listed entries in part `number` (1-based) of `parts`."""
    return list(each_in_part(repo, number, parts))


def each_in_part(repo: Repository, number: int, parts: int) -> Iterator[CatalogEntry]:
    """Like `part`, but with only one page of entries in memory at a time."""
    if not 1 <= number <= parts <= MOST_PARTS or parts.bit_count() != 1:
        raise NotFound
    query, most = _slice(number, parts), _LEEWAY * PART_SIZE
    if repo.store.count(query, limit=most + 1) > most:
        raise NotFound
    return (entry for entry in repo.store.iterate(query, batch=MAX_PAGE // 2) if entry.listed)


def _slice(number: int, parts: int) -> Query[CatalogEntry]:
    # Ids are longer than the prefixes, so none lies on a boundary.
    width = MOST_PARTS // parts
    start = _prefix((number - 1) * width) if number > 1 else ""
    return Query(CatalogEntry, start=start, end=_prefix(number * width) if number < parts else "")


def _prefix(value: int) -> str:
    places = reversed(range(_PREFIX_LENGTH))
    return "".join(_DIGITS[value // len(_DIGITS) ** place % len(_DIGITS)] for place in places)
