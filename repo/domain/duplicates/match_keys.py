"""Recognising one work in two records."""

from repo.domain.identifiers import derived_id
from repo.domain.text import fold
from repo.domain.works.metadata import Metadata

_TELLING_WORDS = 4


def work_keys(metadata: Metadata) -> list[str]:
    """Records that share a key describe the same work: by DOI, or by title, year and author."""
    keys = [doi_key(metadata.doi)] if metadata.doi else []
    if metadata.title and metadata.year and metadata.byline:
        author = fold(metadata.byline[0].parsed.family)
        keys.append(derived_id("work", fold(metadata.title), metadata.year, author))
    return keys


def telling_keys(metadata: Metadata) -> list[str]:
    """Recognise a work whose description is not at hand. A short title alone tells nothing."""
    by_title = [title_key(metadata.title)] if is_telling(metadata.title) else []
    return work_keys(metadata) + by_title


def is_telling(title: str) -> bool:
    return len(fold(title).split()) >= _TELLING_WORDS


def title_key(title: str) -> str:
    """Shared by records that may well be one work, which a person has to judge."""
    return derived_id("title", fold(title))


def doi_key(doi: str) -> str:
    return derived_id("doi", doi.lower())
