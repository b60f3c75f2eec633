"""Choosing between Indonesian and English, and translating into the choice."""

from flask import Flask, Response, g, request
from flask_babel import Babel, Domain

from repo.domain.errors import Unavailable
from repo.domain.messages import Message
from repo.domain.site import LANGUAGES
from repo.services.translations import Translations, translations
from repo.web import current

_COOKIE = "lang"
_COOKIE_SECONDS = 365 * 24 * 3600


def install(app: Flask) -> None:
    Babel(app, locale_selector=language).domain_instance = _PoFiles()
    app.after_request(_remember_choice)


def language() -> str:
    """The visitor's own choice, else the browser's, else the site's."""
    if "language" not in g:
        accepted = [
            tag.partition("-")[0].lower() for tag, quality in request.accept_languages if quality
        ]
        wishes = [request.args.get("lang"), request.cookies.get(_COOKIE), *accepted]
        g.language = next((code for code in wishes if code in LANGUAGES), None) or _site_language()
    return str(g.language)


def translate(text: str | Message) -> str:
    """A label marked with `N_`, or a message, in the visitor's language."""
    gettext = translations(language()).gettext
    return text.render(gettext) if isinstance(text, Message) else gettext(text)


class _PoFiles(Domain):  # type: ignore[misc]
    def get_translations(self) -> Translations:
        return translations(language())


def _site_language() -> str:
    try:
        return current.repo().site().language
    except Unavailable:
        return LANGUAGES[0]


def _remember_choice(response: Response) -> Response:
    chosen = request.args.get("lang")
    if chosen in LANGUAGES and chosen != request.cookies.get(_COOKIE):
        response.set_cookie(_COOKIE, chosen, _COOKIE_SECONDS, httponly=True, samesite="Lax")
    return response
