"""Where the CSV of Scopus differs from a sheet that people keep."""

import re

from repo.domain.names import join_name
from repo.formats.reading import lists

_FULL_NAMES = "Author full names"
_AUTHOR_ID = re.compile(r" \(\d+\)$")
_INITIALS_LAST = re.compile(r"([^,]+?),? ((?:[^\W\d_]{1,2}\.-?){1,6})")
_AFTER_INITIALS = re.compile(r"(?<=\.), ")


def recognises(headings: list[str]) -> bool:
    return "Author(s) ID" in headings or {"EID", "Source title"} <= set(headings)


def fields(headings: list[str]) -> dict[str, str]:
    """Its affiliations are a list of their own, not one for each author."""
    full = {"Authors": "", _FULL_NAMES: "creators"} if _FULL_NAMES in headings else {}
    return {"Affiliations": "", "Source": "", **full}


def names(cell: str) -> list[str]:
    """`Santoso B.` has the family name first, which elsewhere would be a given name."""
    written = lists.split_items(cell) if ";" in cell else _AFTER_INITIALS.split(cell)
    bare = [_AUTHOR_ID.sub("", name)[:500] for name in written]
    return [
        join_name(*found.groups()) if (found := _INITIALS_LAST.fullmatch(name)) else name
        for name in bare
    ]
