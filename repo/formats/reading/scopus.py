"""Parses the author names, references and affiliations in Scopus exports."""

import re

from repo.domain.names import join_name
from repo.formats.reading import lists

_FULL_NAMES = "author full names"
_AUTHOR_ID = re.compile(r" \(\d+\)$")
_INITIALS_LAST = re.compile(r"([^,]+?),? ((?:[^\W\d_]{1,2}\.-?){1,6})")
_AFTER_INITIALS = re.compile(r"(?<=\.), ")
_ONLY_A_NAME = re.compile(r"[^,\d]+,? (?:[^\W\d_]{1,2}\.-?){1,6}(?:,? Jr\.)?|[^\W\d_]+")


# `dialects` does the work of these two. They stay because they were released.
def recognises(headings: list[str]) -> bool:
    named = {heading.lower() for heading in headings}
    return "author(s) id" in named or {"eid", "source title"} <= named


def fields(headings: list[str]) -> dict[str, str]:
    """Return Scopus's column mappings. "Affiliations" is ignored: it is not one per author."""
    own = {"affiliations": "", "source": ""}
    if _FULL_NAMES in map(str.lower, headings):
        own |= {"authors": "", _FULL_NAMES: "creators"}
    return {heading: own[heading.lower()] for heading in headings if heading.lower() in own}


def names(cell: str) -> list[str]:
    """Split the authors. In Scopus `Santoso B.` starts with the family name, unlike elsewhere."""
    written = lists.split_items(cell) if ";" in cell else _AFTER_INITIALS.split(cell)
    bare = [_AUTHOR_ID.sub("", name)[:500] for name in written]
    return [
        join_name(*found.groups()) if (found := _INITIALS_LAST.fullmatch(name)) else name
        for name in bare
    ]


def references(cell: str) -> list[str]:
    """Split the references. Semicolons separate references, but also the authors within one."""
    found: list[str] = []
    is_open = False
    for piece in filter(None, lists.split_items(cell)):
        if found and (is_open or piece[0].islower()):
            found[-1] += f"; {piece}"
        else:
            found.append(piece)
        is_open = len(piece) < 60 and bool(_ONLY_A_NAME.fullmatch(piece))
    return found


def affiliations(cell: str, *author_cells: str) -> list[str]:
    """Parse `Name, affiliation; Name, affiliation`. Empty unless every author can be matched."""
    listed = lists.split_items(cell)
    for authors in author_cells:
        written = [_AUTHOR_ID.sub("", name) for name in lists.split_items(authors)]
        pairs = list(zip(listed, written, strict=False))
        if len(listed) == len(written) and all(f"{a},".startswith(f"{b},") for a, b in pairs):
            return [entry.removeprefix(name).strip(", ") or "-" for entry, name in pairs]
    return []
