"""Where the CSV of Scopus differs from a sheet that people keep."""

import re

from repo.domain.names import join_name
from repo.formats.reading import lists

_FULL_NAMES = "author full names"
_AUTHOR_ID = re.compile(r" \(\d+\)$")
_INITIALS_LAST = re.compile(r"([^,]+?),? ((?:[^\W\d_]{1,2}\.-?){1,6})")
_AFTER_INITIALS = re.compile(r"(?<=\.), ")


def recognises(headings: list[str]) -> bool:
    named = {heading.lower() for heading in headings}
    return "author(s) id" in named or {"eid", "source title"} <= named


def fields(headings: list[str]) -> dict[str, str]:
    """Its affiliations are a list of their own, not one for each author."""
    own = {"affiliations": "", "source": ""}
    if _FULL_NAMES in map(str.lower, headings):
        own |= {"authors": "", _FULL_NAMES: "creators"}
    return {heading: own[heading.lower()] for heading in headings if heading.lower() in own}


def names(cell: str) -> list[str]:
    """`Santoso B.` has the family name first, which elsewhere would be a given name."""
    written = lists.split_items(cell) if ";" in cell else _AFTER_INITIALS.split(cell)
    bare = [_AUTHOR_ID.sub("", name)[:500] for name in written]
    return [
        join_name(*found.groups()) if (found := _INITIALS_LAST.fullmatch(name)) else name
        for name in bare
    ]
