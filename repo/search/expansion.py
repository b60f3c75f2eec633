"""Query expansion: finds other spellings, synonyms and translations of the typed words."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from repo.domain.search.vocabulary import SearchVocabulary
from repo.search import glossary, loanwords, spelling
from repo.search.alternatives import Alternative, Scope, Source
from repo.search.analysis import term
from repo.search.glossary import MAX_PHRASE_WORDS, Phrase, Table, stems_of
from repo.search.languages import ENGLISH, INDONESIAN, OTHER, main_language, word_language
from repo.search.view import View

_EXPANDED_WORDS = 60
_MOST_FOR_A_WORD = 6
_SPELLING = 0.95
_SYNONYM = 0.9
_TRANSLATION = 0.85
_LEARNT = 0.75
# Weight factors: for each later translation in an entry, and for an entry matched only by stem.
_LATER = 0.92
_OTHER_FORM = 0.8
_PART_OF_A_PHRASE = 0.7
# A shorter glossary word is native even if it looks borrowed: "salin" is not "saline".
_SURELY_BORROWED = 7
# A loanword is dropped as a false match if it has under this share of the best one's works.
_LIKELY_LOANWORD = 0.1

Guess = tuple[Phrase, Source, float]


class Chosen(NamedTuple):
    """The admin's search vocabulary as lookup tables."""

    pairs: dict[str, Table]
    synonyms: Table
    removed: frozenset[frozenset[Phrase]]

    @classmethod
    def of(cls, vocabulary: SearchVocabulary) -> "Chosen":
        removed = (map(glossary.phrase_of, pair) for pair in vocabulary.removed)
        return cls(
            glossary.translations(vocabulary.pairs),
            glossary.synonyms(vocabulary.synonyms),
            frozenset(frozenset(map(stems_of, pair)) for pair in removed),
        )


class Expander:
    """Expands one query. It keeps only alternatives that match a work the reader may find."""

    def __init__(self, view: View, scope: Scope, chosen: Chosen) -> None:
        self._view = view
        self._scope = scope
        self._chosen = chosen

    def alternatives(self, typed: Sequence[str], *, is_short: bool) -> list[Alternative]:
        """In a short query, the words of a translated phrase are not translated one by one."""
        typed, found = typed[:_EXPANDED_WORDS], list[Alternative]()
        language, in_phrase = main_language(typed), set[int]()
        for length in range(min(MAX_PHRASE_WORDS, len(typed)), 0, -1):
            for start in range(len(typed) - length + 1):
                phrase, places = tuple(typed[start : start + length]), range(start, start + length)
                inside = in_phrase.issuperset(places)
                factor = 0.0 if inside and is_short else _PART_OF_A_PHRASE if inside else 1.0
                confirmed = self._of_phrase(phrase, language, factor)
                in_phrase.update(places if any(each.language for each in confirmed) else ())
                found += confirmed
        return list(dict.fromkeys(found))

    def _of_phrase(self, phrase: Phrase, language: str, factor: float) -> list[Alternative]:
        """Return a phrase's other spellings, and translations weighted by `factor` (0: none)."""

        def find() -> list[Alternative]:
            guesses = self._spellings(phrase)
            if factor:
                guesses += self._translations(phrase, guesses, language, factor)
            return self._confirmed(guesses)

        if len(phrase) > 1:
            return find()
        # Single words come again in other queries. The table stands for the admin's vocabulary.
        known_by = phrase, language, factor, self._chosen.synonyms, *self._scope.audiences
        return self._view.remembered(known_by, find)

    def _spellings(self, phrase: Phrase) -> list[Alternative]:
        if not any(map(term, phrase)):
            return []
        listed = glossary.spellings()
        others = listed.of(phrase) or listed.of_any_form(phrase)
        if len(phrase) == 1:
            others = [*others, *((each,) for each in spelling.variants(phrase[0]))]
        elif len(phrase) <= 3 and spelling.may_join(phrase):
            others = [*others, ("".join(phrase),)]
        found = [Alternative(phrase, other, Source.SPELLING, _SPELLING) for other in others]
        for parts in spelling.splits(phrase[0]) if len(phrase) == 1 else []:
            if spelling.is_evident(parts) or self._view.has_phrase(parts):
                found.append(Alternative(phrase, parts, Source.SPELLING, _SPELLING, adjacent=True))
        synonyms = self._chosen.synonyms.of_any_form(phrase)
        return found + [Alternative(phrase, each, Source.ADMIN, _SYNONYM) for each in synonyms]

    def _translations(
        self, phrase: Phrase, spellings: list[Alternative], of_query: str, factor: float
    ) -> list[Alternative]:
        if not any(map(term, phrase)):
            return []
        book, looks = glossary.glossary(), main_language(phrase)
        listed = [language for language in OTHER if book[language].of(phrase)]
        # "air" is in both languages. The word's spelling decides, and then the query's language.
        language = listed[0] if len(listed) == 1 and looks != OTHER[listed[0]] else looks
        languages = [language or of_query] if language or of_query else list(OTHER)
        forms = [phrase, *(each.words for each in spellings)]
        return [
            Alternative(phrase, target, source, weight * factor, OTHER[language])
            for language in dict.fromkeys([*listed[: len(listed) == 1], *languages])
            for target, source, weight in chain(
                self._listed(forms, language, language in (looks, of_query)),
                self._borrowed(phrase, language),
            )
        ]

    def _listed(self, forms: list[Phrase], language: str, is_sure: bool) -> Iterator[Guess]:
        """Yield translations from the admin's pairs, the glossary and the learnt pairs.

        `forms` are the typed phrase and then its other spellings. A single word matches a glossary
        entry by stem only if the language `is_sure`: "data" must not match "perdata".
        """
        typed, book = forms[0], glossary.glossary()[language]
        for target in self._chosen.pairs[language].of_any_form(typed):
            yield target, Source.ADMIN, _TRANSLATION
        singular = [(*typed[:-1], typed[-1].removesuffix("s"))] * (language == ENGLISH)
        exact = next(filter(None, map(book.of, forms + singular)), [])
        targets = exact or (book.of_any_form(typed) if is_sure or len(typed) > 1 else [])
        weight = _TRANSLATION * (1 if exact or len(typed) > 1 else _OTHER_FORM)
        for place, target in enumerate(dict.fromkeys(targets)):
            for written in [target, *glossary.spellings().of(target)]:
                yield written, Source.GLOSSARY, weight * _LATER**place
        for target in self._view.learnt_tables[language].of_any_form(typed):
            if self._view.attests(typed, target):
                yield target, Source.LEARNT, _LEARNT

    def _borrowed(self, phrase: Phrase, language: str) -> Iterator[Guess]:
        word = phrase[0]
        is_listed = language == INDONESIAN and glossary.glossary()[language].of(phrase)
        is_native = is_listed and (len(word) < _SURELY_BORROWED or word.endswith("an"))
        if len(phrase) > 1 or is_native:
            return
        may_be_affixed = language == INDONESIAN and not is_listed
        for form in [word, *(loanwords.roots(word) if may_be_affixed else [])]:
            if found := [each for each in self._view.counterparts(form) if _may_be(each, language)]:
                yield from (((each,), Source.LOANWORD, _TRANSLATION) for each in found)
                return

    def _confirmed(self, guesses: list[Alternative]) -> list[Alternative]:
        found: dict[tuple[Phrase, str], Alternative] = {}
        for guess in sorted(guesses, key=lambda each: -each.weight):
            typed, stems = stems_of(guess.typed), stems_of(guess.words)
            repeats = (stems, guess.language) in found or (stems, "") in found
            if repeats or not guess.stems or _adds_nothing(guess):
                continue
            if frozenset([typed, stems]) not in self._chosen.removed:
                if guess.language == INDONESIAN and len(guess.words) == 1:
                    guess = guess._replace(adjacent=self._scope.is_blurred(guess.text))
                works = self._scope.may_have(guess) and self._view.count(self._scope.finding(guess))
                if works:
                    found[stems, guess.language] = guess._replace(works=works)
            if len(found) == _MOST_FOR_A_WORD:
                break
        borrowed = max((e.works for e in found.values() if e.source is Source.LOANWORD), default=0)
        return [
            each
            for each in found.values()
            if each.source is not Source.LOANWORD or each.works > _LIKELY_LOANWORD * borrowed
        ]


def _may_be(counterpart: str, language_typed: str) -> bool:
    return word_language(counterpart) != language_typed


def _adds_nothing(guess: Alternative) -> bool:
    """Whether the alternative's stems are a subset or a superset of the typed words' stems."""
    typed, stems = set(filter(None, map(term, guess.typed))), set(guess.stems)
    return typed <= stems or stems <= typed
