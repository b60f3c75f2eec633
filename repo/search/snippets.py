"""Highlights the query's words in a text, and picks a snippet."""

import string
from bisect import bisect_left
from collections.abc import Collection, Iterator
from itertools import islice

from repo.search.analysis import MAX_WORD_LENGTH, term, terms, written_words
from repo.search.memo import Memo

SNIPPET_LENGTH = 240
_LEAD_IN = 60
_SCANNED = 6_000
_WEIGHED_MATCHES = 20
_SHORT_STEM = 5
# Letters and digits in lower case; "?" for whatever only `analysis` can judge; else a space.
_PLAIN = bytes(
    ord(
        each.lower()
        if each in string.ascii_letters + string.digits
        else "?"
        if each in "?'`+#"
        else " "
    )
    for each in map(chr, range(256))
)

Match = tuple[int, int, str]
"""The start, end and stem of a word that was searched for."""
Marked = list[tuple[str, bool]]
"""Pieces of text, each with whether it is a word that was searched for."""


def mark(text: str, stems: Collection[str]) -> Marked:
    return _marked(text, _matches(text, stems), 0, len(text))


def snippet(text: str, stems: Collection[str]) -> Marked:
    """Return the passage with the most distinct query words, or [] if none matches."""
    cut_before = False
    if len(text) > _SCANNED:
        # Stemming a whole thesis would take too long, so first find a likely place.
        begin = max(0, _likely_place(text, stems) - SNIPPET_LENGTH)
        text, cut_before = text[begin : begin + _SCANNED], begin > 0
    if not (matches := _matches(text, stems)):
        return []
    best = _most_varied(matches)
    start = text.find(" ", best - _LEAD_IN, best) + 1 or best if best > _LEAD_IN else 0
    end = start + SNIPPET_LENGTH
    end = max(text.rfind(" ", best, end), best + _LEAD_IN) if end < len(text) else len(text)
    before, after = "… " * (cut_before or start > 0), " …" * (end < len(text))
    pieces = _marked(text, matches, start, end)
    pieces[0] = before + pieces[0][0], False
    pieces[-1] = pieces[-1][0] + after, False
    return pieces


def _marked(text: str, matches: list[Match], done: int, last: int) -> Marked:
    pieces = []
    for start, end, _ in matches[bisect_left(matches, (done,)) :]:
        if end > last:
            break
        pieces += [(text[done:start], False), (text[start:end], True)]
        done = end
    return [*pieces, (text[done:last], False)]


def _most_varied(matches: list[Match]) -> int:
    """Return the start of the first snippet-sized window with the most distinct stems."""
    starts, _, stems = zip(*matches[:_WEIGHED_MATCHES], strict=True)
    best, most, possible = 0, 0, len(set(stems))
    for at, start in enumerate(starts):
        variety = len(set(stems[at : bisect_left(starts, start + SNIPPET_LENGTH - _LEAD_IN)]))
        if variety > most:
            best, most = start, variety
            if most == possible:
                break
    return best


def _matches(text: str, stems: Collection[str]) -> list[Match]:
    """Return the matches in text order. Only words that contain part of a stem, or need folding,
    are stemmed. They are found in an ASCII copy of the text that has the same offsets.
    """
    plain = f" {text.encode('ascii', 'replace').translate(_PLAIN).decode()} "
    found = []
    for stem in filter(None, stems):
        for part in _parts[stem]:
            end = 0
            while (place := plain.find(part, end)) >= 0:
                start, end = plain.rfind(" ", 0, place), plain.find(" ", place)
                if term(plain[start + 1 : end]) == stem:
                    found.append((start, end - 1, stem))
    end = 0
    while (place := plain.find("?", end)) >= 0:
        start, end = plain.rfind(" ", 0, place), plain.find(" ", place)
        for written in written_words(text, start, end - 1):
            if shared := [each for each in terms(written[0]) if each in stems]:
                found.append((*written.span(), shared[0]))
    return sorted(set(found))


def parts_of(stem: str) -> list[str]:
    """Return substrings of which every word with this stem contains one.

    A stemmer may change either end: "menyapu" gives "sapu", and "study" gives "studi". The middle
    of a short stem would match too many words.
    """
    if len(stem) > _SHORT_STEM:
        return [stem[1:-1]]
    rest = stem[1:] if stem[0] in "knpst" and len(stem) > 1 else stem
    if len(rest) > 1 and rest[-1] in "ely":
        return [rest[:-1]]
    return [rest, rest[:-1] + "y"] if rest[-1] == "i" else [rest]


_parts = Memo(parts_of, 1_000)


def _likely_place(text: str, stems: Collection[str]) -> int:
    """Return the position of a match for the stem that is rarest in the text."""
    lower = _lower(text)
    for shorten in (slice(None), slice(1, -1)):
        parts = [stem[shorten] for stem in stems if len(stem[shorten]) > 1]
        for part in sorted(filter(lower.__contains__, parts), key=lower.count):
            for place in islice(_places(lower, part), _WEIGHED_MATCHES):
                around = text[max(0, place - MAX_WORD_LENGTH) : place + MAX_WORD_LENGTH]
                if _matches(around, stems):
                    return place
    return 0


def _places(text: str, part: str) -> Iterator[int]:
    place = -1
    while (place := text.find(part, place + 1)) >= 0:
        yield place


def _lower(text: str) -> str:
    """Lower-case a text and keep its length, which only "İ" would change."""
    return text.replace("İ", "I").lower()
