"""Reads RIS, as Mendeley, Zotero, EndNote, Scopus, EBSCO and Google Scholar write it.

rispy is not used: it loads the whole file, gives no line numbers, and loses records without `ER`.
"""

import re
from collections.abc import Iterator

from repo.domain.identifiers import find_doi
from repo.domain.names import cited_name
from repo.formats.reading import ebsco, lists, tagged
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.placeholders import is_placeholder
from repo.formats.reading.rows import Row, Source
from repo.formats.reading.tagged import Tags as Tags
from repo.formats.reading.work_types import type_named

_SYNTAX = tagged.Syntax(
    re.compile(r"\s*([A-Z][A-Z0-9])[ \t\xa0]{1,3}[-–](?:\s+|$)(.*)", re.DOTALL),
    first="TY",
    last="ER",
    listed=("KW", "UR", "SN"),  # EndNote gives these one a line, under one tag.
)
_FIRST_TAG = re.compile(r"(?:^|[\r\n])[ \t]*TY[ \t\xa0]{1,3}- ")
_FIELDS = tagged.by_tag(
    {
        "title": "TI T1 CT",
        "other_titles": "TT",
        "abstract": "AB N2",
        "creators": "AU A1",
        "editors": "ED A2",
        "contributors": "A3",
        "translators": "A4",
        "container": "JF T2 JO BT JA J2",
        "relations": "T3",
        "year": "PY Y1",
        "date": "DA",
        "volume": "VL",
        "issue": "IS",
        "first_page": "SP",
        "last_page": "EP",
        "article_number": "C7",
        "edition": "ET",
        "publisher": "PB",
        "place": "CY PP",
        "issn": "SN",
        "doi": "DO DI",
        "url": "UR L2",
        "files": "L1",
        "language": "LA",
        "keywords": "KW",
        "key": "ID",
        "degree_hint": "M3 N1",
    }
)
_TYPES = tagged.by_tag(
    {
        "article": "JOUR EJOUR JFULL MGZN NEWS INPR ABST",
        "conference_paper": "CONF CPAPER",
        "book": "BOOK EBOOK EDBOOK",
        "chapter": "CHAP ECHAP",
        "report": "RPRT",
        "thesis": "THES",
        "image": "FIGURE ART",
        "audio": "SOUND MUSIC",
        "video": "VIDEO MPCT",
        "other": "GEN",
    }
)
# `M3` may narrow these. Scopus calls a conference paper JOUR.
_BROAD_TYPES = ("thesis", "other", "article")
_IN_TYPE = {
    ("report", "IS"): "report_number",
    ("thesis", "A3"): "supervisors",
    ("thesis", "T2"): "unit",
    ("thesis", "VL"): "degree",
    ("book", "A3"): "editors",
    ("conference_paper", "C3"): "container",
}
# Where EBSCO, Ovid and older programs put the DOI.
_MAY_HOLD_DOI = ("L3", "M3", "M1")
_LINKS = re.compile(r";\s*(?=https?://)")


def recognises(head: str) -> bool:
    return _FIRST_TAG.search(head) is not None


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("RIS")
    unread = tagged.Unread(source, [*_FIELDS, "TY", "L3", "C3"])
    for number, tags in tagged.records(source, _SYNTAX):
        unread.add(tags)
        written = tagged.first(tags, "TY").upper()
        yield read_tags(source, number, _TYPES.get(written, written), tags)
    unread.report()


def read_tags(source: Source, number: int, kind: str, tags: Tags) -> Row:
    """Build a row from RIS tags. The EndNote readers map their fields to RIS and call this too."""
    builder = RowBuilder(number, source.options.day_first)
    named = type_named(tagged.first(tags, "M3")) if kind in _BROAD_TYPES else ""
    builder.add("type", named if named not in ("", "other") else kind)
    if "ebsco" in tagged.first(tags, "DP").lower():
        tags |= {tag: list(map(ebsco.title, tags[tag])) for tag in ("T1", "TI") if tag in tags}
    if kind == "article":
        tags.pop("ET", None)  # EndNote keeps the date of the online version there.
    for tag in (*_FIELDS, "C3"):
        field = _IN_TYPE.get((kind, tag), _FIELDS.get(tag, ""))
        for text in tags.get(tag, ()) if field else ():
            if len(text) > 25 or not is_placeholder(text, field):
                _add(builder, field, text.strip())
    if not builder.has("doi"):
        builder.add(
            "doi", next(filter(None, (find_doi(tagged.first(tags, t)) for t in _MAY_HOLD_DOI)), "")
        )
    return builder.finish()


def _add(builder: RowBuilder, field: str, text: str) -> None:
    if field in ("year", "date"):
        builder.add(*_date(field, text))
    elif field == "abstract":
        abstract, notice = ebsco.abstract(text)
        builder.add("abstract", abstract)
        builder.add("rights", notice)
    elif field in ("creators", "editors", "supervisors", "translators", "contributors"):
        builder.add(field, cited_name(text))
    elif field in ("keywords", "url"):
        for item in _LINKS.split(text) if field == "url" else lists.split_items(text):
            builder.add(field, item)
    else:
        builder.add(field, text)


def _date(field: str, text: str) -> tuple[str, str]:
    """Return the field and value for a date like `2024/03//spring`. A `DA` may lack the year."""
    if re.match(r"\d{4}/", text):
        return field, "-".join(filter(None, text.split("/")[:3]))
    return field if re.search(r"\d{3}|^\d\d$|/", text) else "month", text
