"""The Jinja globals and filters that all templates can use, and caching of static files."""

import hashlib
import re
from collections.abc import Mapping
from datetime import date, datetime
from functools import cache, lru_cache
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from babel import dates, numbers
from flask import Flask, Response, request, url_for

from repo import paths
from repo.domain import files, identifiers, languages, policy
from repo.domain.accounts import ROLE_LABELS
from repo.domain.catalog import dublin_core
from repo.domain.files.full_text import main_download
from repo.domain.lecturers.venue_ranking import STANDING_CHOICES
from repo.domain.site.units import UnitTree
from repo.domain.text import shorten
from repo.domain.works import metadata, vocabulary
from repo.domain.works.publication import STAGE_LABELS
from repo.domain.works.title_case import shown_title
from repo.web import current
from repo.web.forms import local_target
from repo.web.hooks.language import language, translate
from repo.web.menus import current_group, menu

_LOCALES = {"id": "id", "en": "en_GB"}
_IS_PLAIN_PATH = re.compile(r"[A-Za-z0-9/-]*").fullmatch
_FOREVER = "public, max-age=31536000, immutable"


def install(app: Flask) -> None:
    environment = app.jinja_env
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.policies["ext.i18n.trimmed"] = True
    environment.globals.update(
        site=lambda: current.repo().site(),
        today=lambda: current.repo().today(),
        actor=current.actor,
        base_url=current.base_url,
        language=language,
        menu=menu,
        current_group=current_group,
        asset=asset,
        url_with=url_with,
        page_of_form=page_of_form,
        options=options,
        unit_options=unit_options,
        policy=policy,
        shown_title=shown_title,
        main_download=main_download,
        work_type=vocabulary.work_type,
        source_line=dublin_core.source_line,
        doi_url=identifiers.doi_url,
        TYPES=vocabulary.TYPES,
        CONTRIBUTOR_ROLES=vocabulary.CONTRIBUTOR_ROLES,
        VERSIONS=vocabulary.VERSIONS,
        STANDING_CHOICES=STANDING_CHOICES,
        LANGUAGES=languages.LANGUAGES,
        FIELD_LABELS=metadata.FIELD_LABELS,
        ACCESS_LABELS=files.ACCESS_LABELS,
        STAGE_LABELS=STAGE_LABELS,
        ROLE_LABELS=ROLE_LABELS,
    )
    environment.filters.update(
        t=translate, day=day, moment=moment, number=number, size=size, shorten=shorten, zip=zip
    )
    app.after_request(_cache_assets)


def asset(name: str) -> str:
    """A static file's address, which changes with its content."""
    return _asset_under(current.request().root_path, name)


@lru_cache(maxsize=256)
def _asset_under(_script_root: str, name: str) -> str:
    return url_for("static", filename=name, v=_fingerprint(name))


def url_with(**changes: Any) -> str:
    """This page's address with some query arguments replaced; None removes one."""
    request = current.request()
    kept = [(name, value) for name, value in request.args.items(multi=True) if name not in changes]
    added = [(name, value) for name, value in changes.items() if value not in (None, "")]
    pairs = [pair for pair in kept if pair[0] != "lang"] + added
    path = request.root_path + request.path
    if not _IS_PLAIN_PATH(path):
        path = request.base_url.removeprefix(request.host_url)
    path = path.lstrip("/")
    return f"/{path}?{urlencode(pairs)}" if pairs else f"/{path}"


def page_of_form(code: str) -> str:
    """Return the URL, in language `code`, of the page whose form was just posted."""
    if request.url_rule and "GET" in (request.url_rule.methods or ()):
        return url_with(lang=code)
    sender = urlsplit(request.referrer or "")
    path = local_target(sender.path if sender.netloc == request.host else "", "/")
    # A form that is refused twice comes from its own address, which shows no page.
    if path in ("/", request.script_root + request.path):
        return url_for("public.home", lang=code)
    pairs = [pair for pair in parse_qsl(sender.query) if pair[0] != "lang"]
    return f"{path}?{urlencode([*pairs, ('lang', code)])}"


def options(labels: Mapping[str, str | vocabulary.WorkType]) -> list[tuple[str, str]]:
    """Return (key, translated label) pairs for a select element."""
    return [
        (key, translate(label if isinstance(label, str) else label.label))
        for key, label in labels.items()
    ]


def unit_options(tree: UnitTree) -> list[tuple[str, str]]:
    return [(unit.id, "\u2003" * depth + unit.name_in(language())) for depth, unit in tree.walk()]


def day(value: str | date) -> str:
    """Format a date, a datetime in the site's time zone, or a stored YYYY[-MM[-DD]] string."""
    if isinstance(value, datetime):
        value = current.repo().site().day_of(value)
    if isinstance(value, date):
        return _date_in(value, "d MMMM y", language())
    if len(value) == len("YYYY-MM"):
        return _date_in(date.fromisoformat(f"{value}-01"), "MMMM y", language())
    return day(date.fromisoformat(value)) if len(value) > len("YYYY") else value


@lru_cache(maxsize=2048)
def _date_in(value: date, pattern: str, code: str) -> str:
    return dates.format_date(value, pattern, _LOCALES[code])


def moment(value: datetime) -> str:
    local = current.repo().site().local(value)
    return f"{dates.format_date(local, 'd MMM y', _LOCALES[language()])}, {local:%H:%M %Z}"


def number(value: float) -> str:
    return _number_in(value, language())


@lru_cache(maxsize=2048)
def _number_in(value: float, code: str) -> str:
    return numbers.format_decimal(value, locale=_LOCALES[code])


def size(count: float) -> str:
    for unit in ("B", "kB", "MB"):
        if (rounded := round(count, 1 if unit == "MB" else 0)) < 1024:
            return f"{number(rounded)} {unit}"
        count /= 1024
    return f"{number(round(count, 1))} GB"


@cache
def _fingerprint(name: str) -> str:
    return hashlib.sha256((paths.STATIC / name).read_bytes()).hexdigest()[:10]


def _cache_assets(response: Response) -> Response:
    request = current.request()
    if request.endpoint == "static" and "v" in request.args and response.status_code == 200:
        response.headers["Cache-Control"] = _FOREVER
    return response
