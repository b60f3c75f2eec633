"""Loads a public work's catalog entry for a route."""

from flask import abort

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import NotFound
from repo.services import catalog
from repo.web import current


def live_entry(publication_id: str) -> CatalogEntry:
    """Return the entry. Responds 404 if the work was never public, and 410 if withdrawn."""
    entry = catalog.entry(current.repo(), publication_id)
    if entry is None:
        raise NotFound
    if entry.deleted:
        abort(410)
    return entry
