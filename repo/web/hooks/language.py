"""Selects the interface language (Indonesian or English), and translates text into it."""

from functools import lru_cache

from flask import Flask, Response, request
from flask_babel import Babel, Domain
from werkzeug.datastructures import LanguageAccept
from werkzeug.http import parse_accept_header

from repo.domain.errors import Unavailable
from repo.domain.messages import Message
from repo.domain.site import LANGUAGES
from repo.services.translations import Translations, translations
from repo.web import current

_COOKIE = "lang"
_COOKIE_SECONDS = 365 * 24 * 3600
_LONGEST_HEADER = 1_000


def install(app: Flask) -> None:
    Babel(app, locale_selector=language).domain_instance = _PoFiles()
    app.after_request(_remember_choice)


def language() -> str:
    """The visitor's own choice, else the browser's, else the site's."""
    notes = current.notes()
    if "language" not in notes:
        asked = current.request()
        wishes = [
            asked.query_string and asked.args.get("lang"),
            "HTTP_COOKIE" in asked.environ and asked.cookies.get(_COOKIE),
            _accepted(asked.environ.get("HTTP_ACCEPT_LANGUAGE", "")[:_LONGEST_HEADER]),
        ]
        notes["language"] = next(filter(LANGUAGES.__contains__, wishes), None) or _site_language()
    code: str = notes["language"]
    return code


def translate(text: str | Message) -> str:
    """Translate a message, or a label marked with `N_`, into the visitor's language."""
    gettext = translations(language()).gettext
    return text.render(gettext) if isinstance(text, Message) else gettext(text)


class _PoFiles(Domain):  # type: ignore[misc]
    def get_translations(self) -> Translations:
        return translations(language())


@lru_cache(maxsize=256)
def _accepted(header: str) -> str | None:
    wishes = parse_accept_header(header, LanguageAccept)
    codes = (tag.partition("-")[0].lower() for tag, quality in wishes if quality)
    return next((code for code in codes if code in LANGUAGES), None)


def _site_language() -> str:
    try:
        return current.repo().site().language
    except Unavailable:
        return LANGUAGES[0]


def _remember_choice(response: Response) -> Response:
    chosen = request.args.get("lang") if current.request().query_string else ""
    if chosen in LANGUAGES and chosen != request.cookies.get(_COOKIE):
        response.set_cookie(_COOKIE, chosen, _COOKIE_SECONDS, httponly=True, samesite="Lax")
    return response
