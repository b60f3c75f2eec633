"""Where a work appeared, read from a line that was written for people."""

import re
from functools import lru_cache

from repo.domain.metadata import Metadata
from repo.domain.sources import Fields
from repo.domain.theses import level_named

ISSN = re.compile(r"(?i)(?:urn:)?(?:[ep]?-?issn[: ]*)?([0-9]{4}-[0-9]{3}[0-9X])")
_MAX_LINE = 2_000
_VOLUME = re.compile(r"(?i)\b(?:vol(?:ume|umen)?|v|bd|jilid|jil|том)\b\.?\s*([0-9]+\w*|[IVXLC]+\b)")
_NUMBER = re.compile(
    r"(?i)\b(?:no(?:mor|mer)?|n[or]?|núm|num(?:ber)?|iss(?:ue)?|edisi)\b\.?\s*"
    r"([0-9]+\w*(?:\s?[-/&]\s?[0-9]+)?|[IVX]+\b)"
)
_YEAR = re.compile(r"\(([12][0-9]{3})\)|^\s*([12][0-9]{3})\b")
_ISSUE_YEAR = re.compile(r"\(([12][0-9]{3})\)")
_PAGES = re.compile(
    r"(?i)(?:pp?\.?|hal\.?|hlm\.?)?\s*([a-z]?[0-9]+|[ivxlc]+)(?:\s*[-–—]+\s*([a-z]?[0-9]+|[ivxlc]+))?"
)
_DOAJ = re.compile(r"(.+?), (Vol \S+(?:, Iss [^,]+)?)(?:, Pp (\S+))? (\([0-9]{4}\))")
_EPRINTS_ARTICLE = re.compile(
    r"(?P<journal>.+?)(?:, (?P<volume>[\w./-]+))?(?: \((?P<issue>[^()]{1,30})\))? ?\."
    r"(?: (?:pp?\.|Art\. No\.) (?P<pages>[^ ]+?)\.)?"
    r"(?: ISSN:? ?(?P<issn>[0-9]{4}-?[0-9]{3}[0-9X]).*"
    r"| (?:doi:|https?://|\(|<).*|$)"
)
_EPRINTS_PART = re.compile(r"In: (?P<name>.+?)(?:, [0-9]|\. |\.$)")
_EPRINTS_THESIS = re.compile(r"(?P<level>[\w ()/'-]{1,40}?)(?: thesis)?, (?P<institution>[^.]+)")


def read_sources(metadata: Metadata, values: list[str]) -> None:
    """OJS sends `Journal; Vol. 5 No. 2 (2024): Title; 11-20` in each locale, then the online and
    the print ISSN, then the DOI of the issue."""
    issns, others = [], []
    for value in values:
        if len(value) < 30 and (issn := ISSN.fullmatch(value)):
            issns.append(issn[1])
        elif metadata.journal or value.startswith("10."):
            continue
        elif not _read_source_line(metadata, value[:_MAX_LINE]):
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


def read_citation(metadata: Metadata, citation: str) -> bool:
    """EPrints sends `Author (Year) Title. Journal, 5 (2). pp. 11-20. ISSN 1234-5679`."""
    title_end = " ".join(metadata.title.split())[-40:].rstrip(".")
    _, found, rest = " ".join(citation[: _MAX_LINE * 4].split()).partition(title_end or "\n")
    rest = rest.lstrip(".?! ")[:400]
    if not found:
        return False
    if metadata.type == "article" and not rest.startswith(("[", "(")):
        if not metadata.journal and (article := _EPRINTS_ARTICLE.match(rest)):
            for field, value in article.groupdict("").items():
                setattr(metadata, field, getattr(metadata, field) or value.strip(" ,."))
    elif part := _EPRINTS_PART.match(rest):
        field = "conference" if metadata.type == "conference_paper" else "book_title"
        setattr(metadata, field, part["name"])
    elif metadata.type == "thesis" and (thesis := _EPRINTS_THESIS.match(rest)):
        metadata.type = level_named(thesis["level"]) or metadata.type
        metadata.institution = thesis["institution"]
    return True


def issue_year(fields: Fields) -> str:
    line = fields["source"][0][0][:_MAX_LINE] if "source" in fields else ""
    year = _ISSUE_YEAR.search(line.partition(";")[2])
    return year[1] if year else ""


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
    """Name, volume, issue and year. A journal's name may itself hold a semicolon."""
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
