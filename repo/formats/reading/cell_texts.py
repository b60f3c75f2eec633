"""Strips markup, labels and DSpace authority keys from the value of a spreadsheet cell."""

import re

from repo.domain.markup import without_markup
from repo.formats.reading import columns, lists

_AUTHORITY = re.compile(r"::[^:]+::-?\d+$")
_LABEL = re.compile(r"([A-Za-z][A-Za-z ]{1,20}?) ?: ")


def without_entities(cell: str) -> str:
    """Remove markup and decode entities, so that the semicolon of `&amp;` is not a separator."""
    return without_markup(cell) if "&" in cell or "<" in cell else cell


def without_label(cell: str, field: str) -> str:
    """Strip a label such as `Authors : `, which lists copied from a web page have in every cell."""
    label = _LABEL.match(cell)
    repeats = label and field not in ("title", "notes") and columns.meaning(label[1])[0] == field
    return cell[label.end() :].strip() if label and repeats else cell


def dspace_items(cell: str) -> list[str]:
    return [_AUTHORITY.sub("", item) for item in cell.split(lists.BARS)]
