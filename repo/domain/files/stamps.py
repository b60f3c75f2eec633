"""Stamps (metadata embedded in downloaded files), stamped copies, and the log of issued files."""

import hashlib
from datetime import datetime
from enum import StrEnum

import msgspec
from msgspec import Struct

from repo.domain.catalog import CatalogEntry, links
from repo.domain.catalog.dublin_core import Element, dublin_core
from repo.domain.dates import sortable
from repo.domain.identifiers import derived_id
from repo.domain.record import IndexRows, Record
from repo.domain.site import Site

# Increment it when a code change requires every file to be stamped again.
STAMP_VERSION = 1

_FOR_HARVESTERS = ("identifier", "language", "relation", "format")


class Stamp(Struct, frozen=True):
    """The Dublin Core metadata to embed in a file. Its only identifier is the permalink."""

    elements: list[Element]

    def texts(self, name: str) -> list[str]:
        return [text for each, text, _ in self.elements if each == name]

    def first(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def joined(self, name: str) -> str:
        return "; ".join(self.texts(name))

    @property
    def permalink(self) -> str:
        return self.first("identifier")

    @property
    def fingerprint(self) -> str:
        return derived_id(str(STAMP_VERSION), msgspec.json.encode(self.elements).decode())


class StoredAs(StrEnum):
    PATCHES = "patches"
    """Only the patches to the original are stored, under `patches_name`."""
    WHOLE = "whole"
    """The whole file is stored, because it had to be rewritten or only the bucket can send it."""
    EARLIER = "earlier"
    """An earlier release stored the whole file. A job replaces it with patches."""


class Copy(Struct):
    """The stamped copy that is served for an original, or the original if it cannot be stamped."""

    fingerprint: str
    sha256: str
    size: int
    stored_as: StoredAs = StoredAs.EARLIER

    def stored_name(self, original: str) -> str:
        if self.stored_as is StoredAs.PATCHES:
            return patches_name(original, self.fingerprint)
        return self.sha256


class StampedCopies(Record, kw_only=True):
    """A work's stamped copies in the file store, keyed by the work's id."""

    DERIVED = True

    copies: dict[str, Copy] = {}
    """Keyed by the SHA-256 of the original."""
    retired: dict[str, datetime] = {}
    """When each stored object may be deleted, by its name: superseded copies, and whole files that
    were put together from patches for a download."""
    address: str = ""
    """The site's last known base URL, which jobs use when none is configured."""
    request: str = ""
    """A token that is set while stamping is pending, and changes with each request."""
    requested: datetime | None = None

    def stored_names(self) -> list[str]:
        """Return the name, for `stamped_key`, of every object that this work may have stored."""
        current = (copy.stored_name(original) for original, copy in self.copies.items())
        return [*self.retired, *current]

    def by_due(self) -> IndexRows:
        moments = [*filter(None, [self.requested]), *self.retired.values()]
        return [(sortable(min(moments)),)] if moments else []


class IssuedFile(Record, kw_only=True):
    """A file that the repository has served, keyed by its SHA-256. Never deleted."""

    works: list[str] = []
    issued: datetime
    original: str = ""
    """For a stamped copy, the SHA-256 of the file that it was made from."""
    permalink: str = ""
    fingerprint: str = ""

    def by_permalink(self) -> IndexRows:
        return [(self.permalink, "")] if self.permalink else []


def stamp_of(entry: CatalogEntry, site: Site, base_url: str) -> Stamp:
    """Build a work's stamp, without harvester-only terms or values that depend on other files."""
    metadata = entry.metadata
    elements = [
        element
        for element in dublin_core(entry, site, base_url)
        if element[0] not in _FOR_HARVESTERS and not element[1].startswith("info:eu-repo/")
    ]
    own = {
        "identifier": links.landing_url(base_url, entry.id),
        "language": metadata.language,
        "relation": metadata.doi and f"https://doi.org/{metadata.doi}",
    }
    return Stamp(elements + [(name, text, "") for name, text in own.items() if text])


def stamped_key(sha256: str) -> str:
    return f"derived/stamped/{sha256[:2]}/{sha256}"


def patches_name(original: str, fingerprint: str) -> str:
    """Return the patches' name for `stamped_key`. A download derives it without a database read."""
    return hashlib.sha256(f"{original} {fingerprint}".encode()).hexdigest() + ".patches"
