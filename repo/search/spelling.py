"""Spelling variants: common misspellings, British and American forms, pre-1972 Indonesian spelling,
and joined or split words. They are guesses, which the caller checks against the index.
"""

import re
from itertools import combinations

from repo.search.analysis import STOP_WORDS

_VARIANTS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        ("(?<=...)if(?=[ai])", "iv"),
        ("(?<=...)iv(?=[ai])", "if"),
        ("(?<=..[st])if$", "ip"),
        ("(?<=..[st])ip$", "if"),
        ("kw", "ku"),
        ("ku(?=[ae])", "kw"),
        ("(?<=...)isir$", "isasi"),
        ("(?<=...[iy])z(?=e|ing|ation)", "s"),
        ("(?<=...[iy])s(?=e[sdr]?$|ing|ation)", "z"),
        ("(?<=...)our(?=s?$|al|ed|ing)", "or"),
        ("(?<=...)or(?=s?$|al|ed|ing)", "our"),
        ("(?<=..[tb])re(?=s?$)", "er"),
        ("(?<=..[tb])er(?=s?$)", "re"),
        ("ae(?=m|d|sth|c|ol)", "e"),
        ("(?<=h)e(?=m[oa]|ol)|e(?=mia|sthe|diatr)", "ae"),
    ]
]
# Pairs of old and new spelling. The first three are in no modern word; "j" is in many.
_REFORMS = [("oe", "u"), ("dj", "j"), ("tj", "c"), ("ch", "kh"), ("j", "y")]
_SURELY_OLD = re.compile("oe|dj|tj|sj")
_ENGLISH_WITH_OE = re.compile("(?:poe[mt]|shoe|toe|foe|doe|goe|canoe|aloe|joe|roe|hoe|woe)[sr]?y?")
_LONG_ENOUGH_TO_GUESS = 6
_BOUND = re.compile(
    "anti|antar|bio|e|eko|ekstra|infra|inter|intra|makro|mikro|multi|nano|non|pasca|post|pra|pre"
    "|semi|sub|swa|tuna|ultra"
)
_DIGIT_BOUNDARY = re.compile(r"(?<=\d)(?=\D)|(?<=\D)(?=\d)")
_JOINING_STOP_WORDS = ("di", "ke", "antara")


def variants(word: str) -> list[str]:
    if len(word) < 4 or not (word.isascii() and word.isalpha()):
        return []
    found = [pattern.sub(replacement, word) for pattern, replacement in _VARIANTS]
    found += _respelt(word, _REFORMS) + _respelt(word, [(new, old) for old, new in _REFORMS])
    return [each for each in dict.fromkeys(found) if each != word]


def splits(word: str) -> list[tuple[str, ...]]:
    """Return the ways to split a word in two, or in more where letters and digits meet."""
    if word.isdecimal() or not word.isascii():
        return []
    first, *rest = _DIGIT_BOUNDARY.split(word)
    halves = [(first[:at], first[at:]) for at in range(1, len(first) - 1) if first.isalpha()]
    found = [(first, *rest)] * bool(rest) + [(*each, *rest) for each in halves]
    return [parts for parts in found if may_join(parts)]


def may_join(parts: tuple[str, ...]) -> bool:
    """Whether the parts may be written as one word, unlike "a round" or "2019 2020"."""
    loose = [each for each in parts if each in STOP_WORDS and each not in _JOINING_STOP_WORDS]
    return not loose and not all(map(str.isdecimal, parts)) and "".join(parts).isascii()


def is_evident(parts: tuple[str, ...]) -> bool:
    """Whether the split is right even if no title or abstract has it."""
    prefixed = _BOUND.fullmatch(parts[0]) is not None and len(parts[1]) > 3
    return prefixed or (len(parts) == 2 and parts[1].isdecimal())


def _respelt(word: str, changes: list[tuple[str, str]]) -> list[str]:
    """Apply every combination of the changes, since names mix old and new spelling: Soekarjo."""
    possible = [change for change in changes if change[0] in word]
    found = []
    for count in range(len(possible), 0, -1):
        for chosen in map(dict, combinations(possible, count)):
            parts = re.split(f"({'|'.join(chosen)})", word)
            other = "".join(chosen.get(part, part) for part in parts)
            sure = _SURELY_OLD.search(f"{word} {other}") or len(word) >= _LONG_ENOUGH_TO_GUESS
            if sure and not any(map(_ENGLISH_WITH_OE.fullmatch, (word, other))):
                found.append(other)
    return found
