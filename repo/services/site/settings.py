"""Site settings: name, logo, colour, OAI identity, licences and limits."""

import hashlib
import re
from collections.abc import Callable
from zoneinfo import available_timezones

from msgspec import Struct
from msgspec.structs import replace

from repo.documents import thumbnails
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid, TooLarge
from repo.domain.identifiers import parse_email, parse_url
from repo.domain.messages import Message, message
from repo.domain.site import (
    LANGUAGES,
    MEGABYTE,
    PLACEHOLDER_ID,
    Licence,
    Site,
    contrast_on_white,
    is_repository_id,
)
from repo.domain.validation import Checker
from repo.services import activity, catalog, stale_forms
from repo.services.context import Repository, read_site
from repo.storage.records import Transaction

MAX_LOGO_BYTES = 5 * MEGABYTE
MAX_UPLOAD_MEGABYTES = 10 * 1024
MAX_OAI_PAGE = 500
# WCAG asks for 4.5, and links also stand on tinted backgrounds.
_LEAST_CONTRAST = 5.3


class SiteForm(Struct, kw_only=True):
    name: str
    institution: str
    tagline: str
    contact_email: str
    language: str
    time_zone: str
    colour: str
    repository_id: str
    oai_page_size: str
    rama_identifiers: str
    max_upload_megabytes: str
    licences: str
    citation_percent: str

    @classmethod
    def of(cls, site: Site) -> "SiteForm":
        return cls(
            name=site.name,
            institution=site.institution,
            tagline=site.tagline,
            contact_email=site.contact_email,
            language=site.language,
            time_zone=site.time_zone,
            colour=site.colour,
            repository_id="" if site.repository_id == PLACEHOLDER_ID else site.repository_id,
            oai_page_size=str(site.oai_page_size),
            rama_identifiers="on" * site.rama_identifiers,
            max_upload_megabytes=str(site.max_upload_bytes // MEGABYTE),
            licences="\n".join(f"{each.name} {each.url}" for each in site.licences),
            citation_percent=str(round(site.citation_weight * 100)),
        )


def identity_is_fixed(repo: Repository) -> bool:
    """OAI identifiers never change once a work has been published under a real domain."""
    chosen = read_site(repo.store).repository_id not in ("", PLACEHOLDER_ID)
    return chosen and catalog.has_changes(repo, "")


def configure(repo: Repository, actor: Actor, form: SiteForm, version: int) -> None:
    fixed = identity_is_fixed(repo)

    def alter(stored: Site) -> Site:
        site = _checked(form, stored)
        if fixed or not site.repository_id:
            site.repository_id = stored.repository_id
        stale_forms.advance(site, version)
        return site

    change(repo, actor, message("Changed the site's settings"), alter)


def set_logo(repo: Repository, actor: Actor, image: bytes) -> None:
    """Set the logo, or remove it if `image` is empty. Re-encoding keeps only the picture data."""
    policy.require(policy.is_admin(actor))
    if len(image) > MAX_LOGO_BYTES:
        raise TooLarge(message("A logo may have %(most)s MB.", most=MAX_LOGO_BYTES // MEGABYTE))
    sha256 = ""
    if image:
        drawn = thumbnails.logo(image)
        if drawn is None:
            raise Invalid(message("The logo must be a PNG, JPEG, GIF or WebP image."))
        sha256 = hashlib.sha256(drawn).hexdigest()
        repo.files.put_bytes(_logo_key(sha256), drawn, "image/png")
    change(repo, actor, message("Changed the logo"), lambda site: replace(site, logo=sha256))


def logo(repo: Repository) -> bytes | None:
    sha256 = read_site(repo.store).logo
    return repo.files.read_bytes(_logo_key(sha256)) if sha256 else None


def change(repo: Repository, actor: Actor, what: Message, alter: Callable[[Site], Site]) -> None:
    policy.require(policy.is_admin(actor))
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            transaction.put(alter(read_site(transaction)))

    repo.store.transaction(work)
    repo.forget_site()
    repo.wake_jobs()


def _logo_key(sha256: str) -> str:
    return f"kept/logos/{sha256}"


def _checked(form: SiteForm, stored: Site) -> Site:
    check = Checker()
    megabytes = check.number(
        "max_upload_megabytes", form.max_upload_megabytes, 1, MAX_UPLOAD_MEGABYTES
    )
    site = replace(
        stored,
        name=check.line("name", form.name, required=True),
        institution=check.line("institution", form.institution),
        tagline=check.line("tagline", form.tagline, most=300),
        contact_email=check.parsed("contact_email", form.contact_email, parse_email, required=True),
        language=check.choice("language", form.language, LANGUAGES),
        time_zone=check.choice("time_zone", form.time_zone, available_timezones()),
        colour=check.parsed("colour", form.colour, _parse_colour, required=True),
        repository_id=check.parsed("repository_id", form.repository_id, parse_repository_id),
        oai_page_size=check.number("oai_page_size", form.oai_page_size, 1, MAX_OAI_PAGE),
        rama_identifiers=bool(form.rama_identifiers),
        max_upload_bytes=megabytes * MEGABYTE,
        licences=_licences(check, form.licences),
        citation_weight=check.number("citation_percent", form.citation_percent, 0, 100) / 100,
    )
    check.finish()
    return site


def parse_repository_id(written: str) -> str:
    if not is_repository_id(written):
        raise Invalid(message("Write a domain name, such as repository.example.ac.id."))
    return written.lower()


def _parse_colour(written: str) -> str:
    colour = "#" + written.lower().removeprefix("#")
    if not re.fullmatch("#[0-9a-f]{6}", colour):
        raise Invalid(message("Write a colour such as #1f5c4a."))
    if contrast_on_white(colour) < _LEAST_CONTRAST:
        raise Invalid(
            message("This colour is too light for links to be read. Choose a darker one.")
        )
    return colour


def _licences(check: Checker, written: str) -> list[Licence]:
    licences = []
    for line in filter(str.strip, check.lines("licences", written, most=10_000).splitlines()):
        name, _, address = line.rpartition(" ")
        if url := check.parsed("licences", address, parse_url):
            licences.append(Licence(name.strip(" |,;:") or url, url))
    return licences
