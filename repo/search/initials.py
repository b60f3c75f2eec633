"""Matches names by initials: "Bagus Pradana" matches "Pradana, B.", but not "Citra Pradana"."""

from collections.abc import Sequence

_MOST_WORDS = 6


def terms_of(name: Sequence[str]) -> list[str]:
    """Return index terms that pair each full word of a name with each other word's initial."""
    parts = name[:_MOST_WORDS]
    found = []
    for at, word in enumerate(parts):
        for other in [*parts[:at], *parts[at + 1 :]] if len(word) > 1 else []:
            found += [_with_letter(word, other), *[_with_initial(word, other)] * (len(other) == 1)]
    return found


def ways_to_match(name: Sequence[str]) -> list[list[str]]:
    """Return alternative lists of terms for a typed name, which has its given names first."""
    full, letters = [each for each in name if len(each) > 1], [e for e in name if len(e) == 1]
    if len(full) == 1 and letters:
        return [[_with_letter(full[0], letters[0])]]
    if len(full) < 2:
        return [list(name)] if name else []
    return [full, [_with_initial(full[-1], full[0])]]


def _with_letter(word: str, other: str) -> str:
    """Return the term for a name with `word` and a word or initial that starts like `other`."""
    return f"{word}~{other[0]}"


def _with_initial(word: str, other: str) -> str:
    """Return the term for a name with `word` and only the initial of `other`."""
    return f"{word}={other[0]}"
