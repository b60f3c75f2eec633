"""Reads MODS, as SLiMS, DSpace, Islandora and Zotero write it."""

import re
from collections.abc import Iterator
from typing import Any

from repo.domain.names import as_whole, cited_name, join_name
from repo.domain.works.metadata import Agent
from repo.formats.reading import relators, tagged, values, xml_items
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.columns import language_of
from repo.formats.reading.rows import Row, Source
from repo.formats.reading.work_types import type_named

_FIELDS = {
    "originInfo/publisher": "publisher",
    "originInfo/agent/namePart": "publisher",
    "originInfo/place/publisher": "publisher",  # SLiMS puts these two there.
    "originInfo/place/dateIssued": "date",
    "originInfo/dateIssued": "date",
    "originInfo/copyrightDate": "other_date",
    "originInfo/dateCreated": "other_date",
    "originInfo/edition": "edition",
    "part/date": "date",
    "subject/topic": "keywords",
    "subject/geographic": "keywords",
    "physicalDescription/extent": "format",
    "classification": "identifiers",
    "extension/degree/name": "degree",
    "extension/degree/level": "level",
    "extension/degree/discipline": "programme",
    "extension/degree/grantor": "institution",
}
_OF_HOST = ("originInfo/publisher", "originInfo/dateIssued", "part/date")
_KNOWN = (
    "titleInfo",
    "name",
    "genre",
    "typeOfResource",
    "abstract",
    "note",
    "language",
    "location",
)
_ALSO_KNOWN = ("identifier", "relatedItem", "accessCondition", "recordInfo")
_IDENTIFIERS = {"doi": "doi", "isbn": "isbn", "issn": "issn", "eissn": "eissn", "uri": "handle"}
_IDENTIFIERS |= {"hdl": "handle", "url": "url", "citekey": "key", "citation": "source"}
_RESOURCES = {"still image": "image", "moving image": "video", "sound recording": "audio"}
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


def recognises(head: str) -> bool:
    root = xml_items.root_name(head)
    return root == "modsCollection" or bool(root and re.search(r"<(?:\w+:)?mods[\s>]", head))


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("MODS")
    unread = tagged.Unread(source, [*_KNOWN, *_ALSO_KNOWN, *(p.split("/")[0] for p in _FIELDS)])
    for number, record in enumerate(xml_items.items(source, "mods", any_depth=True), 1):
        unread.add([xml_items.local_name(child) for child in record])
        yield _row(number, record)
    unread.report()


def _row(number: int, record: Any) -> Row:
    builder = RowBuilder(number)
    hosts = [each for each in _all(record, "relatedItem") if each.get("type") == "host"][:1]
    builder.add("type", _type(record, hosts))
    for info in sorted(_all(record, "titleInfo"), key=lambda each: bool(each.get("type"))):
        if info.get("type") != "abbreviated":
            builder.add("title", _title(info), _language(info))
    for abstract in _all(record, "abstract"):
        builder.add("abstract", xml_items.text_of(abstract), _language(abstract))
    for name in _all(record, "name"):
        _add_name(builder, name)
    for path, field in _FIELDS.items():
        holders = [record, *hosts] if path in _OF_HOST else [record]
        for text in next(filter(None, (_texts(each, path) for each in holders)), []):
            builder.add(field, _year_if_loose(text) if "date" in field else text)
    for host in hosts:
        builder.add("container", next(map(_title, _all(host, "titleInfo")), ""))
        for name in _all(host, "name"):
            _add_name(builder, name, only=("editors", "conference"))
    for holder in [record, *hosts]:
        _add_part(builder, holder)
        _add_identifiers(builder, holder, own=holder is record)
    _add_the_rest(builder, record)
    return builder.finish()


def _type(record: Any, hosts: list[Any]) -> str:
    genres = _texts(record, "genre")
    named = next(filter(values.names_a_thesis, genres), "") or next(filter(type_named, genres), "")
    if named or _all(record, "extension/degree") or _notes(record, "thesis"):
        return named or "thesis"
    if hosts:
        about = " ".join([*_texts(hosts[0], "genre"), *_texts(hosts[0], "originInfo/issuance")])
        in_book = re.search("book|monographic", about)
        return "conference_paper" if "conference" in about else "chapter" if in_book else "article"
    resource = " ".join(_texts(record, "typeOfResource")[:1])
    marks = [*_texts(record, "originInfo/issuance"), *map(xml_items.text_of, _isbns(record))]
    return _RESOURCES.get(
        resource, "book" if any(m not in ("", "serial", "continuing") for m in marks) else ""
    )


def _isbns(record: Any) -> list[Any]:
    return [each for each in _all(record, "identifier") if each.get("type") == "isbn"]


def _title(info: Any) -> str:
    start = " ".join([*_texts(info, "nonSort"), *_texts(info, "title")]).rstrip(" :/")
    title = ": ".join([start, *(text.lstrip(": ") for text in _texts(info, "subTitle"))])
    return ". ".join([title, *_texts(info, "partNumber"), *_texts(info, "partName")])


def _add_name(builder: RowBuilder, name: Any, only: tuple[str, ...] = ()) -> None:
    parts: dict[str, list[str]] = {}
    for part in _all(name, "namePart"):
        parts.setdefault(part.get("type", ""), []).append(xml_items.text_of(part))
    whole = (
        ". ".join(each.rstrip(".") for each in parts.get("", ()))
        if len(parts.get("", ())) > 1
        else ""
    )
    whole = whole or "".join(parts.get("", _texts(name, "displayForm"))).rstrip(", ")
    kind = name.get("type", "").lower()
    field = (
        "conference" if "conference" in kind else relators.field_of(_texts(name, "role/roleTerm"))
    )
    if only and field not in only:
        return
    if field in ("conference", "institution", "publisher"):
        builder.add(field, whole)
    elif kind.startswith(("corporate", "organi")):
        builder.add(field, as_whole(whole))
    else:
        family, given = (" ".join(parts.get(each, ())) for each in ("family", "given"))
        agent = Agent(join_name(family, given) if family or given else cited_name(whole))
        agent.affiliation = "; ".join(_texts(name, "affiliation"))
        orcids = (each for each in _all(name, "nameIdentifier") if each.get("type") == "orcid")
        agent.orcid = xml_items.text_of(next(orcids, None))
        builder.add_agent(field, agent)


def _add_part(builder: RowBuilder, holder: Any) -> None:
    for detail in _all(holder, "part/detail"):
        field = {"number": "issue", "page": "pages"}.get(detail.get("type"), detail.get("type"))
        if field in ("volume", "issue", "pages"):
            builder.add(field, "".join(_texts(detail, "number")[:1]))
    for path, field in (("start", "first_page"), ("end", "last_page"), ("list", "pages")):
        builder.add(field, "".join(_texts(holder, f"part/extent/{path}")[:1]))


def _add_identifiers(builder: RowBuilder, holder: Any, *, own: bool) -> None:
    for identifier in _all(holder, "identifier"):
        field = _IDENTIFIERS.get(identifier.get("type", "").lower(), "identifier")
        if identifier.get("invalid") != "yes" and (own or field in ("issn", "eissn", "isbn")):
            builder.add(field, xml_items.text_of(identifier))


def _add_the_rest(builder: RowBuilder, record: Any) -> None:
    for place in _all(record, "originInfo/place/placeTerm"):
        builder.add("place", "" if place.get("type") == "code" else xml_items.text_of(place))
    languages = _texts(record, "language/languageTerm") or _texts(record, "language")
    builder.add("language", next(filter(language_of, languages), "".join(languages[:1])))
    for link in _texts(record, "location/url"):
        builder.add("file_urls" if link.lower().endswith(".pdf") else "url", link)
    for note in _notes(record, "", "thesis"):
        builder.add("notes", note)
    for condition in _all(record, "accessCondition"):
        builder.add("license", condition.get("{http://www.w3.org/1999/xlink}href", ""))
        builder.add("license", xml_items.text_of(condition))
    for series in _all(record, "relatedItem"):
        if series.get("type") == "series":
            builder.add("relations", next(map(_title, _all(series, "titleInfo")), ""))
    builder.add("key", "".join(_texts(record, "recordInfo/recordIdentifier")[:1]))


def _notes(record: Any, *kinds: str) -> list[str]:
    """Return only the notes of these types. Other types are often internal staff notes."""
    return [xml_items.text_of(n) for n in _all(record, "note") if n.get("type", "") in kinds]


def _year_if_loose(written: str) -> str:
    """Reduce a catalogue date such as `c2004` or `[2004?]` to its year."""
    found = re.fullmatch(r"[\[c© ]*(\d{4})[\]?. ]*", written)
    return found[1] if found else written


def _language(element: Any) -> str:
    return language_of(element.get("lang") or element.get(_LANGUAGE) or "")


def _all(element: Any, path: str) -> list[Any]:
    return list(element.iterfind("/".join(f"{{*}}{name}" for name in path.split("/"))))


def _texts(element: Any, path: str) -> list[str]:
    return list(filter(None, map(xml_items.text_of, _all(element, path))))
