"""Splits and joins cells that hold several items. Names are split by `domain.names.bylines`."""

import re

from repo.domain.names.bylines import BARS as BARS
from repo.domain.names.bylines import joins_names_with_commas as joins_names_with_commas
from repo.domain.names.bylines import split_items as split_items
from repo.domain.names.bylines import split_names as split_names
from repo.domain.names.bylines import writes_family_first as writes_family_first

_SEPARATOR = re.compile(r"[;\r\n]")
_KEYWORDS_LABEL = re.compile(r"(?i)^\s*(?:key ?words?|kata[ -]kunci)\s*[:—–-]\s*")


def join_items(items: list[str]) -> str:
    """Join items into a cell that `split_items` splits back into exactly these items."""
    if any(_SEPARATOR.search(item) for item in items):
        return BARS.join(items) + BARS * (len(items) == 1)
    return "; ".join(items)


def split_keywords(cell: str) -> list[str]:
    text = _KEYWORDS_LABEL.sub("", cell)
    separator = next((mark for mark in (BARS, ";", ",") if mark in text), "\n")
    return [keyword.strip() for keyword in text.split(separator)]
