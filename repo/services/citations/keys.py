"""Lookup keys (id, DOI, URL, OAI identifier, title) that match references to works."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from repo.domain.catalog import CatalogEntry
from repo.domain.citations import CitationKey, references
from repo.domain.identifiers import derived_id, is_id
from repo.services.context import Repository
from repo.storage.records import Transaction, in_parts

ID, LOCAL_ID, DOI, URL, OAI, TITLE = "id", "local", "doi", "url", "oai", "title"

_MAX_HINTS = {"works": 200, "seekers": 5_000}
_AT_ONCE = 900
_PERMALINK = re.compile(r"/(?:p/|permalink\?key=)(\w{12})(?:[/?#&]|$)")
# Default OAI namespaces of unconfigured software, which many sources share.
_DEFAULT_NAMESPACE = re.compile(r"oai:(?:[\w.-]*pkp\.sfu\.ca|generic\.eprints\.org|localhost):")
_LOOPBACK = (None, "localhost", "127.0.0.1", "::1")


class Key(NamedTuple):
    scheme: str
    value: str

    @property
    def id(self) -> str:
        return derived_id(self.scheme, self.value)


def own_keys(entry: CatalogEntry, work: str = "") -> list[Key]:
    """Return the work's id and local id keys, which resolve without a `CitationKey` lookup. For a
    merged duplicate, pass its own id as `work`, since its entry has the survivor's.
    """
    local = [Key(LOCAL_ID, entry.local_id)] if entry.local_id else []
    return [Key(ID, work or entry.id), *local]


def identifier_keys(entry: CatalogEntry) -> list[Key]:
    metadata = entry.metadata
    stated = " ".join([metadata.url, *metadata.identifiers[:10]])
    dois = filter(None, [metadata.doi, *references.find_dois(metadata.url)])
    keys = [Key(DOI, doi.lower()) for doi in dois]
    keys += _url_keys(stated)
    if entry.origin:
        keys.append(_oai_key(entry.origin.identifier, entry))
    return list(dict.fromkeys(keys))


def title_keys(entry: CatalogEntry) -> list[Key]:
    return [Key(TITLE, key) for key in references.title_keys(entry.metadata)]


def is_own(relation: str, entry: CatalogEntry) -> bool:
    """Whether a relation is the work's own page or file, which sources often list."""
    if " " in relation:
        return False
    own = {references.page_address(url) for url in [entry.metadata.url, *entry.metadata.file_urls]}
    return references.page_address(relation) in own - {""}


def identifiers_in(repo: Repository, text: str, citing: CatalogEntry) -> list[Key]:
    """Return keys for the identifiers in a reference, the most reliable first."""
    keys = [Key(ID, text)] if is_id(text) else []
    # An importer's keys mean nothing in another repository's records.
    if citing.origin is None and text.count(" ") < 4:
        keys.append(Key(LOCAL_ID, text))
    keys += [Key(ID, key) for url in references.find_urls(text) if (key := _our_id(repo, url))]
    for identifier in references.find_oai_identifiers(text):
        namespace, _, key = identifier.rpartition(":")
        ours = namespace == f"oai:{repo.site().repository_id}" and is_id(key)
        keys += [Key(ID, key)] * ours + [_oai_key(identifier, citing)]
    keys += [Key(DOI, doi.lower()) for doi in references.find_dois(text)]
    return (keys + _url_keys(text))[:6]


def note(
    repo: Repository, role: Literal["works", "seekers"], works: Mapping[str, Sequence[str]]
) -> dict[str, CitationKey]:
    """Add work ids to each key's `works` or `seekers` (citing works), and return the updated keys.

    The cited and the citing side each read and write in one transaction, so one of them always sees
    the other.
    """

    def add(transaction: Transaction, ids: Sequence[str]) -> list[CitationKey]:
        stored = transaction.get_many(CitationKey, ids)
        found = [each or CitationKey(id=key) for key, each in zip(ids, stored, strict=True)]
        for key in found:
            before = getattr(key, role)
            after = list(dict.fromkeys([*before, *works[key.id]]))[: _MAX_HINTS[role]]
            if after != before:
                setattr(key, role, after)
                transaction.put(key)
        return found

    def write(ids: Sequence[str]) -> list[CitationKey]:
        return repo.store.transaction(lambda transaction: add(transaction, ids))

    ids = list(works)
    batches = (ids[start : start + _AT_ONCE] for start in range(0, len(ids), _AT_ONCE))
    return {key.id: key for batch in batches for part in in_parts(batch, write) for key in part}


def _url_keys(text: str) -> list[Key]:
    addresses = map(references.page_address, references.find_urls(text))
    return [Key(URL, address) for address in addresses if address]


def _oai_key(identifier: str, entry: CatalogEntry) -> Key:
    source = entry.origin.source if entry.origin else ""
    return Key(
        OAI, f"{source} {identifier}" if _DEFAULT_NAMESPACE.match(identifier) else identifier
    )


def _our_id(repo: Repository, url: str) -> str:
    """Return the work id in a permalink of this site. Another Lumbung may reuse the same ids."""
    found, host = _PERMALINK.search(url), urlsplit(repo.config.base_url).hostname
    ours = host in _LOOPBACK or references.page_address(url).startswith(
        (f"{host}/".removeprefix("www."), f"{host}:")
    )
    return found[1] if found and ours else ""
