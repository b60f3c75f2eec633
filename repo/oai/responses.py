"""Rendering replies from the templates in `templates/oai/`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup, escape

from repo import paths
from repo.domain.catalog import MAPPING_VERSION, CatalogEntry, Rendered
from repo.domain.dates import utc_seconds
from repo.domain.dublin_core import dublin_core
from repo.domain.site import Site
from repo.oai.arguments import Request
from repo.oai.errors import BadArgument, BadVerb, OaiError
from repo.oai.metadata_formats import FORMATS, MetadataFormat

# Text is cleaned where it enters; this is the second line, for what XML 1.0 cannot carry.
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
_CONTROLS_TO_SPACES = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
_NON_CHARACTERS = re.compile(b"\xef\xbf[\xbe\xbf]")
# A prepared record is made before the site's address is known. No cleaned text holds these.
_BASE_URL, _REPOSITORY_ID = "\x7fbase\x7f", "\x7fid\x7f"
_MAX_PREPARED = 30_000


class Resumption(NamedTuple):
    token: str
    cursor: int
    size: int
    """Zero when it is not known."""
    expires: datetime | None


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

    def entries(
        self, entries: Sequence[CatalogEntry], wanted: MetadataFormat, resumption: Resumption | None
    ) -> bytes:
        """The reply to GetRecord, ListRecords or ListIdentifiers."""
        if self.request and self.request.verb == "ListIdentifiers":
            header = _macros().header
            items = [header(each, wanted, self.repository_id) for each in entries]
        else:
            settings = _settings(self.site) if wanted.prefix == "oai_dc" else None
            items = [
                each.oai_dc.xml
                if each.oai_dc and each.oai_dc.settings == settings
                else _record(each, wanted, self.site)
                for each in entries
            ]
        records = "".join(items).replace(_BASE_URL, str(escape(self.base_url)))
        records = records.replace(_REPOSITORY_ID, self.repository_id)
        return self._render("entries.xml", entries=Markup(records), resumption=resumption)

    def _render(self, name: str, **values: Any) -> bytes:
        text = _templates().get_template(name).render(vars(self), **values)
        xml = text.encode("utf-8", "replace").translate(_CONTROLS_TO_SPACES)
        return _NON_CHARACTERS.sub(b" ", xml) if b"\xef\xbf" in xml else xml


def prepared(entry: CatalogEntry, site: Site) -> Rendered | None:
    """The entry's oai_dc record, to be stored with it: rendering costs most of a harvest."""
    if not entry.in_feed or entry.deleted_in_feed:
        return None
    xml = _record(entry, FORMATS["oai_dc"], site)
    return Rendered(_settings(site), xml) if len(xml) < _MAX_PREPARED else None


def _settings(site: Site) -> str:
    return f"{MAPPING_VERSION} {site.rama_identifiers:d} {site.institution}"


def _record(entry: CatalogEntry, wanted: MetadataFormat, site: Site) -> str:
    metadata = _macros(f"formats/{wanted.prefix}.xml").metadata
    return str(_macros().record(entry, wanted, metadata, site, _BASE_URL, _REPOSITORY_ID))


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
