"""Queries that find the works that need reindexing."""

from collections.abc import Sequence
from datetime import date

from tantivy import FieldType, Query

from repo.domain.search.index import PublishedIndex
from repo.search.basic_queries import all_of, any_of, has_term
from repo.search.documents import CUT_TEXT, schema

# A pruned text is reindexed once its quota, or the number of texts counted, grows by this factor.
_MORE_ROOM = 1.3
_MORE_TEXTS = 4


def with_ids(ids: Sequence[str]) -> Query:
    return Query.term_set_query(schema(), "id", ids)


def before_rebuild(number: int) -> Query:
    return _between("rebuild", None, number - 1)


def since_rebuild(number: int) -> Query:
    return _between("rebuild", number, None)


def over_quota(quota: int) -> Query:
    return _between("text_cost", quota + 1, None)


def stale_texts(state: PublishedIndex, today: date, *, is_crowded: bool) -> Query:
    """Match works whose text needs reindexing. Being over quota counts only if `is_crowded`."""
    could_be_better = [
        _between("text_whole_cost", None, state.text_quota),
        _between("text_quota", None, int(state.text_quota / _MORE_ROOM) - 1),
        _between("text_judged_among", None, state.texts_counted // _MORE_TEXTS - 1),
    ]
    cut = all_of([has_term("keys", CUT_TEXT), any_of(could_be_better)])
    crowding = [over_quota(state.text_quota)] * is_crowded
    return any_of([*crowding, cut, _between("text_due", 1, today.toordinal())])


def _between(field: str, least: int | None, most: int | None) -> Query:
    return Query.range_query(schema(), field, FieldType.Integer, least, most)
