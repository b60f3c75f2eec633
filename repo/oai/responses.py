"""Renders OAI-PMH responses from the templates in `templates/oai/`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

import jinja2
from markupsafe import escape

from repo import paths
from repo.domain.catalog import MAPPING_VERSION, CatalogEntry, Rendered
from repo.domain.catalog.dublin_core import dublin_core
from repo.domain.dates import utc_seconds
from repo.domain.record import Record
from repo.domain.site import Site
from repo.oai.arguments import Request
from repo.oai.errors import BadArgument, BadVerb, OaiError
from repo.oai.metadata_formats import FORMATS, MetadataFormat

# Text is cleaned on input. This is a second defence against characters that XML 1.0 forbids.
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
_CONTROLS_TO_SPACES = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
_NON_CHARACTERS = re.compile(b"\xef\xbf[\xbe\xbf]")
# A placeholder, since records are rendered before the base URL is known. Cleaned text never has it.
_BASE_URL = "\x7f"
_ENTRIES = b"<!-- entries -->\n"
_MAX_PREPARED = 30_000


class Resumption(NamedTuple):
    token: str
    cursor: int
    size: int
    """The completeListSize, or zero if it is not known."""
    expires: datetime | None


class Prepared(Record, kw_only=True):
    """The part of a stored catalog entry that a list of oai_dc records is made from."""

    datestamp: datetime
    oai_dc: Rendered | None = None


@dataclass
class Responder:
    site: Site
    base_url: str
    repository_id: str
    date: datetime
    request: Request | None = None

    def error(self, error: OaiError) -> bytes:
        if isinstance(error, BadVerb | BadArgument):
            self.request = None
        return self._render("error.xml", error=error)

    def identify(self, earliest: datetime, sample: str) -> bytes:
        return self._render("identify.xml", earliest=earliest, sample=sample)

    def metadata_formats(self, formats: Sequence[MetadataFormat]) -> bytes:
        return self._render("metadata_formats.xml", formats=formats)

    def sets(self, sets: Sequence[tuple[str, str]], resumption: Resumption | None) -> bytes:
        return self._render("sets.xml", sets=sets, resumption=resumption)

    def prepared_settings(self, wanted: MetadataFormat) -> str | None:
        """Return the settings under which a stored oai_dc record can be sent as it is, or None."""
        headers_only = self.request and self.request.verb == "ListIdentifiers"
        if headers_only or wanted.prefix != "oai_dc":
            return None
        return _settings(self.site, self.repository_id)

    def entries(
        self,
        entries: Sequence[CatalogEntry | Prepared],
        wanted: MetadataFormat,
        resumption: Resumption | None,
    ) -> bytes:
        """The reply to GetRecord, ListRecords or ListIdentifiers."""
        usable = self.prepared_settings(wanted)
        items = [
            each.oai_dc.xml.encode()
            if each.oai_dc and each.oai_dc.settings == usable
            else self._rendered(each, wanted)
            for each in entries
        ]
        start, _, end = self._render("entries.xml", resumption=resumption).partition(_ENTRIES)
        mark, address = _BASE_URL.encode(), escape(self.base_url).encode()
        return b"".join([start, *(item.replace(mark, address) for item in items), end])

    def _rendered(self, entry: CatalogEntry | Prepared, wanted: MetadataFormat) -> bytes:
        assert isinstance(entry, CatalogEntry)
        if self.request and self.request.verb == "ListIdentifiers":
            return _legal(_macros().header(entry, wanted, self.repository_id))
        return _record(entry, wanted, self.site, self.repository_id)

    def _render(self, name: str, **values: Any) -> bytes:
        return _legal(_templates().get_template(name).render(vars(self), **values))


def prepared(entry: CatalogEntry, site: Site) -> Rendered | None:
    """Pre-render the oai_dc record to store with an entry: rendering dominates a harvest."""
    if not entry.in_feed or entry.deleted_in_feed:
        return None
    xml = _record(entry, FORMATS["oai_dc"], site, site.repository_id)
    if len(xml) > _MAX_PREPARED:
        return None
    return Rendered(_settings(site, site.repository_id), xml.decode())


def _settings(site: Site, repository_id: str) -> str:
    return f"{MAPPING_VERSION} {repository_id} {site.rama_identifiers:d} {site.institution}"


def _record(entry: CatalogEntry, wanted: MetadataFormat, site: Site, repository_id: str) -> bytes:
    metadata = _macros(f"formats/{wanted.prefix}.xml").metadata
    return _legal(_macros().record(entry, wanted, metadata, site, _BASE_URL, repository_id))


def _legal(text: str) -> bytes:
    xml = text.encode("utf-8", "replace").translate(_CONTROLS_TO_SPACES)
    return xml if xml.isascii() else _NON_CHARACTERS.sub(b" ", xml)


@cache
def _macros(name: str = "record.xml") -> Any:
    return _templates().get_template(name).module


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(paths.TEMPLATES / "oai"),
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["utc"] = utc_seconds
    environment.globals["dublin_core"] = dublin_core
    return environment
