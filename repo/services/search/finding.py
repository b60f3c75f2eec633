"""Finding public works. Every hit is looked up in the catalog before it is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from repo.domain.accounts import ANONYMOUS, Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.works.title_case import shown_title
from repo.search import queries, snippets
from repo.search.alternatives import Alternative
from repo.search.analysis import term, words, written_words
from repo.search.criteria import Criteria, read_typed
from repo.search.snippets import Marked
from repo.search.view import Bucket, Hit
from repo.services.context import Repository
from repo.services.search import loading, replica, texts, vocabulary
from repo.services.search.matching import Matching, audiences_of

_SUGGESTED_WORDS = 3
_TEXTS_FOR_SNIPPETS = 8


@dataclass
class Results:
    entries: list[CatalogEntry]
    total: int
    cited_by: dict[str, int] = field(default_factory=dict)
    facets: dict[str, list[Bucket]] = field(default_factory=dict)
    complete: bool = True
    """False while an import or a rebuild is still being indexed."""
    phrases_loosened: bool = False
    every_word: bool = False
    """Whether works with only some of the words are left out."""
    next_offset: int | None = None
    """The offset to continue from, if the size limit cut the page short."""
    with_every_word: int | None = None
    """The number of works that match every word. None unless the query has several words."""
    every_word_first: bool = False
    """Whether works that match every word rank first, and the facets count only them."""
    alternatives: list[Alternative] = field(default_factory=list)
    """The query expansions that were also searched for, such as synonyms and translations."""


def find(
    repo: Repository,
    criteria: Criteria,
    *,
    limit: int,
    offset: int = 0,
    facets: dict[str, int] | None = None,
    brief: bool = False,
    actor: Actor = ANONYMOUS,
) -> Results:
    """Search the public works. `facets` maps each facet to the number of values to return.

    Large records can make a page shorter than `limit`, unless `brief` allows trimming them to the
    fields that a list shows.
    """
    chosen = vocabulary.chosen(repo)

    def question(current: replica.Current) -> tuple[Results, list[Hit]]:
        view = current.view
        matching = Matching(view, view.scope(audiences_of(repo, actor, view)), chosen, criteria)
        results = Results(
            [],
            matching.total,
            facets=view.facets(matching.counted.matching, facets) if facets else {},
            complete=current.complete,
            phrases_loosened=matching.phrases_loosened,
            every_word=matching.only_every_word,
            with_every_word=matching.with_every_word,
            every_word_first=matching.every_word_first,
            alternatives=matching.alternatives,
        )
        return results, matching.hits(offset, limit, repo.site().citation_weight)

    results, hits = replica.ask(repo, question)
    if not brief and len(fitting := loading.within_bytes(hits, loading.MAX_BYTES)) < len(hits):
        hits, results.next_offset = fitting, offset + len(fitting)
    results.entries = loading.vouched(repo, hits, brief=brief, by_closed_text=bool(actor.grants))
    results.cited_by = {hit.id: hit.cited_by for hit in hits}
    shown = {entry.id for entry in results.entries}
    gone = [place for place, hit in enumerate(hits, offset) if hit.id not in shown]
    results.total -= len(gone)
    if first := results.with_every_word:
        results.with_every_word = first - sum(place < first for place in gone)
    return results


def related(repo: Repository, entry: CatalogEntry, *, limit: int) -> list[CatalogEntry]:
    hits = replica.ask(repo, lambda current: current.view.alike(entry.id, entry.metadata, limit))
    return loading.vouched(repo, hits, brief=True)


def values(repo: Repository, facet: str, prefix: str = "") -> list[Bucket]:
    """Return a facet's values whose key starts with `prefix`, sorted by key."""
    return replica.ask(repo, lambda current: current.view.values(facet, prefix))


def some_values(
    repo: Repository, facet: str, prefix: str, *, after: str = "", skip: int = 0, limit: int
) -> list[Bucket]:
    """A page of `values`, past the key `after`."""

    def question(current: replica.Current) -> list[Bucket]:
        return list(islice(current.view.values_after(facet, prefix, after), skip, skip + limit))

    return replica.ask(repo, question)


def authors(repo: Repository, text: str, *, limit: int) -> list[Bucket]:
    """Return the most prolific authors whose name words start with `text`, sorted by name."""
    return replica.ask(repo, lambda current: current.view.authors(text, limit))


def citation_counts(repo: Repository, criteria: Criteria, *, limit: int) -> list[int]:
    """Return the citation counts of the most cited matching works."""
    matching = queries.build(criteria).matching
    hits = replica.ask(repo, lambda current: current.view.ordered(matching, "cited", 0, limit))
    return [hit.cited_by for hit in hits]


def suggestion(
    repo: Repository,
    text: str,
    alternatives: Sequence[Alternative] = (),
    actor: Actor = ANONYMOUS,
) -> str:
    """Return a "did you mean" spelling correction of the query, or an empty string."""
    understood = {word for each in alternatives for word in each.typed}
    typed = [word for word in dict.fromkeys(read_typed(text).words) if word not in understood]

    def question(current: replica.Current) -> dict[str, str]:
        view = current.view
        scope = view.scope(audiences_of(repo, actor, view))
        unknown = [w for w in typed if len(w) > 3 and w.isalpha() and not view.knows(w, scope)]
        # An index that lags may still hold the words of a withdrawn work.
        return {word: view.nearest(word) for word in unknown[:_SUGGESTED_WORDS] if current.complete}

    meant, corrected = replica.ask(repo, question), text
    for found in reversed(list(written_words(text))):
        if better := meant.get(" ".join(words(found[0]))):
            corrected = corrected[: found.start()] + better + corrected[found.end() :]
    return corrected if corrected != text else ""


def highlights(
    repo: Repository,
    criteria: Criteria,
    entries: Sequence[CatalogEntry],
    alternatives: Sequence[Alternative] = (),
    actor: Actor = ANONYMOUS,
    titles: Mapping[str, str] | None = None,
) -> dict[str, tuple[Marked, Marked]]:
    """Return each entry's highlighted title, and a snippet from an abstract or else from a file
    that the actor may read. `titles` may supply the display titles, if already known.
    """
    typed = read_typed(" ".join([criteria.text, *criteria.fields.values()]))
    stems = {*filter(None, map(term, typed.words)), *(s for e in alternatives for s in e.stems)}
    texts_left, marked = _TEXTS_FOR_SNIPPETS, {}
    for entry in entries if stems else []:
        metadata = entry.metadata
        shown = titles[entry.id] if titles else shown_title(metadata)
        title = snippets.mark(shown[:300] + "…" * (len(shown) > 300), stems)
        abstracts = [metadata.abstract, *(each.text for each in metadata.other_abstracts)]
        snippet = next(filter(None, (snippets.snippet(text, stems) for text in abstracts)), [])
        if not snippet and len(title) == 1:
            for text in islice(texts.readable_texts(repo, actor, entry), texts_left):
                texts_left -= 1
                if snippet := snippets.snippet(text, stems):
                    break
        marked[entry.id] = title, snippet
    return marked
