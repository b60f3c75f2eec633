"""Paginated lists of users or people, with prefix search on their names."""

from typing import TypeVar

from repo.domain.accounts import User
from repo.domain.people import Person
from repo.domain.record import WORD_ROW_LENGTH
from repo.services.context import Repository
from repo.storage.records import Page, Query

Named = TypeVar("Named", User, Person)

_LAST_LETTER = "\U00020000"


def page_of(
    repo: Repository, kind: type[Named], folded: str, after: str, limit: int
) -> Page[Named]:
    """Return a page sorted by name. With `folded`, only names with a word that has that prefix."""
    start = folded[:WORD_ROW_LENGTH]
    query = Query(kind, kind.by_word, (), start, start + _LAST_LETTER)
    page = repo.store.query(query if start else Query(kind, kind.by_name), limit=limit, after=after)
    return Page(list({each.id: each for each in page.items}.values()), page.last, page.more)
