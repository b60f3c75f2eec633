"""Parses the journal, volume, issue, pages and ISSNs from dc:source and dc:relation values."""

import re
from functools import lru_cache

from repo.domain.dates import MONTHS
from repo.domain.harvest.sources import Fields
from repo.domain.works.metadata import Metadata
from repo.formats.oai_dc.citation_parsing import read_citation as read_citation

ISSN = re.compile(r"(?i)(?:urn:)?(?:[ep]?-?issn[: ]*)?([0-9]{4}-[0-9]{3}[0-9X])")
_MAX_LINE = 2_000
_VOLUME = re.compile(r"(?i)\b(?:vol(?:ume|umen)?|v|bd|jilid|jil|том)\b\.?\s*([0-9]+\w*|[IVXLC]+\b)")
_NUMBER = re.compile(
    r"(?i)\b(?:no(?:mor|mer)?|n[or]?|núm|num(?:ber)?|iss(?:ue)?|edisi)\b\.?\s*"
    r"([0-9]+\w*(?:\s?[-/&]\s?[0-9]+)?|[IVX]+\b)"
)
_YEAR = re.compile(r"\(([12][0-9]{3})\)|^\s*([12][0-9]{3})\b")
_ISSUE_YEAR = re.compile(r"\(([12][0-9]{3})\)")
_YEAR_IN_ISSUE = re.compile(
    rf"(?i)(?:^ ?(?=[0-9]{{4}}:)|\b(?:tahun|{'|'.join(MONTHS)})\.? )((?:19|20)[0-9]{{2}})\b(?![-/])"
)
_PAGES = re.compile(
    r"(?i)(?:pp?\.?|hal\.?|hlm\.?)?\s*([a-z]?[0-9]+|[ivxlc]+)(?:\s*[-–—]+\s*([a-z]?[0-9]+|[ivxlc]+))?"
)
# A citation may have semicolons too: in Vancouver style, and after a link in EPrints.
_NOT_OJS = re.compile(r">;|; ?[0-9]+ ?(?:\([^()]{1,20}\))?: ?[A-Za-z]?[0-9]")
_DOAJ = re.compile(r"(.+?), (Vol \S+(?:, Iss [^,]+)?)(?:, Pp (\S+))? (\([0-9]{4}\))")


def read_sources(metadata: Metadata, values: list[str]) -> None:
    """Parse the dc:source values. OJS sends `Journal; Vol. 5 No. 2 (2024): Title; 11-20` in each
    locale, then the online and the print ISSN, then the DOI of the issue.
    """
    issns, others = [], []
    for value in values:
        if len(value) < 30 and (issn := ISSN.fullmatch(value)):
            issns.append(issn[1])
        elif metadata.journal or value.startswith("10."):
            continue
        elif not _read_source(metadata, value):
            others.append(value)
    issns = [each for each in issns if each not in (metadata.issn, metadata.eissn)]
    if len(issns) > 1:
        metadata.eissn, metadata.issn = issns[:2]
    elif issns:
        setattr(metadata, "eissn" if metadata.issn else "issn", issns[0])
    if others and metadata.type == "article" and not metadata.journal and "://" not in others[0]:
        metadata.journal = others[0].strip("; ")
    elif others and not metadata.journal:
        metadata.source = others[0]


def read_series(metadata: Metadata) -> None:
    """Parse an article's journal from a relation, where DSpace puts `Journal;Vol. 24, No. 2`."""
    for relation in metadata.relations[:20] if metadata.type == "article" else ():
        numbered = _VOLUME.search(relation.partition(";")[2]) and "://" not in relation
        if numbered and not metadata.journal and _read_source_line(metadata, relation[:_MAX_LINE]):
            metadata.relations.remove(relation)


def issue_year(fields: Fields) -> str:
    """Return the year of the issue from an OJS source line."""
    for line, _ in fields.get("source", [])[:5]:
        issue = line[:_MAX_LINE].partition(";")[2]
        if year := _ISSUE_YEAR.search(issue) or _YEAR_IN_ISSUE.search(issue.partition(";")[0]):
            return year[1]
    return ""


def _read_source(metadata: Metadata, value: str) -> bool:
    if _NOT_OJS.search(value) and read_citation(metadata, value):
        return True
    if _read_source_line(metadata, value[:_MAX_LINE]):
        return True
    return "://" not in value[:10] and read_citation(metadata, value) and bool(metadata.journal)


def _read_source_line(metadata: Metadata, line: str) -> bool:
    if ", Vol " in line and ";" not in line and (doaj := _DOAJ.fullmatch(line)):
        line = f"{doaj[1]}; {doaj[2]} {doaj[4]}; {doaj[3] or ''}"
    head, _, last = line.rpartition(";")
    pages = _PAGES.fullmatch(last.strip())
    if pages and ";" not in head and _YEAR.match(last):
        pages = None
    venue = _venue(head if pages else line)
    if venue is None:
        return False
    name, volume, issue, year = venue
    field = {"conference_paper": "conference", "chapter": "book_title"}.get(
        metadata.type, "journal"
    )
    if not getattr(metadata, field):
        setattr(metadata, field, name)
        metadata.volume, metadata.issue = volume, issue
        metadata.pages = "-".join(filter(None, pages.groups())) if pages else ""
        metadata.date = metadata.date or year
    return True


@lru_cache(maxsize=512)
def _venue(line: str) -> tuple[str, str, str, str] | None:
    """Return the name, volume, issue and year. A journal's name may itself hold a semicolon."""
    parts = line.split(";")
    for at, part in enumerate(parts[1:], 1):
        volume, number, year = _VOLUME.search(part), _NUMBER.search(part), _YEAR.search(part)
        if volume or number or year:
            return (
                ";".join(parts[:at]).strip(),
                volume[1] if volume else "",
                number[1] if number else "",
                (year[1] or year[2]) if year else "",
            )
    return (parts[0].strip(), "", "", "") if len(parts) == 2 and parts[0].strip() else None
