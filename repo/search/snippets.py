"""The words of a query, marked in a text."""

import re
from collections.abc import Collection
from functools import lru_cache

from repo.search.analysis import terms, written_words

SNIPPET_LENGTH = 240
_LEAD_IN = 60
_SCANNED = 6_000

Marked = list[tuple[str, bool]]
"""Pieces of text, each with whether it is a word that was searched for."""


def mark(text: str, stems: Collection[str]) -> Marked:
    pieces, done = [], 0
    for start, end, _ in _matches(text, stems):
        pieces += [(text[done:start], False), (text[start:end], True)]
        done = end
    return [*pieces, (text[done:], False)]


def snippet(text: str, stems: Collection[str]) -> Marked:
    """The stretch with the most different words of the query; nothing if none is there."""
    cut_before = False
    if len(text) > _SCANNED:
        # Stemming a whole thesis would take too long, so first find a likely place.
        likely = re.search("|".join(map(re.escape, stems)), text, re.IGNORECASE)
        begin = max(0, likely.start() - SNIPPET_LENGTH) if likely else 0
        text, cut_before = text[begin : begin + _SCANNED], begin > 0
    matches = _matches(text, stems)[:40]
    if not matches:
        return []

    def variety(first: tuple[int, int, str]) -> int:
        reach = range(first[0], first[0] + SNIPPET_LENGTH - _LEAD_IN)
        return len({stem for start, _, stem in matches if start in reach})

    best = max(matches, key=variety)[0]
    start = text.find(" ", best - _LEAD_IN, best) + 1 or best if best > _LEAD_IN else 0
    end = start + SNIPPET_LENGTH
    end = max(text.rfind(" ", best, end), best + _LEAD_IN) if end < len(text) else len(text)
    before, after = "… " * (cut_before or start > 0), " …" * (end < len(text))
    return mark(before + text[start:end] + after, stems)


def _matches(text: str, stems: Collection[str]) -> list[tuple[int, int, str]]:
    """Stems only the words that hold a stem's middle, or something that folding would change."""
    matches, done = [], 0
    for likely in _likely(frozenset(stems)).finditer(text):
        if likely.start() >= done:
            start = max(done, text.rfind(" ", 0, likely.start()) + 1)
            done = text.find(" ", likely.end()) % (len(text) + 1)
            for word in written_words(text, start, done):
                matches += [(*word.span(), stem) for stem in terms(word[0]) if stem in stems][:1]
    return matches


@lru_cache(maxsize=64)
def _likely(stems: frozenset[str]) -> re.Pattern[str]:
    # A stemmer may change either end: "menyapu" gives "sapu", and "study" gives "studi".
    middles = [re.escape(stem[1:-1] if len(stem) > 2 else stem) for stem in stems]
    return re.compile("|".join([*middles, r"[^\x00-\x7f]|['`+#]"]), re.IGNORECASE)
