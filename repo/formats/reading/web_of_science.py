"""Reads Web of Science plain text (savedrecs.txt, .ciw). Its TSV export has the same tags."""

import re
from collections.abc import Iterator

from repo.domain.names import as_whole, cited_name
from repo.formats.reading import lists, tagged
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import Row, Source

FIELDS = {
    "title": "TI",
    "other_titles": "FT",
    "abstract": "AB",
    "editors": "BE ED",
    "container": "SO",
    "relations": "SE",
    "conference": "CT",
    "place": "CL PI",
    "keywords": "DE",
    "language": "LA",
    "year": "PY",
    "month": "PD",
    "volume": "VL",
    "issue": "IS",
    "first_page": "BP",
    "last_page": "EP",
    "article_number": "AR",
    "doi": "DI",
    "issn": "SN",
    "eissn": "EI",
    "isbn": "BN",
    "publisher": "PU",
    "funding": "FU",
    "references": "CR",
    "identifiers": "UT",
}
TYPES = {"J": "article", "B": "book", "S": "book", "C": "conference_paper", "D": "thesis"}
_SYNTAX = tagged.Syntax(
    re.compile(r"([A-Z][A-Z0-9])(?:[ \xa0](.*)|\s*$)", re.DOTALL),
    first="PT",
    last="ER",
    listed=("AU", "AF", "BE", "ED", "CA", "CR"),
)
_START = re.compile(r"(?:^|[\r\n])PT [A-Z][ \t]*[\r\n]+(?:[A-Z][A-Z0-9]) ")
_FIELDS = tagged.by_tag(FIELDS)
_OF_THE_FILE = ("FN", "VR", "EF")


def recognises(head: str) -> bool:
    return _START.search(head) is not None


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("Web of Science")
    unread = tagged.Unread(source, [*_FIELDS, *_OF_THE_FILE, "PT", "DT", "AU", "AF", "CA"])
    for number, tags in tagged.records(source, _SYNTAX):
        if not set(tags) <= set(_OF_THE_FILE):
            unread.add(tags)
            yield _row(number, tags)
    unread.report()


def names(cell: str) -> list[str]:
    return [_name(name) for name in lists.split_items(cell) if name != "[Anonymous]"]


def _name(written: str) -> str:
    """Normalise a name, reading the `RS` of `Wulandari, RS` as two initials."""
    family, _, given = written.partition(", ")
    if re.fullmatch("[A-Z]{1,3}", given) and (len(given) < 3 or not family.isupper()):
        written = f"{family}, {' '.join(f'{letter}.' for letter in given)}"
    return cited_name(written)


def _row(number: int, tags: tagged.Tags) -> Row:
    builder = RowBuilder(number)
    builder.add("type", tagged.first(tags, "DT") or TYPES.get(tagged.first(tags, "PT"), ""))
    for name in names("; ".join(tags.get("AF") or tags.get("AU", []))):
        builder.add("creators", name)
    for group in tags.get("CA", ()):
        builder.add("creators", as_whole(group))
    for tag, field in _FIELDS.items():
        for lines in tags.get(tag, ()):
            text = " ".join(lines.split()).removeprefix("UNSP ")
            split = {"keywords": lists.split_items, "editors": names}.get(field)
            for item in split(text) if split else [text]:
                builder.add(field, item)
    return builder.finish()
