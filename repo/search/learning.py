"""Learns Indonesian-English word translations from works that have metadata in both languages.

Titles, sentences of abstracts and keywords are aligned with their translation. Words that the
glossary or the loanword rules already translate are removed. Two remaining words form a pair if
each co-occurs best with the other, by the Dice coefficient.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain, pairwise

from repo.domain.works.metadata import Metadata
from repo.search import glossary, loanwords
from repo.search.analysis import term, words
from repo.search.languages import ENGLISH, INDONESIAN, OTHER, main_language, word_language

LEAST_WORKS = 3
_LEAST_DICE = 0.5
# Rare words co-occur by chance, so they need a higher Dice score.
_DOUBT = 0.75
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+(?=[A-Z])|\n")
_READ_CHARACTERS = 5_000
_LONGEST_PASSAGE = 90
_OPENING_SENTENCES = 2

Words = list[str]
Passage = tuple[frozenset[str], frozenset[str]]
"""The Indonesian and English stems of an aligned passage that have no known translation."""


def learn(works: Iterable[Metadata]) -> list[tuple[str, str]]:
    """Return (Indonesian, English) word pairs, those found in the most works first."""
    spellings: list[dict[str, Counter[str]]] = [defaultdict(Counter), defaultdict(Counter)]
    passages: dict[Passage, int] = {}  # a work that was imported twice counts once
    for number, work in enumerate(works):
        for texts in _paired(work):
            sides = _unexplained(*texts)
            for side, seen in zip(sides, spellings, strict=True):
                for stem, word in side.items():
                    seen[stem][word] += 1
            passages.setdefault((frozenset(sides[0]), frozenset(sides[1])), number)
    return [
        (spellings[0][one].most_common(1)[0][0], spellings[1][other].most_common(1)[0][0])
        for one, other in _companions(passages)
    ]


def _companions(passages: dict[Passage, int]) -> list[tuple[str, str]]:
    beside: dict[str, dict[int, list[frozenset[str]]]] = defaultdict(lambda: defaultdict(list))
    works_with: dict[str, set[int]] = defaultdict(set)
    for (indonesian, english), work in passages.items():
        for stem in indonesian:
            beside[stem][work].append(english)
        for stem in english:
            works_with[stem].add(work)
    scored = []
    for stem, works in beside.items():
        together = Counter(chain.from_iterable(set(chain(*each)) for each in works.values()))
        for other, count in together.items():
            dice = 2 * count / (len(works) + len(works_with[other]))
            if count >= LEAST_WORKS and dice >= _LEAST_DICE + _DOUBT / count:
                scored.append((dice, count, stem, other))
    best: dict[tuple[str, str], list[float]] = defaultdict(list)
    for dice, _, stem, other in scored:
        best[INDONESIAN, stem].append(dice)
        best[ENGLISH, other].append(dice)

    def leads(dice: float, rivals: list[float]) -> bool:
        return sum(each >= dice for each in rivals) == 1

    return [
        (stem, other)
        for dice, _, stem, other in sorted(scored, key=lambda each: (-each[1], each))
        if leads(dice, best[INDONESIAN, stem]) and leads(dice, best[ENGLISH, other])
    ]


def _paired(work: Metadata) -> Iterator[tuple[Words, Words]]:
    """Yield a work's aligned (Indonesian, English) passages.

    A title without a translation is paired with the start of the other language's abstract.
    """
    abstracts = [work.abstract, *(each.text for each in work.other_abstracts[:2])]
    titles = _by_language([work.title, *(each.text for each in work.other_titles[:2])])
    keywords = _by_language(work.keywords[:20])
    sentences = _by_language(
        sentence for text in abstracts for sentence in _SENTENCE_END.split(text[:_READ_CHARACTERS])
    )
    starts = {
        language: titles[language][:1] or sentences[language][:_OPENING_SENTENCES]
        for language in OTHER
    }
    pairs = [(starts[INDONESIAN], starts[ENGLISH]), (keywords[INDONESIAN], keywords[ENGLISH])]
    for sides in [*pairs, *_aligned(sentences[INDONESIAN], sentences[ENGLISH])]:
        one, other = (list(chain(*side))[:_LONGEST_PASSAGE] for side in sides)
        if one and other:
            yield one, other


def _by_language(texts: Iterable[str]) -> dict[str, list[Words]]:
    found = defaultdict(list)
    for text in map(words, texts):
        found[main_language(text)].append(text)
    return found


def _aligned(one: list[Words], other: list[Words]) -> Iterator[tuple[list[Words], list[Words]]]:
    """Align each sentence with the translation's by position, if the total lengths are close."""
    ends, other_ends = (list(accumulate(map(len, each))) for each in (one, other))
    if not (one and other and 0.6 < ends[-1] / other_ends[-1] < 1.6):
        return
    for sentence, end in zip(one, ends, strict=True):
        low, high = (each * other_ends[-1] / ends[-1] for each in (end - len(sentence), end))
        overlapping = [
            each
            for each, stop in zip(other, other_ends, strict=True)
            if min(high, stop) - max(low, stop - len(each)) > min(len(each), high - low) / 4
        ]
        yield [sentence], overlapping


def _unexplained(indonesian: Words, english: Words) -> tuple[dict[str, str], dict[str, str]]:
    """Return each side's words that have no known translation on the other, keyed by stem."""
    sides = {INDONESIAN: indonesian, ENGLISH: english}
    stems = {language: set(map(term, text)) for language, text in sides.items()}
    keys = {language: set(chain(*map(loanwords.keys, text))) for language, text in sides.items()}
    left = []
    for language, text in sides.items():
        there, book = stems[OTHER[language]], glossary.glossary()[language]
        explained = {"", *there}
        for phrase in [*zip(text), *pairwise(text)]:
            if any(there.issuperset(map(term, each)) for each in book.of_any_form(phrase)):
                explained.update(map(term, phrase))
        left.append(
            {
                term(word): word
                for word in text
                if len(word) > 2 and word.isalpha() and word_language(word) != OTHER[language]
                if term(word) not in explained and not loanwords.keys(word) & keys[OTHER[language]]
            }
        )
    return left[0], left[1]
