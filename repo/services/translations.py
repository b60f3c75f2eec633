"""The Indonesian texts, read from `translations/id/*.po` so that nothing has to be compiled."""

import gettext
from functools import cache

from repo import paths


class Translations(gettext.NullTranslations):
    def __init__(self, texts: dict[str, str]) -> None:
        super().__init__()
        self._texts = texts

    def gettext(self, message: str) -> str:
        return self._texts.get(message, message)

    def ngettext(self, msgid1: str, msgid2: str, n: int) -> str:
        # Indonesian has one form for any number.
        return self._texts.get(msgid1) or (msgid1 if n == 1 else msgid2)

    # The names that Flask-Babel calls.
    ugettext = gettext
    ungettext = ngettext


@cache
def translations(language: str) -> Translations:
    from babel.messages.pofile import read_po

    texts = {}
    for path in sorted((paths.TRANSLATIONS / language).glob("*.po")):
        with path.open("rb") as source:
            for entry in read_po(source):
                if entry.id and entry.string:
                    texts[_first(entry.id)] = _first(entry.string)
    return Translations(texts)


def _first(forms: str | tuple[str, ...] | list[str]) -> str:
    return forms if isinstance(forms, str) else forms[0]
