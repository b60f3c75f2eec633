"""Hash keys for finding duplicates by exact match: by DOI, or by title, year and author."""

from repo.domain.identifiers import derived_id
from repo.domain.text import fold
from repo.domain.works.metadata import Metadata

_TELLING_WORDS = 4


def work_keys(metadata: Metadata) -> list[str]:
    """Return the keys that identify a work: its DOI, and its title with year and first author."""
    keys = [doi_key(metadata.doi)] if metadata.doi else []
    if metadata.title and metadata.year and metadata.byline:
        author = fold(metadata.byline[0].parsed.family)
        keys.append(derived_id("work", fold(metadata.title), metadata.year, author))
    return keys


def telling_keys(metadata: Metadata) -> list[str]:
    """Return `work_keys` plus the title's key, unless the title is too short to be distinctive.

    They identify a work whose metadata is no longer available.
    """
    by_title = [title_key(metadata.title)] if is_telling(metadata.title) else []
    return work_keys(metadata) + by_title


def is_telling(title: str) -> bool:
    return len(fold(title).split()) >= _TELLING_WORDS


def title_key(title: str) -> str:
    """Return a key for the title alone. A match is only a possible duplicate, to be reviewed."""
    return derived_id("title", fold(title))


def doi_key(doi: str) -> str:
    return derived_id("doi", doi.lower())
