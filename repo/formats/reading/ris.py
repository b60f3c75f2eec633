"""RIS, as Mendeley, Zotero, EndNote, Scopus and Google Scholar write it."""

import re
from collections.abc import Iterator

from repo.domain.names import join_name
from repo.formats.reading import decoding, values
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
    named = values.type_of(tags.get("M3", [""])[0]) if kind in ("thesis", "other") else ""
    builder.add("type", named or kind)
    for tag, field in _FIELDS.items():
        for text in tags.get(tag, []):
            if field in ("year", "date"):
                text = _date(text)
            elif field in ("creators", "editors"):
                family, _, given = text.partition(",")
                text = join_name(family, given)
            builder.add("report_number" if (kind, tag) == ("report", "IS") else field, text)
    return builder.finish()


def _date(text: str) -> str:
    """`2024/03//spring` has its parts by position. A `DA` without a year says too little."""
    if re.match(r"\d{4}/", text):
        return "-".join(filter(None, text.split("/")[:3]))
    return text if re.search(r"\d{3}|^\d\d$|/", text) else ""
