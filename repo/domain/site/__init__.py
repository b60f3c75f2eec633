"""The site settings that are edited on the admin pages."""

import re
from datetime import date, datetime
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from msgspec import Struct, field

from repo.domain.record import Record

MEGABYTE = 1024 * 1024
LANGUAGES = ("id", "en")
DEFAULT_CITATION_WEIGHT = 0.2
PLACEHOLDER_ID = "lumbung.local"
"""The repository id in OAI identifiers until the site has a domain of its own."""
_REPOSITORY_ID = re.compile(r"[a-zA-Z][a-zA-Z0-9-]*(?:\.[a-zA-Z][a-zA-Z0-9-]*)+")


class Licence(Struct, frozen=True):
    name: str
    url: str


def _creative_commons() -> list[Licence]:
    base = "https://creativecommons.org"
    terms = ["by", "by-sa", "by-nc", "by-nc-sa", "by-nd", "by-nc-nd"]
    return [
        *(Licence(f"CC {term.upper()} 4.0", f"{base}/licenses/{term}/4.0/") for term in terms),
        Licence("CC0 1.0", f"{base}/publicdomain/zero/1.0/"),
    ]


class Site(Record, kw_only=True):
    CACHED = True

    id: str = "site"
    version: int = 0
    name: str = "Lumbung"
    institution: str = ""
    tagline: str = ""
    contact_email: str = ""
    language: str = "id"
    time_zone: str = "Asia/Jakarta"
    colour: str = "#1f5c4a"
    logo: str = ""
    """The SHA-256 of the logo image."""
    repository_id: str = ""
    """The middle of every OAI identifier. Fixed once a record has been published under it."""
    oai_page_size: int = 100
    rama_identifiers: bool = False
    max_upload_bytes: int = 1024 * MEGABYTE
    citation_weight: float = DEFAULT_CITATION_WEIGHT
    """The weight b in the search ranking a·BM25 + b·citation."""
    licences: list[Licence] = field(default_factory=_creative_commons)
    quota_allowance: int = 0
    """The number of reads in a day after which robots are refused; 0 for no limit."""

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.time_zone))

    def day_of(self, moment: datetime) -> date:
        return self.local(moment).date()

    def licence_name(self, url: str) -> str:
        return next((licence.name for licence in self.licences if licence.url == url), url)


def contrast_on_white(colour: str) -> float:
    """Return the WCAG contrast ratio of a `#rrggbb` colour against white."""
    red, green, blue = (
        share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4
        for share in (value / 255 for value in bytes.fromhex(colour[1:]))
    )
    return float(1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05))


def is_repository_id(text: str) -> bool:
    return len(text) <= 100 and _REPOSITORY_ID.fullmatch(text) is not None


def default_repository_id(base_url: str) -> str:
    host = urlsplit(base_url).hostname or ""
    return host if is_repository_id(host) else PLACEHOLDER_ID


class Secret(Record, kw_only=True):
    """A generated key that every process of one repository shares."""

    value: str
