"""Parses the journal, volume, issue and pages from a work's citation string.

EPrints generates citations in one fixed style. In DSpace, librarians type them in any style.
"""

import re
from typing import NamedTuple

from repo.domain.identifiers import standard_numbers
from repo.domain.works.metadata import Metadata
from repo.domain.works.theses import level_named
from repo.domain.works.vocabulary import THESES

_MAX_CITATION = 8_000
_MAX_VENUE = 400
_LINK = re.compile(r" ?<https?://[^<> ]*>;?")
_ENDING = re.compile(
    r"(?i)[ ,(\[]{0,4}\b(?:doi\b|https?://|[ep]?-?is[sb]n\b"
    r"|available (?:at|from)|retrieved|pmcid).*"
)
_LINK_OR_DOI = re.compile(r"https?://\S+|\b10\.[0-9]{4,9}/\S+")
_STUDENT_NUMBER = re.compile(r",? ?\b(?:NIM\W{0,3})?[A-Z]?[0-9]{7,}\b")
_YEAR = r"(?:1[6-9]|20)[0-9]{2}"
_PAGE = r"[A-Za-z]?[0-9]+"
_VOLUME_LABEL = (
    r"(?:vol(?:ume)?|v|jilid|jil|(?:tahun|thn?)(?=\.? ?(?:[0-9]{1,2}|(?-i:[IVXL]+)),? no))"
    r"(?![a-z])[.:]? ?"
)
_ISSUE_LABEL = r"(?:no(?:mor)?|nr?|num(?:ber)?|iss(?:ue)?|edisi)(?![a-z])[.:]? ?"
_PAGES_LABEL = r"(?:pp?|pages?|hal(?:aman)?|hlm|h|art\. no|article)(?![a-z])[.:]{0,2} ?"
_NUMBER = r"(?:[0-9]+[A-Za-z]?|(?-i:[IVXL]+)\b)"
# What follows a volume that has no label: an issue, or pages. A year is no volume before pages.
_AFTER_VOLUME = (
    rf" ?\((?!{_YEAR}\)\.?$)[^()]{{1,20}}\)(?:\W|$)|,? {_ISSUE_LABEL}[0-9]"
    rf"|(?<!\b[12][0-9]{{3}})[,:.] ?(?:{_PAGES_LABEL})?{_PAGE}(?: ?[-–]|\W*$|, \(?{_YEAR})"
)
_NUMBERS = re.compile(
    rf"(?i)(?<![\w-])(?:{_YEAR}(?: [a-z]{{3}}[\w -]{{0,8}})? ?; ?(?P<after_year>[0-9]+)"
    rf"|{_VOLUME_LABEL}(?P<labelled>{_NUMBER})"
    rf"|(?P<bare>{_NUMBER})(?:\.(?P<dotted>[0-9]+)(?= \([A-Za-z. ]{{0,12}}{_YEAR}))?"
    rf"(?={_AFTER_VOLUME})"
    rf"|(?={_ISSUE_LABEL}[0-9]|{_PAGES_LABEL}{_PAGE} ?[-–]))"
)
_ISSUE = re.compile(
    rf"(?i)^ ?\((?:{_ISSUE_LABEL})?(?![^()]*{_YEAR})(?P<bracketed>[^()]{{1,20}})\)"
    rf"|\b{_ISSUE_LABEL}(?P<labelled>{_NUMBER}(?:[-/][0-9]+)?)"
)
_PAGES = re.compile(
    rf"(?i)(?:\b{_PAGES_LABEL}|[:,.] ?|\) )({_PAGE})(?: ?[-–—]+ ?({_PAGE}))?(?=[ .,;)]|$)"
)
_DATE = re.compile(
    rf"\([^()]*\b{_YEAR}\)|(?<![-–\w:])(?<![.:] )(?:[A-Z][a-z]+\.? )?{_YEAR}(?![-–\w])"
)
_CITED_YEAR = re.compile(rf"(?<![\w/.-])({_YEAR})[a-z]?(?![\w/–-])")
_AFTER_SENTENCE = re.compile(r".*(?:[a-z]{4}[.?!]|[.?!,][\"”']|[\"”][.,]) ")
_EPRINTS_YEAR = re.compile(r"\((?:[0-9]{4}|n\.d\.)\) $")
_EPRINTS_ARTICLE = re.compile(
    r"(?P<journal>.+?)(?:, (?P<volume>[\w./-]+))?"
    r"(?: \((?P<issue>[^()]{0,29}[0-9IVX][^()]{0,29})\))?"
    r" ?\.(?: (?:pp?\.|Art\. No\.) (?P<pages>[^ ]+?)\.)?(?: \(.*)?"
)
_EPRINTS_PART = re.compile(r"In: (?P<name>.+?)(?:, [0-9]|\. |\.$|, pp?\. )")
_EDITED_BY = re.compile(r"^In:? .{0,200}?\((?:[Ee]ds?|[Ee]ditors?)\.?\)[,.]? ")
_EPRINTS_THESIS = re.compile(r"(?P<level>[\w ()/'-]{1,40}?)(?: thesis)?, (?P<institution>[^.]+)")


class Venue(NamedTuple):
    name: str
    volume: str = ""
    issue: str = ""
    pages: str = ""


def read_citation(metadata: Metadata, citation: str) -> bool:
    """Fill empty fields from the citation. Return False if it could not be parsed."""
    text = _LINK.sub("", " ".join(citation[:_MAX_CITATION].split()))
    before, rest = _around_title(text, metadata.title)
    ending = _ENDING.search(rest)
    rest = rest[: ending.start()] if ending else rest
    rest = (rest[-_MAX_VENUE:] if before is None else rest[:_MAX_VENUE]).strip()
    if before is not None and not re.sub(r"\[[^\[\]]*\]|\([^()]*\)|\W", "", rest):
        return True
    if not _read_venue(metadata, before, rest):
        return False
    if ending and "issn" in ending[0].lower():
        for field, number in standard_numbers(_LINK_OR_DOI.sub("", ending[0])):
            setattr(metadata, field, getattr(metadata, field) or number)
    if year := _CITED_YEAR.search(f"{before or ''} {rest}"):
        metadata.date = metadata.date or year[1]
    return True


def keep_citation(metadata: Metadata, citation: str) -> None:
    """Keep an unparsed citation as text, without the private student number that EPrints adds."""
    text = _LINK.sub("", " ".join(citation[:_MAX_CITATION].split()))
    year = _CITED_YEAR.search(text)
    if year:
        text = _STUDENT_NUMBER.sub("", text[: year.start()]).lstrip(", ") + text[year.start() :]
    if year and not metadata.source:
        metadata.source = text
    else:
        metadata.identifiers.append(text)


def cites(text: str, title: str) -> bool:
    """Whether a description is the work's own citation."""
    if len(text) > 600 or not _CITED_YEAR.search(text):
        return False
    before, rest = _around_title(text, title)
    venue = read_venue(rest[:200]) if before and len(before) < 300 else None
    numbered = venue and venue.volume and ("-" in venue.pages or (venue.issue and venue.pages))
    return bool(venue and numbered and 0 < len(venue.name) < 120)


def read_venue(text: str) -> Venue | None:
    """Parse `Jurnal Air, 12(2), 101-110`, or its Vancouver, MLA, Chicago or Indonesian form."""
    found = _NUMBERS.search(text)
    if found is None:
        return None
    name = re.sub(rf"[,.;]? \(?{_YEAR}\)?\W*$", "", text[: found.start()]).strip(" ,.;:(")
    volume = found["after_year"] or found["labelled"] or found["bare"] or ""
    rest = text[found.end() :]
    issue = _ISSUE.search(rest)
    number = found["dotted"] or ((issue["bracketed"] or issue["labelled"]) if issue else "")
    rest = rest[: issue.start()] + "," + rest[issue.end() :] if issue else rest
    pages = sorted(_PAGES.findall(_DATE.sub("", rest)), key=lambda ends: not ends[1])
    return Venue(name, volume, number, _page_range(*pages[0]) if pages else "")


def _page_range(first: str, last: str) -> str:
    if first.isdigit() and last.isdigit() and len(last) < len(first):  # 101-10
        last = first[: -len(last)] + last
    return "-".join(filter(None, [first, last]))


def _around_title(text: str, title: str) -> tuple[str | None, str]:
    """Return the text before and after the title, matched ignoring case and punctuation."""
    words = re.findall(r"[^\W_]+", title[:1_000].lower())
    cited = list(re.finditer(r"[^\W_]+", text))
    lowered = [word[0].lower() for word in cited]
    ending = words[-6:]
    for end in range(len(ending), len(lowered) + 1) if words else ():
        if lowered[end - len(ending) : end] == ending:
            start = cited[max(end - len(words), 0)].start()
            return text[:start], text[cited[end - 1].end() :].lstrip(".,?!:;)\"'”’ ")
    return None, text


def _read_venue(metadata: Metadata, before: str | None, rest: str) -> bool:
    if metadata.type == "thesis" or metadata.type in THESES:
        if thesis := before is not None and _EPRINTS_THESIS.match(rest):
            metadata.type = level_named(thesis["level"]) or metadata.type
            metadata.institution = thesis["institution"]
        return bool(thesis)
    edited = _EDITED_BY.match(rest)
    if part := _EPRINTS_PART.match(f"In: {rest[edited.end() :]}" if edited else rest):
        pages = re.search(rf"\bpp?\. ?({_PAGE})[-–]({_PAGE})", rest)
        name = re.sub(r" \(pp?$", "", part["name"])
        _fill(
            metadata, Venue(name, pages=_page_range(*pages.groups()) if pages else ""), "book_title"
        )
        return True
    if metadata.type not in ("", "other", "article", "conference_paper", "chapter"):
        return False
    venue = _eprints_venue(metadata, before, rest) or read_venue(rest)
    if venue and before is None:
        venue = venue._replace(name=_AFTER_SENTENCE.sub("", venue.name))
    if venue is None:
        return False
    # If the title was not found, a name that contains a year still includes the authors.
    is_name = any(map(str.isalpha, venue.name)) and (before or not _CITED_YEAR.search(venue.name))
    if not is_name or not (
        venue.volume or (before is not None and metadata.type not in ("", "other"))
    ):
        return False
    _fill(metadata, venue, "book_title" if metadata.type == "chapter" else "journal")
    return True


def _eprints_venue(metadata: Metadata, before: str | None, rest: str) -> Venue | None:
    """Parse `Author (Year) Title. Journal, 5 (2). pp. 11-20.`, where any number may be missing."""
    if metadata.type != "article" or not _EPRINTS_YEAR.search(before or ""):
        return None
    found = _EPRINTS_ARTICLE.fullmatch(rest)
    if found is None or _NUMBERS.search(f"{found['journal']}, {found['volume'] or ''}"):
        return None
    return Venue(*(part.strip(" ,.") for part in found.groups("")))


def _fill(metadata: Metadata, venue: Venue, container: str) -> None:
    field = "conference" if metadata.type == "conference_paper" else container
    for name, value in zip((field, "volume", "issue", "pages"), venue, strict=True):
        setattr(metadata, name, getattr(metadata, name) or value)
