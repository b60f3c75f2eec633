"""The quota of index space for each work's full text. One quota applies to all works."""

from bisect import bisect_right

from repo.domain.search.index import PublishedIndex
from repo.search.full_text import WHOLE
from repo.search.index import Index
from repo.services.context import Repository
from repo.services.search.budget import SHARE_WITH_TEXT

# Changing the quota reindexes every longer text, so it is set with headroom and seldom raised.
_AIM = 0.9
_SPARSE = 0.6
_MORE_ROOM = 1.25
# A guess, until there are texts to measure.
_USUAL_COST = 15_000


def adjust(repo: Repository, state: PublishedIndex, index: Index) -> None:
    """Set the quota so that all texts fit, both those indexed and those still waiting."""
    records, text = index.live_sizes()
    view, room = index.view(), max(0.0, SHARE_WITH_TEXT * repo.config.index_bytes - records)
    costs = view.whole_costs() or {_USUAL_COST: 1}
    works = state.with_text + state.wanting_text
    actual = (text + _USUAL_COST) / (view.text_cost() + _USUAL_COST)
    scale = actual * works / sum(costs.values())

    def needed(quota: int) -> float:
        return scale * sum(min(cost, quota) * count for cost, count in costs.items())

    room_each, now = round(room / max(works, 1)), needed(state.text_quota)
    # Raise the quota only for new texts or more room, or a bad estimate could make it oscillate.
    may_rise = state.wanting_text or room_each > _MORE_ROOM * state.text_room
    if now > room or (may_rise and now < _SPARSE * room):
        state.text_quota = max(0, bisect_right(range(WHOLE + 1), _AIM * room, key=needed) - 1)
        state.text_room = room_each
