"""The Indonesian-English glossary and spelling variants, loaded lazily from the .txt files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from itertools import permutations, product

from repo.search.analysis import term, words
from repo.search.languages import ENGLISH, INDONESIAN

Phrase = tuple[str, ...]
MAX_PHRASE_WORDS = 6
_SPELLINGS = "spellings.txt"


def phrase_of(text: str) -> Phrase:
    return tuple(words(text))


def stems_of(phrase: Iterable[str]) -> Phrase:
    """Stem a phrase but keep its stop words, or "penyakit dalam" would match any disease."""
    return tuple(term(word) or word for word in phrase)


class Table:
    """Maps a word or phrase to its alternatives, in the order in which they were given."""

    def __init__(self, pairs: Iterable[tuple[Phrase, Phrase]]) -> None:
        self._written: dict[Phrase, list[Phrase]] = defaultdict(list)
        self._stemmed: dict[Phrase, list[Phrase]] = defaultdict(list)
        for source, target in dict.fromkeys(pairs):
            self._written[source].append(target)
            self._stemmed[stems_of(source)].append(target)

    def of(self, phrase: Phrase) -> list[Phrase]:
        return self._written.get(phrase, [])

    def of_any_form(self, phrase: Phrase) -> list[Phrase]:
        return self._stemmed.get(stems_of(phrase), [])


def translations(pairs: Iterable[Sequence[str]]) -> dict[str, Table]:
    """Build a lookup table for each source language from (Indonesian, English) pairs."""
    read = [(phrase_of(indonesian), phrase_of(english)) for indonesian, english in pairs]
    return {INDONESIAN: Table(read), ENGLISH: Table((other, one) for one, other in read)}


def synonyms(groups: Iterable[Sequence[str]]) -> Table:
    pairs = (pair for group in groups for pair in permutations(map(phrase_of, group), 2))
    return Table((one, other) for one, other in pairs)


@cache
def glossary() -> dict[str, Table]:
    names = sorted(each.name for each in files(__name__).iterdir() if each.name.endswith(".txt"))
    sides = [line.split(" = ") for name in names if name != _SPELLINGS for line in _lines(name)]
    return translations(
        pair for one, other in sides for pair in product(one.split(", "), other.split(", "))
    )


@cache
def spellings() -> Table:
    return synonyms(line.split(", ") for line in _lines(_SPELLINGS))


def _lines(name: str) -> list[str]:
    lines = files(__name__).joinpath(name).read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]
