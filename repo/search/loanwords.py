"""Matches English words with their Indonesian loanwords, such as "hypertension", "hipertensi".

Indonesian respells loanwords by regular rules, so both can be normalised to one key, which is then
used to find the counterpart among the indexed words.
"""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import chain, product


def _rules(*pairs: tuple[str, str]) -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(pattern), replacement) for pattern, replacement in pairs]


# Each rule derives another form of the word, such as its singular.
_FORMS = _rules(
    ("ies$", "y"),
    ("(?<=[sxh])es$", ""),
    ("(?<=...[^siu])s$", ""),
    ("(?<=..al)ly$|(?<=ive)ly$", ""),
    ("(?<=...)(?:i[sz](?:e[sd]?|ing|ations?)|isasi|at(?:e[sd]?|ing))$", "ation"),
    ("(?<=...)i[sz](?:e[sd]?|ing)$", "ization"),
    ("if(?:y|ie[sd]|ying)$", "ification"),
    ("(?<=...[cp]t)(?:ed|ing)$", "ion"),
    ("(?<=..)iko$", "k"),
    ("(?<=iv)(?:eness|itas)$", "e"),
    ("mption", "msion"),
    ("(?<=..al)ty$", "ity"),
    ("(?<=..m)e$|(?<=.on)e$", "a"),
    ("(?<=...)(?:ous|al)$", ""),
)
_HAS_FORMS = re.compile("|".join(pattern.pattern for pattern, _ in _FORMS))
_AFFIXED = re.compile("(meng|peng|men|pen|mem|pem|me|di|ter|ber|ke|)(.{5,}?)(?:k?an)?(?:nya)?")
_MELTED = {"meng": "k", "peng": "k", "men": "t", "pen": "t", "mem": "p", "pem": "p"}
_SPELLING = _rules(
    ("(?<=[^s])t(?=i[aoe].|io$)", "s"),
    ("ph", "f"),
    ("(?<=[tr])h", ""),
    ("cc(?=[eiy])|xc(?=[eiy])|x", "ks"),
    ("s?c(?=[eiy])|z", "s"),
    ("[ck]h|c|q", "k"),
    ("kw", "ku"),
    ("(?<=o)y(?=e)", "j"),
    ("(?<=a)j(?=e)", "g"),
    ("ign$", "ain"),
    ("y|ee", "i"),
    ("v", "f"),
    ("o[ou]", "u"),
    ("[ao]e", "e"),
    (r"(.)\1", r"\1"),
    ("sion$", "si"),
    ("ik(?:al|s|a)$", "ik"),
    ("(?<=[nkpsr])t$|(?<=[nr])d$", ""),
)
_ENDINGS = _rules(
    ("itas$", "iti"),
    ("(?<=..)i[ks]$", ""),
    ("(?<=[^aiueo])([lr])e$", r"e\1"),
    ("(?<=...)(?:ari?|eri)$", "er"),
    ("(?<=...)ium$", ""),
    ("[aiueo]+$", ""),
    ("(?<=[nkps])t$", ""),
)
# The spellings that each letter of a key may have in a word.
_WRITTEN = {
    "ks": ("ks", "x", "cc", "ct", "xc"),
    "ai": ("ai", "ay", "ig"),
    "k": ("k", "c", "ch", "q", "kh", "cc", "ck", "x"),
    "f": ("f", "v", "ph", "ff"),
    "s": ("s", "c", "z", "sc", "t", "ss"),
    "t": ("t", "th", "tt"),
    "r": ("r", "rh", "rr"),
    "i": ("i", "y", "ee"),
    "u": ("u", "ou", "oo", "w"),
    "e": ("e", "ae", "oe"),
    "g": ("g", "j", "gg"),
    "j": ("j", "y"),
    **{letter: (letter, letter * 2) for letter in "bdlmnp"},
}
_NEVER_FIRST = re.compile(r"(.)\1|ck|ct|xc|x|w|j|ks")
# The part of a key that varies. Every word with that key has the rest, in a `_WRITTEN` spelling.
_UNSTEADY_END = re.compile("(?:(?:(?<=if)ik|is)?as|it|e[lr]|(?<=m)s|(?<=s)k|[aiueo])$")
_UNITS = re.compile("ks|ai|.")
_PREFIX_UNITS = 3
_SHORTEST_WORD = 4
_LONGEST_ENDING = 5


@lru_cache(maxsize=5_000)
def keys(word: str) -> frozenset[str]:
    """Return a word's normalised keys. Its counterpart in the other language shares one."""
    if len(word) < _SHORTEST_WORD or not (word.isascii() and word.isalpha()):
        return frozenset()
    forms = {word}
    if _HAS_FORMS.search(word):
        forms.update(pattern.sub(replacement, word) for pattern, replacement in _FORMS)
    return frozenset(filter(None, map(_key, forms)))


def roots(word: str) -> list[str]:
    """Return the possible roots of an affixed Indonesian word such as "mengklasifikasikan"."""
    found = _AFFIXED.fullmatch(word)
    if found is None or found[2] == word:
        return []
    prefix, root = found.groups()
    return [root, *[_MELTED.get(prefix, "") + root] * (root[0] in "aiueo" and prefix in _MELTED)]


def counterparts(word: str, starting: Callable[[str], Iterable[str]]) -> list[str]:
    """Return the known words that share a key with `word`. `starting` lists words by prefix."""
    wanted, found = keys(word), list[str]()
    starts = {key[: max(_PREFIX_UNITS, len(_UNSTEADY_END.sub("", key)))] for key in wanted}
    for units in map(_UNITS.findall, _shortest(starts)):
        ways = [_WRITTEN.get(unit, (unit,)) for unit in units]
        first = [each for each in ways[0] if each == units[0] or not _NEVER_FIRST.fullmatch(each)]
        prefixes = _shortest(map("".join, product(first, *ways[1:_PREFIX_UNITS])))
        found += _spelt_so(sorted(chain(*map(starting, prefixes))), ways)
    near = (each for each in dict.fromkeys(found) if abs(len(each) - len(word)) <= _LONGEST_ENDING)
    return [each for each in near if each != word and keys(each) & wanted]


def _spelt_so(known: list[str], ways: list[tuple[str, ...]]) -> list[str]:
    """Return the sorted `known` words that start with one spelling of each unit in turn.

    It uses binary search, since compiling a pattern for a single use would take longer.
    """

    def starting(start: str) -> range:
        return range(bisect_left(known, start), bisect_left(known, start + "\U0010ffff"))

    starts = [""]
    for unit in ways:
        starts = [start + way for start in starts for way in unit if starting(start + way)]
    return [known[at] for at in sorted(set(chain(*map(starting, starts))))]


def _key(word: str) -> str:
    """Normalise spelling and ending. Short words keep their ending, so "data" is not "date"."""
    for pattern, replacement in _SPELLING:
        word = pattern.sub(replacement, word)
    key = word
    for pattern, replacement in _ENDINGS:
        key = pattern.sub(replacement, key)
    return key if len(key) > 3 else word if len(word) > 3 else ""


def _shortest(prefixes: Iterable[str]) -> list[str]:
    """Return the prefixes, leaving out any that starts with a shorter one."""
    kept: list[str] = []
    for prefix in sorted(prefixes):
        if not (kept and prefix.startswith(kept[-1])):
            kept.append(prefix)
    return kept
