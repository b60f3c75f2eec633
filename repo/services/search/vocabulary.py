"""The admin's search vocabulary: translation pairs, synonyms and blocked pairs."""

import time
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid
from repo.domain.messages import message
from repo.domain.search.index import PublishedIndex
from repo.domain.search.vocabulary import (
    MAX_CHARACTERS,
    MAX_ENTRIES,
    MAX_SYNONYMS,
    SearchVocabulary,
)
from repo.domain.text import clean_line
from repo.search.alternatives import Alternative
from repo.search.analysis import terms, words
from repo.search.criteria import read_typed
from repo.search.expansion import Chosen, Expander
from repo.search.glossary import MAX_PHRASE_WORDS, phrase_of, stems_of
from repo.services import activity, erasure_traces
from repo.services.context import SITE_CACHE_SECONDS, Repository
from repo.services.search import replica
from repo.services.search.index_files import published
from repo.storage.records import Reader, Transaction

Section = Literal["pairs", "synonyms", "removed"]
erasure_traces.none_in(SearchVocabulary)


class Overview(NamedTuple):
    vocabulary: SearchVocabulary
    alternatives: list[Alternative]
    """The query expansions for the text that the admin is testing."""
    learnt: list[tuple[str, str]]
    live: PublishedIndex | None


def chosen(repo: Repository) -> Chosen:
    """Return the admin's vocabulary: current in a cached request, else up to two seconds old."""
    return repo.shared(_Cache).get()


def overview(repo: Repository, actor: Actor, text: str = "") -> Overview:
    policy.require(policy.is_admin(actor))
    vocabulary, typed = _read(repo.store), read_typed(text)
    now = Chosen.of(vocabulary)

    def question(current: replica.Current) -> Overview:
        view = current.view
        found = Expander(view, view.scope(), now).alternatives(typed.words, is_short=False)
        learnt = [
            pair
            for pair in view.learnt
            if frozenset(stems_of(phrase_of(each)) for each in pair) not in now.removed
            and view.attests(*map(phrase_of, pair))
        ]
        return Overview(vocabulary, found, learnt, published(repo.store)[0])

    return replica.ask(repo, question)


def add(repo: Repository, actor: Actor, section: Section, texts: Sequence[str]) -> None:
    """Add a translation pair, a synonym group, or (in `removed`) two terms that must not match."""
    policy.require(policy.is_admin(actor))
    entry = _checked(texts, most=MAX_SYNONYMS if section == "synonyms" else 2)

    def change(vocabulary: SearchVocabulary) -> None:
        # The new entry overrides earlier entries for the same terms.
        vocabulary.removed = [each for each in vocabulary.removed if not _within(each, entry)]
        vocabulary.pairs = [
            each for each in vocabulary.pairs if section == "synonyms" or not _within(each, entry)
        ]
        entries = [each for each in getattr(vocabulary, section) if not _within(each, entry)]
        if len(entries) >= MAX_ENTRIES:
            raise Invalid(message("A list may have at most %(limit)s entries.", limit=MAX_ENTRIES))
        setattr(vocabulary, section, [*entries, entry])

    _change(repo, actor, entry, change)


def take_back(repo: Repository, actor: Actor, section: Section, texts: Sequence[str]) -> None:
    """Undo an `add`."""
    policy.require(policy.is_admin(actor))

    def change(vocabulary: SearchVocabulary) -> None:
        setattr(
            vocabulary, section, [each for each in getattr(vocabulary, section) if each != [*texts]]
        )

    _change(repo, actor, texts, change)


def _checked(texts: Sequence[str], *, most: int) -> list[str]:
    cleaned = list({phrase_of(text): clean_line(text) for text in texts if words(text)}.values())
    if len(cleaned) < 2:
        raise Invalid(message("Give two different words or phrases."))
    if len(cleaned) > most:
        raise Invalid(message("A list may have at most %(limit)s entries.", limit=most))
    for text in cleaned:
        if len(text) > MAX_CHARACTERS or len(words(text)) > MAX_PHRASE_WORDS:
            raise Invalid(
                message(
                    "A phrase may have at most %(words)s words and %(characters)s characters.",
                    words=MAX_PHRASE_WORDS,
                    characters=MAX_CHARACTERS,
                )
            )
        if not terms(text):
            raise Invalid(message("“%(text)s” is too common to be searched for.", text=text))
    return cleaned


def _within(some: Sequence[str], entry: Sequence[str]) -> bool:
    return set(map(phrase_of, some)) <= set(map(phrase_of, entry))


def _change(
    repo: Repository, actor: Actor, texts: Sequence[str], change: Callable[[SearchVocabulary], None]
) -> None:
    what = message("Changed the search vocabulary: %(words)s.", words=", ".join(texts)[:200])
    logged = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        change(vocabulary := _read(transaction))
        if vocabulary != _read(transaction):
            transaction.put(vocabulary, logged)

    repo.store.transaction(work)
    repo.shared(_Cache).until = 0.0


def _read(reader: Reader) -> SearchVocabulary:
    return reader.get(SearchVocabulary, "vocabulary") or SearchVocabulary()


class _Cache:
    def __init__(self, repo: Repository) -> None:
        self.until = 0.0
        self._repo = repo
        self._held: tuple[SearchVocabulary, Chosen, int | None]
        self._held = SearchVocabulary(), Chosen.of(SearchVocabulary()), None

    def get(self) -> Chosen:
        cache = self._repo.cache
        version = cache.version(SearchVocabulary) if cache.in_use else None
        if time.monotonic() > self.until if version is None else version != self._held[2]:
            before, made, _ = self._held
            stored = _read(cache)
            self._held = stored, made if stored == before else Chosen.of(stored), version
            self.until = time.monotonic() + SITE_CACHE_SECONDS
        return self._held[1]
