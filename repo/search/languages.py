"""Detects Indonesian or English from spelling, since language tags are unreliable."""

import re
from collections.abc import Iterable, Sequence

from repo.search.analysis import ENGLISH_STOP_WORDS, INDONESIAN_STOP_WORDS, REMEMBERED_WORDS
from repo.search.memo import Memo

INDONESIAN, ENGLISH = "id", "en"
OTHER = {INDONESIAN: ENGLISH, ENGLISH: INDONESIAN}

_LOOKS_ENGLISH = re.compile(
    r"th|ph|wh|ch|sh|ee|oo|ou|ck|x|qu|c[lrt]|ll|ss|tt|pp|mm|ff|ow"
    r"|(?:[st]ions?|ments?|[^aiueo]y|[ai]ble|[^aiueo][aiou][bcdgklnrtvz]e|[nr][cgs]e|ics?|ed"
    r"|[^aiuo]s|[lnprsc][dt]|[a-z]{4}ing)$"
)
_LOOKS_INDONESIAN = re.compile(
    r"^(?:me[mn]?[gy][aeiou]|mem[bp]|pe[mn][bgy]|ber[^e]|kes[aeiu])|ngk|ngg|ny[aeiu]|aa|ks[aeiou]|uk"
    r"|(?:kan|[^aeiocm]an|[aknru]si|[gfmrd]i|itas|isis|isme|[aiu]k|[aiu]h|if|[au]ng|[jkbwhu]a|[^o]u)$"
)
_JUDGED_WORDS = 60
_LEAST_SHARE = 0.2


def word_language(word: str) -> str:
    """Empty if the word could be either."""
    return _languages[word]


def _judge(word: str) -> str:
    if word in ENGLISH_STOP_WORDS:
        return ENGLISH if len(word) > 1 else ""
    if word in INDONESIAN_STOP_WORDS:
        return INDONESIAN
    if len(word) < 4:
        return ""
    english, indonesian = _LOOKS_ENGLISH.search(word), _LOOKS_INDONESIAN.search(word)
    if bool(english) == bool(indonesian):
        return ""
    return ENGLISH if english else INDONESIAN


_languages = Memo(_judge, REMEMBERED_WORDS)


def main_language(words: Iterable[str]) -> str:
    """Return the majority language, or "" on a tie. Stop words weigh more than loanwords."""
    lead = 0
    for word in words:
        weight = 3 if word in ENGLISH_STOP_WORDS or word in INDONESIAN_STOP_WORDS else 1
        lead += weight * {ENGLISH: 1, INDONESIAN: -1, "": 0}[_languages[word]]
    return ENGLISH if lead > 0 else INDONESIAN if lead < 0 else ""


def languages_in(texts: Iterable[Sequence[str]]) -> set[str]:
    """Return the languages that make up a fair share of any of the texts (lists of words).

    One field often holds an abstract and its translation, so both ends of a text are checked.
    """
    found = set()
    for text in texts:
        for end in filter(None, [text[:_JUDGED_WORDS], text[_JUDGED_WORDS:][-_JUDGED_WORDS:]]):
            judged = list(map(_languages.__getitem__, end))
            least = max(1, _LEAST_SHARE * (len(judged) - judged.count("")))
            found.update([each for each in OTHER if judged.count(each) >= least])
        if len(found) == len(OTHER):
            break
    return found
