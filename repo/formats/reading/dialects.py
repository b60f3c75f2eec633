"""Column mappings and fixes for sheets exported by Scopus, Web of Science, SINTA and others."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from repo.domain.messages import Message, message
from repo.domain.names import parse_name
from repo.domain.text import fold
from repo.formats.reading import ebsco, lists, name_columns, scopus, web_of_science

_AUTHOR_ORDER = ("author order", "urutan penulis")


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """Normalise a heading, so that `Start Page`, `start_page` and `StartPage` are equal."""
    return fold(heading).replace(" ", "")


class Record:
    """A row's cells by heading. `places` maps the `key` of each heading to its column index."""

    def __init__(self, places: Mapping[str, int], values: list[str]) -> None:
        self._places, self._values = places, values
        self.extra: list[tuple[str, str]] = []
        """Extra (field, value) pairs that were derived from the cells and have no column."""
        self.warnings: list[Message] = []

    def __getitem__(self, heading: str) -> str:
        at = self._places.get(key(heading), len(self._values))
        return self._values[at] if at < len(self._values) else ""

    def first(self, *headings: str) -> str:
        return next(filter(None, map(self.__getitem__, headings)), "")

    def __setitem__(self, heading: str, text: str) -> None:
        if self[heading]:
            self._values[self._places[key(heading)]] = text


@dataclass(frozen=True)
class Dialect:
    label: str
    signature: str
    """The combination of headings that identifies this export."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """The headings for each field. Those under "" are misleading, and are ignored."""
    replaced: Mapping[str, str] = field(default_factory=dict)
    """Maps a heading to a fuller one. The first is ignored if the sheet has the second."""
    names: Callable[[str], list[str]] | None = None
    mend: Callable[[Record], None] | None = None
    day_first: bool | None = None

    def fields_of(self, keys: Sequence[str]) -> dict[str, str]:
        """Return the field for the `key` of each heading that this dialect maps."""
        own = {key(name): f for f, names in self.fields.items() for name in names.split(", ")}
        return own | {key(short): "" for short, full in self.replaced.items() if key(full) in keys}


def _publish_or_perish(record: Record) -> None:
    # Google Scholar's "type" is mostly that of the file which it found.
    if record["type"].upper() in ("PDF", "HTML", "DOC", "DOCX", "PS", "TXT", "CITATION"):
        record["type"] = ""
    for heading in ("title", "authors", "source"):
        if "…" in record[heading] or record[heading].endswith("..."):
            record.warnings.append(
                message("Google Scholar has cut “%(value)s” short.", value=record[heading])
            )


def _between_commas(cell: str) -> list[str]:
    names = lists.split_items(cell) if ";" in cell else cell.split(",")
    return [_as_a_person(name) for each in names if (name := each.strip(" …")).strip(".")]


def _as_a_person(name: str) -> str:
    """Read `PT Wirawan` from Google Scholar as a person with two initials, not as a company."""
    found = re.fullmatch(r"([A-Z]{2,3}) (\S+)", name)
    is_misread = found and parse_name(name).organisation
    return (
        name_columns.with_initials_last(f"{found[2]} {found[1]}")[0]
        if found and is_misread
        else name
    )


def _scopus(record: Record) -> None:
    record["references"] = lists.join_items(scopus.references(record["references"]))
    names = [record["authors"], record["author full names"]]
    affiliations = scopus.affiliations(record["authors with affiliations"], *names)
    record["authors with affiliations"] = lists.join_items(affiliations)


def _ebsco(record: Record) -> None:
    first, count = (record[name].removesuffix(".0") for name in ("first page", "page count"))
    if re.fullmatch(r"[0-9]{1,6}", first) and re.fullmatch(r"[1-9][0-9]{0,3}", count):
        record["page count"] = str(int(first) + int(count) - 1)
    else:
        record["page count"] = ""
    for heading in ("title", "article title"):
        record[heading] = ebsco.title(record[heading])
    record["publication date"] = re.sub(r"(?<=[a-z])(?=\d)", " ", record["publication date"])
    record["abstract"], notice = ebsco.abstract(record["abstract"])
    record.extra.append(("rights", notice))


def _pubmed(record: Record) -> None:
    cited = re.search(
        r"\. (\d{4}[^;:.]*);([^(:.]*)(?:\(([^)]*)\))?(?::([^. ]+))?", record["citation"]
    )
    if cited:
        record.extra += zip(("month", "volume", "issue", "pages"), cited.groups(""), strict=True)
    record["citation"], record["pmid"] = "", f"PMID {record['pmid']}"


def _web_of_science(record: Record) -> None:
    for heading in ("pt", "publication type"):
        named = record["dt"] or record["document type"]
        record[heading] = "" if named else web_of_science.TYPES.get(record[heading], "")
    for heading in ("ar", "article number"):
        record[heading] = record[heading].removeprefix("UNSP ")


def _openalex(record: Record) -> None:
    for heading in ("authorships.author.display_name", "primary_location.source.issn"):
        record[heading] = record[heading].replace("|", "; ")
    record["keywords.display_name"] = record["keywords.display_name"].replace("|", "; ")


def _sinta(record: Record) -> None:
    """Fix a SINTA row, which names the first author and the lecturer whose profile it is from."""
    order = re.search(r"(\d+) of (\d+)", record.first(*_AUTHOR_ORDER))
    if order and record.first("name", "nama", "nama dosen"):
        if order[1] == "1":
            record["creator"] = record["penulis pertama"] = ""
        if int(order[2][:4]) > (1 if order[1] == "1" else 2) and not record.first(
            "penulis", "authors"
        ):
            record.warnings.append(
                message("SINTA names only some of its %(count)s authors.", count=order[2])
            )
    if "as Conference" in record.first("quartile", "quartil", "quartil artikel"):
        record.extra.append(("type", "conference_paper"))
    if "scopus.com/sourceid/" in record["link jurnal"]:
        record.extra.append(("relations", record["link jurnal"]))
        record["link jurnal"] = ""


DIALECTS = [
    Dialect(
        "Publish or Perish",
        "cites, authors, source",
        {"container": "source"},
        names=_between_commas,
        mend=_publish_or_perish,
    ),
    *(
        Dialect(
            "Scopus",
            signature,
            {"": "affiliations, source, sponsors", "affiliation": "authors with affiliations"},
            {"authors": "author full names"},
            scopus.names,
            _scopus,
        )
        for signature in ("author(s) id", "eid, source title")
    ),
    *(
        Dialect(
            "Web of Science",
            signature,
            {
                "": "affiliations, institution address, publisher address, doi link, book doi",
                "month": "publication date",
                "place": "publisher city",
                "funding": "funding orgs",
                "other_abstracts": "abstract - foreign",
                "other_titles": "article title - scielo",
                "creators": "group authors",
                "relations": "book series title",
                "identifiers": "ut (unique wos id), ut (unique id)",
            },
            {"authors": "author full names"},
            web_of_science.names,
            _web_of_science,
        )
        for signature in ("ut (unique wos id)", "ut (unique id)", "article title, book authors")
    ),
    Dialect(
        "Web of Science",
        "pt, au, ti",
        {"": "id", "type": "dt, pt"}
        | {field: tags.lower().replace(" ", ", ") for field, tags in web_of_science.FIELDS.items()}
        | {"creators": "au, af, ca"},
        {"au": "af"},
        web_of_science.names,
        _web_of_science,
    ),
    Dialect(
        "Lens",
        "lens id, title",
        {"": "references", "url": "external url", "key": "lens id"},
        names=lists.split_items,
    ),
    Dialect(
        "EBSCO",
        "article title, plink",
        {"url": "plink", "last_page": "page count"},
        names=lists.split_items,
        mend=_ebsco,
        day_first=False,
    ),
    Dialect(
        "EBSCO",
        "shortdbname, title",
        {
            "": "coverdate, notes",
            "creators": "contributors",
            "container": "source",
            "type": "doctypes",
            "url": "plink",
        },
        names=lists.split_items,
        mend=_ebsco,
    ),
    Dialect(
        "Zotero",
        "key, item type, publication title",
        {
            "": "notes, code, system",  # Zotero notes are the user's private notes.
            "level": "type",
            "report_number": "number",
            "relations": "series",
        },
        names=lists.split_items,
    ),
    Dialect(
        "PubMed",
        "pmid, citation, journal/book",
        {"": "first author", "identifiers": "pmid", "numbering": "citation"},
        names=name_columns.with_initials_last,
        mend=_pubmed,
    ),
    Dialect(
        "Embase",
        "author names, author addresses",
        {"": "source", "month": "date of publication"},
        names=name_columns.with_initials_last,
    ),
    Dialect(
        "OpenAlex",
        "authorships.author.display_name",
        {
            "creators": "authorships.author.display_name",
            "container": "primary_location.source.display_name",
            "issn": "primary_location.source.issn",
            "publisher": "primary_location.source.host_organization_name",
            "url": "primary_location.landing_page_url",
            "file_urls": "primary_location.pdf_url",
            "keywords": "keywords.display_name",
            **{name: f"biblio.{name}" for name in ("volume", "issue", "first_page", "last_page")},
        },
        names=lists.split_items,
        mend=_openalex,
    ),
    *(
        Dialect("SINTA", signature, {"container": "journal"}, mend=_sinta)
        for signature in (*_AUTHOR_ORDER, "quartile, creator")
    ),
]
_SIGNATURES = [(frozenset(map(key, each.signature.split(", "))), each) for each in DIALECTS]


def of(keys: Sequence[str]) -> Dialect | None:
    present = set(keys)
    return next((dialect for signature, dialect in _SIGNATURES if signature <= present), None)
