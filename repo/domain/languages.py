"""Language codes: ISO 639-1 where one exists, as records store them."""

import re
from functools import lru_cache

from repo.domain.errors import Invalid
from repo.domain.messages import N_, message

# code: (ISO 639-3, label, other spellings)
_KNOWN = {
    "id": ("ind", N_("Indonesian"), "in ina indo indonesia"),
    "en": ("eng", N_("English"), "inggris ing"),
    "ar": ("ara", N_("Arabic"), "arab"),
    "jv": ("jav", N_("Javanese"), "jawa"),
    "su": ("sun", N_("Sundanese"), "sunda"),
    "ms": ("msa", N_("Malay"), "may melayu malaysia"),
    "zh": ("zho", N_("Chinese"), "chi mandarin cina tionghoa"),
    "ja": ("jpn", N_("Japanese"), "jepang"),
    "ko": ("kor", N_("Korean"), "korea"),
    "nl": ("nld", N_("Dutch"), "dut belanda"),
    "de": ("deu", N_("German"), "ger jerman"),
    "fr": ("fra", N_("French"), "fre prancis perancis"),
    "es": ("spa", N_("Spanish"), "spanyol"),
    "pt": ("por", N_("Portuguese"), "portugis"),
    "it": ("ita", N_("Italian"), "italia"),
    "pl": ("pol", N_("Polish"), "polandia"),
    "ru": ("rus", N_("Russian"), "rusia"),
}
LANGUAGES = {code: label for code, (_, label, _) in _KNOWN.items()}
_SPELLINGS = {
    spelling: code
    for code, (long_code, label, others) in _KNOWN.items()
    for spelling in [code, long_code, label.lower(), *others.split()]
}
_TAG = re.compile(r"([a-z]{2,3})(?:[-_][a-z0-9]{2,8})*")


@lru_cache(maxsize=64)
def parse_language(written: str) -> str:
    text = written.strip().lower().removeprefix("bahasa ")
    if tag := _TAG.fullmatch(text):
        return _SPELLINGS.get(tag[1], tag[1])
    if text in _SPELLINGS:
        return _SPELLINGS[text]
    raise Invalid(message("“%(value)s” is not a language code such as id or en.", value=written))


def three_letter_code(code: str) -> str:
    return _KNOWN[code][0] if code in _KNOWN else code
