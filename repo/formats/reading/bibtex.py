"""Reads BibTeX and biblatex one entry at a time, so that a broken entry does not affect others.

bibtexparser is not used: it loads the whole file, and does not join `#` concatenations.
"""

import re
from collections.abc import Iterator

from repo.domain.dates import MONTHS
from repo.domain.errors import Invalid
from repo.domain.messages import message
from repo.domain.works.theses import level_named
from repo.domain.works.vocabulary import THESES
from repo.formats import latex
from repo.formats.reading import decoding, ebsco, lists, scopus, tagged, values
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import Row, Source, bad_row
from repo.formats.reading.work_types import type_named

_START = re.compile(r"[ \t]*(\\?)@(\w+)\s*[{(]")
_ANY_ENTRY = re.compile(r"(?:^|[\r\n])[ \t]*@\w+\s*[{(][^\r\n=]*[,=]")
_KEY = re.compile(r"\s*([^,=]*),")
_NAME = re.compile(r"(?:[\s,]|%[^\r\n]*)*+(?:([\w:.+/-]+(?:[ \xa0][\w-]+){0,3})\s*=|([})]))")
_WORD = re.compile(r"""\s*([{"]|[^\s,#{}"()]*)""")
_MORE = re.compile(r"\s*#")
_MARKS = re.compile(r'\\.|[{}"]', re.DOTALL)
_NAME_BREAKS = re.compile(r"\\.|[{}]|(?<!\s)\s+(?:and|AND|dan)\s+")
_COUNT_OF_CITATIONS = re.compile(r"(?i)cited by|query date")
_FIELDS = {
    **{name: name for name in ("title", "subtitle", "volume", "pages", "edition", "publisher")},
    **{name: name for name in ("issn", "eissn", "isbn", "language", "abstract", "institution")},
    "journal": "container",
    "journaltitle": "container",
    "booktitle": "container",
    "issue": "issue",
    "date": "date",
    "organization": "publisher",
    "school": "institution",
    "address": "place",
    "location": "place",
    "eventtitle": "conference",
    "langid": "language",
    "series": "relations",
    "copyright": "rights",
    "note": "notes",
    "abstractnote": "abstract",
    **dict.fromkeys(("art_number", "article-number", "articleno", "eid"), "article_number"),
    "funding_details": "funding",
    "unique-id": "identifiers",
}
_READ_APART = (
    *("type", "document_type", "number", "year", "month", "day", "keywords", "author_keywords"),
    *("doi", "url", "howpublished", "file", "references", "cited-references"),
)
_PEOPLE = {"author": "creators", "editor": "editors", "translator": "translators"}
_TYPES = {"booklet": "book", "collection": "book", "mvbook": "book", "proceedings": "book"}


def recognises(head: str) -> bool:
    return _ANY_ENTRY.search(head) is not None


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("BibTeX")
    macros: dict[str, str] = {}
    unread = tagged.Unread(source, [*_FIELDS, *_PEOPLE, *_READ_APART])
    for number, text in _blocks(source):
        while start := _START.match(text):
            kind, at = start[2].lower(), start.end()
            if start[1]:
                source.findings.note(
                    message(
                        "The entry on line %(line)s starts with a backslash, so it was taken as "
                        "commented out.",
                        line=number,
                    )
                )
            if start[1] or kind in ("comment", "preamble"):
                break
            key = None if kind == "string" else _KEY.match(text, at)
            try:
                fields, end = _fields(text, key.end() if key else at, macros)
            except Invalid as error:
                yield bad_row(number, error.reason, text)
                break
            if kind == "string":
                macros |= fields
            else:
                unread.add(fields)
                yield _row(number, kind, key[1].strip() if key else "", fields)
            text = text[end:].lstrip(", ")
    unread.report()


def _blocks(source: Source) -> Iterator[tuple[int, str]]:
    """Yield the line number and text from each line that starts an entry up to the next one."""
    first, size, block = 1, 0, list[str]()
    with decoding.open_text(source) as text:
        for number, line in enumerate(decoding.lines(text), 1):
            if _START.match(line):
                yield first, "".join(block)
                first, size, block = number, 0, []
            size += len(line)
            if size <= decoding.MAX_RECORD_CHARACTERS:
                block.append(line)
    yield first, "".join(block)


def _fields(text: str, at: int, macros: dict[str, str]) -> tuple[dict[str, str], int]:
    fields: dict[str, str] = {}
    while (name := _NAME.match(text, at)) and name[1]:
        value, at = _piece(text, name.end(), macros)
        while (more := _MORE.match(text, at)) and len(value) < decoding.MAX_RECORD_CHARACTERS:
            piece, at = _piece(text, more.end(), macros)
            value += piece
        fields.setdefault(name[1].lower(), value)
    if name is None:
        raise _broken(text[at:])
    return fields, name.end()


def _piece(text: str, at: int, macros: dict[str, str]) -> tuple[str, int]:
    word = _WORD.match(text, at)
    assert word is not None
    if word[1] not in ("{", '"'):
        return macros.get(word[1].lower(), word[1]), word.end()
    closing, depth = "}" if word[1] == "{" else '"', 0
    for mark in _MARKS.finditer(text, word.end()):
        if mark[0] == closing and depth == 0:
            return text[word.end() : mark.start()], mark.end()
        depth += (mark[0] == "{") - (mark[0] == "}")
    raise _broken(text[at:])


def _broken(rest: str) -> Invalid:
    return Invalid(
        message(
            "This entry has a missing or extra brace, quote or equals sign near “%(text)s”.",
            text=rest.strip()[:40],
        )
    )


def _row(number: int, kind: str, key: str, fields: dict[str, str]) -> Row:
    builder = RowBuilder(number)
    builder.row.clue = key
    builder.add("type", _type(kind, fields))
    _mend_exports(fields)
    for name, field in _FIELDS.items():
        if name in fields:
            builder.add(field, latex.to_text(fields[name]))
    cited = fields.get("cited-references", "").splitlines()
    for reference in cited or scopus.references(" ".join(fields.get("references", "").split())):
        builder.add("references", latex.to_text(reference))
    numbered = "report_number" if kind in ("techreport", "report") else "issue"
    builder.add(numbered, latex.to_text(fields.get("number", "")))
    builder.add("year", _date(fields))
    for name, field in _PEOPLE.items():
        for person in _names(fields.get(name, "")):
            builder.add(field, person)
    for name in ("author_keywords", "keywords"):
        for keyword in lists.split_keywords(latex.to_text(fields.get(name, ""))):
            builder.add("keywords", keyword)
    _add_links(builder, fields)
    return builder.finish()


def _mend_exports(fields: dict[str, str]) -> None:
    """Correct the standard fields that citation databases use for their own purposes."""
    if _COUNT_OF_CITATIONS.match(fields.get("note", "")):
        del fields["note"]
    if "unique-id" in fields:
        fields.pop("address", None)  # Web of Science gives the publisher's street.
    if "ebscohost" in fields.get("url", ""):
        fields["title"] = ebsco.title(fields.get("title", ""))
        fields["abstract"], fields["copyright"] = ebsco.abstract(fields.get("abstract", ""))
    if "publisher" in fields and fields.get("organization") == fields["publisher"]:
        del fields["organization"]


def _type(kind: str, fields: dict[str, str]) -> str:
    """Return the work's type. Google Scholar calls every thesis `phdthesis`, and Scopus calls a
    conference paper `article`.
    """
    written = latex.to_text(fields.get("type", fields.get("document_type", "")))
    named = type_named(written) if kind in ("article", "misc") else values.type_of(written)
    if kind == "article":
        return named if named in ("conference_paper", "chapter", "book") else kind
    if kind.endswith("thesis"):
        noted = values.type_of(fields.get("note", ""))
        named = named or level_named(written) or (noted if noted in THESES else "")
    return named or _TYPES.get(kind, kind)


def _add_links(builder: RowBuilder, fields: dict[str, str]) -> None:
    for name in ("doi", "url", "howpublished"):
        link = re.sub(r"\\url|[{}\\]", "", fields.get(name, "")).strip()
        if name != "howpublished" or link.startswith("http"):
            builder.add("doi" if name == "doi" else "url", link)
        else:
            builder.add("notes", latex.to_text(fields.get(name, "")))
    # Reference managers write "description:path:type", with their own colons escaped.
    for attached in fields.get("file", "").split(";"):
        parts = re.split(r"(?<!\\):(?![\\/]{1,2}\w)", attached)
        path = parts[-2] if len(parts) > 2 else max(parts, key=len)
        builder.add("files", path.replace("\\:", ":").replace("\\_", "_"))


def _date(fields: dict[str, str]) -> str:
    year = latex.to_text(fields.get("year", "")).strip()
    written, _, stated_day = (
        latex.to_text(fields.get("month", "")).strip(" .").lower().partition(" ")
    )
    month = str(MONTHS.get(written, written))
    if not (year.isdigit() and month.isascii() and month.isdigit()):
        return year
    day = fields.get("day", stated_day)
    return "-".join([year, month, day] if day.isdigit() else [year, month])


def _names(text: str) -> Iterator[str]:
    depth = start = 0
    pieces = []
    for mark in _NAME_BREAKS.finditer(text):
        depth += (mark[0] == "{") - (mark[0] == "}")
        if depth == 0 and mark[0][0].isspace():
            pieces.append(text[start : mark.start()])
            start = mark.end()
    return (latex.to_name(piece) for piece in [*pieces, text[start:]] if piece.strip() != "others")
