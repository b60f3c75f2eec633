"""Reads one CSL-JSON item, as Zotero, Pandoc and our own export write it."""

from typing import Any

from repo.domain.names import as_whole, join_name
from repo.formats.reading import lists
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import Row

_FIELDS = {
    **{name: name for name in ("title", "abstract", "volume", "issue", "edition", "publisher")},
    "id": "key",
    "language": "language",
    "container-title": "container",
    "event-title": "conference",
    "event": "conference",
    "page": "pages",
    "number": "report_number",
    "publisher-place": "place",
    "ISSN": "issn",
    "ISBN": "isbn",
    "DOI": "doi",
    "URL": "url",
}
_PEOPLE = {"author": "creators", "editor": "editors", "translator": "translators"}
_TYPES = {"graphic": "image", "song": "audio", "motion_picture": "video", "document": "other"}
_TELLING = frozenset(["issued", "container-title", "DOI", "URL"])


def is_item(record: dict[str, Any]) -> bool:
    people = "author" in record and isinstance(record["author"], list)
    return "creators" not in record and (people or not _TELLING.isdisjoint(record))


def read_item(record: dict[str, Any], number: int) -> Row:
    builder = RowBuilder(number)
    kind = _text(record.get("type"))
    builder.add("type", _TYPES.get(kind, kind))
    if kind == "thesis":
        builder.add("type", _text(record.get("genre")))
    for name, field in _FIELDS.items():
        builder.add(field, _text(record.get(name)))
    builder.add("date", _date(record.get("issued")))
    for name, field in _PEOPLE.items():
        people = record.get(name)
        for person in people if isinstance(people, list) else [people]:
            builder.add(field, _name(person))
    for keyword in lists.split_keywords(_text(record.get("keyword"))):
        builder.add("keywords", keyword)
    return builder.finish()


def _name(person: Any) -> str:
    if not isinstance(person, dict):
        return _text(person)
    family = f"{_text(person.get('non-dropping-particle'))} {_text(person.get('family'))}"
    given, particle = _text(person.get("given")), _text(person.get("dropping-particle"))
    whole = _text(person.get("literal")) or _text(person.get("name"))
    name = as_whole(whole) or join_name(family, given, particle)
    return ", ".join(filter(None, [name, _text(person.get("suffix"))]))


def _date(issued: Any) -> str:
    match issued:
        case {"date-parts": [[*parts], *_]}:
            return "-".join(filter(None, map(_text, parts)))
        case {"raw": written} | {"literal": written}:
            return _text(written)
    return _text(issued)


def _text(value: Any) -> str:
    """Return the value as text. Of a list, which Crossref sends for one value, take the first."""
    value = value[0] if isinstance(value, list) and value else value
    return str(value) if isinstance(value, str | int) else ""
