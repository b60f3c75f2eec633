"""Matches and ranks works for a query, within the text that one user may search."""

from functools import cached_property, partial

from msgspec.structs import replace

from repo.domain.accounts import Actor
from repo.search import identifiers, queries
from repo.search.alternatives import Alternative, Scope
from repo.search.analysis import term
from repo.search.basic_queries import without
from repo.search.criteria import Criteria, read_typed
from repo.search.documents import NAME_FIELDS
from repo.search.expansion import Chosen, Expander
from repo.search.full_text import Audience
from repo.search.view import Hit, View
from repo.services.context import Repository
from repo.services.search import texts


def audiences_of(repo: Repository, actor: Actor, view: View) -> list[Audience]:
    """Return the non-public audiences whose full text the actor may search."""
    known = view.audiences() if actor.grants else []
    return [audience for audience in known if texts.may_read(repo, actor, audience)]


class Matching:
    def __init__(self, view: View, scope: Scope, chosen: Chosen, criteria: Criteria) -> None:
        self.alternatives: list[Alternative] = []
        self.phrases_loosened = False
        self.with_every_word: int | None = None
        """The number of works that match every word. None unless the query has several words."""
        self.only_every_word = False
        self.every_word_first = False
        self._view, self._criteria = view, criteria
        if own := self._identified(scope):
            self._some = self._every = own
            return
        if identifiers.is_doi(criteria.text):
            # Search a DOI as a phrase: its separate tokens would match half the collection.
            criteria = replace(criteria, text=f'"{identifiers.bare_doi(criteria.text)}"')
        typed = read_typed(criteria.text)
        if not criteria.as_typed:
            self.alternatives = _alternatives(Expander(view, scope, chosen), criteria)
        build = partial(queries.build, criteria, scope=scope, alternatives=self.alternatives)
        self._some = self._every = build()
        if typed.phrases and not typed.is_sentence and not view.count(self._some.matching):
            self.phrases_loosened = True
            self._some = self._every = build(phrases=False)
        if len(set(filter(term, typed.words)) or typed.words) > 1:
            self._every = build(every_word=True, phrases=not self.phrases_loosened)
            self.with_every_word = view.count(self._every.matching)
            # In any order but by score, works with just one of the words would drown the others.
            in_other_order = criteria.sort != "relevance" and self.with_every_word > 0
            self.only_every_word = criteria.match_all or in_other_order
            self.every_word_first = typed.is_short and not self.only_every_word
            self._some = self._every if self.only_every_word else self._some

    @cached_property
    def total(self) -> int:
        if self.only_every_word:
            return self.with_every_word or 0
        return self._view.count(self._some.matching)

    @property
    def counted(self) -> queries.Built:
        """The query used for the result count in the heading and for the facets."""
        return self._every if self.every_word_first and self.with_every_word else self._some

    def hits(self, offset: int, limit: int, citation_weight: float) -> list[Hit]:
        view, criteria = self._view, self._criteria
        if offset >= self.total or limit < 1:
            return []
        if criteria.sort != "relevance" or not criteria.has_words:
            sort = "newest" if criteria.sort == "relevance" else criteria.sort
            return view.ordered(self._some.matching, sort, offset, limit)
        first = (self.every_word_first and self.with_every_word) or 0
        if not first:
            return view.best(self._some.scoring, offset, limit, citation_weight)
        found = []
        if offset < first:
            found = view.best(self._every.scoring, offset, limit, citation_weight)
        if len(found) < limit and first < self.total:
            others = without(self._some.scoring, self._every.matching)
            found += view.best(others, max(0, offset - first), limit - len(found), citation_weight)
        return found

    def _identified(self, scope: Scope) -> queries.Built | None:
        text = self._criteria.text
        if identifiers.is_telling(text) and self._view.count(
            queries.has_key(identifiers.key(text))
        ):
            return queries.identified(self._criteria, scope)
        return None


def _alternatives(expander: Expander, criteria: Criteria) -> list[Alternative]:
    """Return the query's expansions. Quoted phrases are not expanded."""
    found = []
    for field, text in [("", criteria.text), *criteria.fields.items()]:
        typed = read_typed(text)
        others = expander.alternatives(typed.loose, is_short=typed.is_short)
        is_name = field in NAME_FIELDS
        found += [each for each in others if not (is_name and each.language)]
    return list(dict.fromkeys(found))
