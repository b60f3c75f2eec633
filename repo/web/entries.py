"""The public work that a page is about."""

from flask import abort

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import NotFound
from repo.services import catalog
from repo.web import current


def live_entry(publication_id: str) -> CatalogEntry:
    """Answers 404 for what was never public, and 410 for what was withdrawn."""
    entry = catalog.entry(current.repo(), publication_id)
    if entry is None:
        raise NotFound
    if entry.deleted:
        abort(410)
    return entry
