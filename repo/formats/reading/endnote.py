"""Reads EndNote's .enw and XML formats, which Mendeley, Zotero and Google Scholar also write."""

import re
from collections.abc import Iterator
from typing import Any

from repo.formats.reading import ris, tagged, xml_items
from repo.formats.reading.rows import Row, Source
from repo.formats.reading.work_types import type_named

_SYNTAX = tagged.Syntax(
    re.compile(r"\s*(%[^\s%])(?:[ \t\xa0]+|$)(.*)", re.DOTALL),
    first="%0",
    listed=("%K", "%U", "%@"),
    blank_ends=True,
)
_TITLE = re.compile(r"(?:^|[\r\n])[ \t]*%T[ \t\xa0]")
_TYPE_OR_AUTHOR = re.compile(r"(?:^|[\r\n])[ \t]*%[0A][ \t\xa0]")
# Each RIS tag, with EndNote's own tags and the paths in its XML.
_AS_RIS = {
    "TI": ("%T", "titles/title"),
    "TT": ("%Q", "titles/translated-title"),
    "AU": ("%A", "contributors/authors/author"),
    "A2": ("%E", "contributors/secondary-authors/author"),
    "A3": ("%Y", "contributors/tertiary-authors/author"),
    "A4": ("%?", "contributors/subsidiary-authors/author"),
    "T2": ("%J %B", "titles/secondary-title periodical/full-title"),
    "T3": ("%S", "titles/tertiary-title"),
    "PY": ("%D", "dates/year"),
    "DA": ("%8", "dates/pub-dates/date"),
    "VL": ("%V", "volume"),
    "IS": ("%N", "number issue"),
    "SP": ("%P", "pages"),
    "C7": ("", "custom7"),
    "ET": ("%7", "edition"),
    "PB": ("%I", "publisher"),
    "CY": ("%C", "pub-location"),
    "SN": ("%@", "isbn"),
    "DO": ("%R", "electronic-resource-num"),
    "UR": ("%U", "urls/related-urls/url urls/web-urls/url"),
    "L1": ("%>", "urls/pdf-urls/url"),
    "LA": ("%G", "language"),
    "KW": ("%K", "keywords/keyword"),
    "AB": ("%X", "abstract"),
    "M3": ("%9", "work-type"),
    "N1": ("%Z", "notes"),
    "ID": ("%F", "label"),
}
_TAGS = tagged.by_tag({tag: own for tag, (own, _) in _AS_RIS.items()})
_PATHS = tagged.by_tag({tag: paths for tag, (_, paths) in _AS_RIS.items()})
_BOOKKEEPING = ("database", "source-app", "rec-number", "foreign-keys", "ref-type")
_NUMBERED_TYPES = {"17": "article", "6": "book", "5": "chapter", "32": "thesis", "27": "report"}
_NUMBERED_TYPES |= {"10": "conference_paper", "47": "conference_paper", "28": "book"}
_FACES = {"superscript": "sup", "subscript": "sub"}


def recognises(head: str) -> bool:
    return bool(_TITLE.search(head) and _TYPE_OR_AUTHOR.search(head))


def recognises_xml(head: str) -> bool:
    root = xml_items.root_name(head)
    return root in ("xml", "records") and bool(re.search("<(?:ref-type|titles)[ >]", head))


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("EndNote")
    unread = tagged.Unread(source, [*_TAGS, "%0"])
    for number, own in tagged.records(source, _SYNTAX):
        unread.add(own)
        tags: tagged.Tags = {}
        for name, tag in _TAGS.items():
            tags.setdefault(tag, []).extend(own.get(name, ()))
        kind = _type(tagged.first(own, "%0")) or ("article" if "%J" in own else "")
        yield ris.read_tags(source, number, kind, tags)
    unread.report()


def read_xml(source: Source) -> Iterator[Row]:
    source.findings.recognised("EndNote XML")
    unread = tagged.Unread(source, [*_BOOKKEEPING, *(path.split("/")[0] for path in _PATHS)])
    for number, record in enumerate(xml_items.items(source, "record", any_depth=True), 1):
        unread.add([xml_items.local_name(child) for child in record])
        tags: tagged.Tags = {}
        for path, tag in _PATHS.items():
            tags.setdefault(tag, []).extend(map(_text, record.iterfind(path)))
        tags["L1"] = [re.sub("^internal-pdf://", "", path) for path in tags["L1"]]
        stated = record.find("ref-type")
        name = "" if stated is None else stated.get("name", "")
        kind = _type(name) or _NUMBERED_TYPES.get(xml_items.text_of(stated), "")
        yield ris.read_tags(source, number, kind, tags)
    unread.report()


def _type(name: str) -> str:
    return "thesis" if name.lower() == "thesis" else type_named(name) or name


def _text(element: Any) -> str:
    pieces = [element.text or ""]
    for style in element:
        text = "".join(style.itertext())
        tag = next((_FACES[face] for face in style.get("face", "").split() if face in _FACES), "")
        pieces += [f"<{tag}>{text}</{tag}>" if tag else text, (style.tail or "").strip()]
    return "".join(pieces).strip()
