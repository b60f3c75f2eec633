"""Reads MARC 21 bibliographic records in XML, as Koha, INLISLite and SLiMS export them."""

import re
from collections.abc import Iterator
from typing import Any

from repo.domain.messages import message
from repo.domain.names import as_whole, cited_name
from repo.domain.names.degrees import is_degree
from repo.formats.reading import numbering, relators, tagged, xml_items
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import Row, Source, bad_row

# A tag, and the subfields that together make one value.
_FIELDS = {
    "022": ("issn", "a"),
    "041": ("language", "a"),
    "084": ("identifiers", "a"),
    "090": ("identifiers", "ab"),
    "242": ("other_titles", "ab"),
    "246": ("other_titles", "ab"),
    "250": ("edition", "a"),
    "300": ("format", "abc"),
    "440": ("relations", "av"),
    "490": ("relations", "av"),
    "500": ("notes", "a"),
    "520": ("abstract", "ab"),
    "536": ("funding", "a"),
    "540": ("rights", "a"),
    **dict.fromkeys(("600", "610", "650", "651"), ("keywords", "a")),
}
_NAMES = ("100", "110", "700", "710", "720")
_MEETINGS = ("111", "711")
_SPECIAL = ("020", "024", "082", "245", "260", "264", "502", "653", "773", "856")
_OF_THE_CATALOGUE = ("035", "040", "042", "336", "337", "338")
_KINDS = {"g": "video", "i": "audio", "j": "audio", "k": "image"}
_ENTITY_END = re.compile(r"&#?\w+;$")
_ISBD_END = re.compile(r"\s*(?:[/:;=,]|(?<=\w{3})(?<!dkk)\.|(?<=[\d)\]])\.)$")
_UNKNOWN = re.compile(r"(?i)\[?s\.[ln]\.?\]?|\[.*(?:not identified|tidak teridentifikasi).*")


def recognises(head: str) -> bool:
    return bool(xml_items.root_name(head) and re.search(r"<(?:\w+:)?(?:leader|datafield)\b", head))


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("MARCXML")
    unread = tagged.Unread(source, [*_FIELDS, *_NAMES, *_MEETINGS, *_SPECIAL, *_OF_THE_CATALOGUE])
    # The envelopes of OAI-PMH and SRU have a `record` of their own around each.
    records = xml_items.items(source, "record", any_depth=True)
    for number, record in enumerate((r for r in records if r.find("{*}datafield") is not None), 1):
        fields: dict[str, list[Any]] = {}
        for field in record.iterfind("{*}datafield"):
            fields.setdefault(field.get("tag", ""), []).append(field)
        if "200" in fields and "245" not in fields:
            yield bad_row(number, message("This record is in UNIMARC. Export it as MARC 21."))
        else:
            unread.add(fields)
            yield _row(number, record, fields)
    unread.report()


def _row(number: int, record: Any, fields: dict[str, list[Any]]) -> Row:
    builder = RowBuilder(number)
    fixed = record.findtext("{*}controlfield[@tag='008']", "")
    builder.add("key", record.findtext("{*}controlfield[@tag='001']", ""))
    builder.add("type", _type(record.findtext("{*}leader", ""), fixed, fields))
    for field in fields.get("245", ())[:1]:
        builder.add("title", ". ".join(map(_bare, _each(field, "anp"))))
        builder.add("subtitle", _joined(field, "b"))
    for tag, (name, codes) in _FIELDS.items():
        for field in fields.get(tag, ()):
            text = " ".join(_each(field, codes))
            builder.add(name, text[:3] if tag == "041" else text if tag[0] == "5" else _bare(text))
    _add_people(builder, fields)
    _add_imprint(builder, fields)
    _add_identifiers(builder, fields)
    for keyword in (each for field in fields.get("653", ()) for each in _each(field, "a")):
        builder.add("keywords", _bare(keyword))
    if not builder.has("year", "date") and fixed[7:11].isdigit():
        builder.add("year", fixed[7:11])
    if not builder.has("language") and fixed[35:38].isalpha() and fixed[35:38] not in "und zxx":
        builder.add("language", fixed[35:38])
    return builder.finish()


def _type(leader: str, fixed: str, fields: dict[str, list[Any]]) -> str:
    material, level = leader[6:7], leader[7:8]
    if "502" in fields or (level == "m" and material in "at" and "m" in fixed[24:28]):
        return "thesis"
    if "773" in fields and level != "m":
        host = [subfield for field in fields["773"] for subfield in field]
        in_book = _each(host, "z") or (level == "a" and _each(host, "d") and not _each(host, "x"))
        meeting = any(tag in fields for tag in _MEETINGS)
        return "conference_paper" if meeting else "chapter" if in_book else "article"
    return _KINDS.get(material, "book" if material in "at " and level != "s" else "other")


def _add_people(builder: RowBuilder, fields: dict[str, list[Any]]) -> None:
    for tag in _NAMES:
        # With a title, the entry is about another work.
        for field in (each for each in fields.get(tag, ()) if not _each(each, "t")):
            role = relators.field_of(_each(field, "4e"))
            role = "creators" if tag[0] == "1" and role == "contributors" else role
            if tag[1] == "1":
                name = ". ".join(map(_bare, _each(field, "ab")))
                builder.add(role, name if role in ("institution", "publisher") else as_whole(name))
            else:
                builder.add(role, cited_name(_joined(field, "a")))
    for field in (field for tag in _MEETINGS for field in fields.get(tag, ())):
        builder.add("conference", _joined(field, "a"))


def _add_imprint(builder: RowBuilder, fields: dict[str, list[Any]]) -> None:
    stated = [*fields.get("260", ()), *fields.get("264", ())]
    for field in sorted(stated, key=lambda each: each.get("ind2") not in (" ", "1"))[:1]:
        for name, code in (("place", "a"), ("publisher", "b")):
            for text in map(_bare, _each(field, code)):
                builder.add(name, "" if _UNKNOWN.fullmatch(text) else re.sub(r"[\[\]]", "", text))
        builder.add("year", _year(_joined(field, "c")))
    for field in fields.get("502", ()):
        note = _joined(field, "a")
        builder.add("degree_hint", note)
        builder.add("degree", _joined(field, "b"))
        school = re.search(r"(?:--|—) ?(.+?)(?:, \d{4})?$", note)
        builder.add("institution", _joined(field, "c") or (school[1] if school else ""))
        builder.add("year", _year(_joined(field, "d") or note))
        builder.add("notes", note)
    for field in fields.get("773", ()):
        builder.add("container", _joined(field, "t"))
        builder.add("issn", _joined(field, "x"))
        builder.add("isbn", _joined(field, "z"))
        for name, text in numbering.read(_joined(field, "g").replace("pages:", "pp. "))[0]:
            builder.add(name, text if name != "container" else "")


def _add_identifiers(builder: RowBuilder, fields: dict[str, list[Any]]) -> None:
    for field in fields.get("020", ()):
        builder.add("isbn", _joined(field, "a").partition("(")[0])
    for field in fields.get("024", ()):
        builder.add("identifier", _joined(field, "a"))
    for field in fields.get("082", ()):
        builder.add("identifiers", _joined(field, "a") and f"DDC {_joined(field, 'a')}")
    for field in fields.get("856", ()):
        for link in _each(field, "u"):
            about = field.get("ind2") == "2" or _each(field, "3")
            is_file = link.lower().endswith(".pdf") and not about
            builder.add("file_urls" if is_file else "relations" if about else "url", link)


def _each(field: Any, codes: str) -> list[str]:
    found = (each for each in field if (each.get("code") or "?") in codes)
    # These two control characters enclose a leading article ("The") that sorting ignores.
    return [text for each in found if (text := re.sub("[\x98\x9c]", "", xml_items.text_of(each)))]


def _joined(field: Any, codes: str) -> str:
    return _bare(" ".join(_each(field, codes)))


def _bare(text: str) -> str:
    """Strip the trailing ISBD punctuation that introduces the next subfield."""
    end = _ISBD_END.search(text, max(0, len(text) - 4))
    if not end or _ENTITY_END.search(text[-12:]):
        return text
    if end[0] == "." and is_degree(text.rpartition(", ")[2]):
        return text
    return text[: end.start()].rstrip()


def _year(written: str) -> str:
    found = re.search(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)", written)
    return found[0] if found else ""
