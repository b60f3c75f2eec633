"""Resolves the URLs of an earlier EPrints or DSpace site, for redirects."""

from repo.domain.accounts import ANONYMOUS
from repo.domain.catalog import CatalogEntry
from repo.domain.files import clean_file_name
from repo.domain.works.publication import Alias
from repo.formats import old_addresses
from repo.services.context import Repository
from repo.services.duplicates import redirects


def find(repo: Repository, path: str) -> tuple[str, str] | None:
    """Return the work's id and the name of the file that the path names, if any. A work that was
    never public gives None, like an unknown URL.
    """
    name = old_addresses.of_request(path)
    alias = repo.store.get(Alias, Alias.key(old_addresses.SCHEME, name)) if name else None
    entry = repo.store.get(CatalogEntry, alias.publication) if alias else None
    if entry is None:
        return None
    wanted = clean_file_name(path)
    if entry.deleted and (moved := redirects.destination(repo, ANONYMOUS, entry.id, wanted)):
        return moved.work, moved.file
    return entry.id, wanted if any(file.name == wanted for file in entry.files) else ""
