"""RIS, as Mendeley, Zotero, EndNote, Scopus and Google Scholar write it.

Not rispy: it reads a whole file at once, gives no line numbers, and loses records that lack `ER`.
"""

import re
from collections.abc import Iterator

from repo.domain.names import join_name
from repo.formats.reading import decoding, lists, values
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import Row, Source

_TAG = re.compile(r"([A-Z][A-Z0-9])[ \t\xa0]{1,3}[-–](?:\s+|$)(.*)", re.DOTALL)
_FIRST_TAG = re.compile(r"(?:^|[\r\n])[ \t]*TY[ \t\xa0]{1,3}- ")
_FIELDS = {
    tag: field
    for field, tags in {
        "title": "TI T1 CT",
        "other_titles": "TT",
        "abstract": "AB N2",
        "creators": "AU A1",
        "editors": "ED A2",
        "contributors": "A3",
        "translators": "A4",
        "container": "T2 JF JO BT JA J2",
        "relations": "T3",
        "year": "PY Y1",
        "date": "DA",
        "volume": "VL",
        "issue": "IS",
        "first_page": "SP",
        "last_page": "EP",
        "edition": "ET",
        "publisher": "PB",
        "place": "CY PP",
        "issn": "SN",
        "doi": "DO",
        "url": "UR L2",
        "files": "L1",
        "language": "LA",
        "keywords": "KW",
        "key": "ID",
        "degree_hint": "M3 N1",
    }.items()
    for tag in tags.split()
}
_TYPES = {
    tag: kind
    for kind, tags in {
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
    }.items()
    for tag in tags.split()
}
# `M3` may narrow these. Scopus calls a conference paper JOUR.
_BROAD_TYPES = ("thesis", "other", "article")
_IN_TYPE = {("report", "IS"): "report_number", ("thesis", "A3"): "supervisors"}
_LINKS = re.compile(r";\s*(?=https?://)")

Tags = dict[str, list[str]]


def recognises(head: str) -> bool:
    return _FIRST_TAG.search(head) is not None


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("RIS")
    tags: Tags = {}
    first, size, last = 0, 0, ""
    with decoding.open_text(source) as text:
        for number, line in enumerate(decoding.lines(text), 1):
            tagged = _TAG.match(line.strip())
            if tagged and tagged[1] in ("TY", "ER"):
                if tags:
                    yield _row(source, first, tags)
                tags, size, last = {}, 0, ""
            size += len(line)
            if size > decoding.MAX_RECORD_CHARACTERS:
                raise decoding.too_long()
            if tagged and tagged[1] != "ER":
                first, last = first if tags else number, tagged[1]
                tags.setdefault(last, []).append(tagged[2])
            elif last in ("KW", "UR"):  # EndNote gives these one a line, under one tag.
                tags[last].append(line)
            elif last:
                tags[last][-1] += "\n" + line.strip()
    if tags:
        yield _row(source, first, tags)


def _row(source: Source, number: int, tags: Tags) -> Row:
    builder = RowBuilder(number, source.options.day_first)
    written = tags.get("TY", [""])[0].upper()
    kind = _TYPES.get(written, written)
    named = values.type_of(tags.get("M3", [""])[0]) if kind in _BROAD_TYPES else ""
    builder.add("type", named or kind)
    for tag, field in _FIELDS.items():
        target = _IN_TYPE.get((kind, tag), field)
        for text in tags.get(tag, []):
            for item in _items(field, text):
                builder.add(target, item)
    return builder.finish()


def _items(field: str, text: str) -> list[str]:
    if field in ("year", "date"):
        return [_date(text)]
    if field in ("creators", "editors"):
        family, _, given = text.partition(",")
        return [join_name(family, given)]
    if field == "keywords":
        return lists.split_items(text)
    return _LINKS.split(text) if field == "url" else [text]


def _date(text: str) -> str:
    """`2024/03//spring` has its parts by position. A `DA` without a year says too little."""
    if re.match(r"\d{4}/", text):
        return "-".join(filter(None, text.split("/")[:3]))
    return text if re.search(r"\d{3}|^\d\d$|/", text) else ""
