"""Extracts an article's venue, year, volume, DOI and ISSN from its masthead and page headers."""

import re
from collections import Counter
from collections.abc import Sequence

from repo.documents.extraction import patterns
from repo.documents.extraction.false_venues import citing_lines
from repo.documents.extraction.layout import Line
from repo.documents.extraction.paper import Paper
from repo.documents.extraction.venue import find_journal, find_meeting
from repo.domain.citations.references import find_dois
from repo.domain.works.metadata import Metadata

_YEAR = re.compile(r"(?<![\d/.])(?:19[5-9]|20[0-4])\d(?!\d|\.\d)")
_NO_YEARS = re.compile(
    r"https?:\S+|\b10\.\d{4,}/\S+|\S+@\S+|issn\D{0,20}\d{4}\W{0,3}\d{3}[\dx]|"
    r"\b\d{4} ?[-–] ?\d{3}[\dx]\b|(?:no|nomor|sk)\W+\S+/\S+",
    re.I,
)
_MONTH = r"(?:jan|feb|mar|apr|ma[yi]|mei|jun|jul|au?gu?|sep|o[ck]t|no[vp]|de[cs])[a-z]*\.?"
_ISSUE_LINE = re.compile(
    r"\bvol(?:ume)?\b|\bedisi\b|\bno\.? ?\d+ ?[,(]|\(\d{4}\),? \d|\d{4}[,;] ?\d+ ?[(:,]|"
    r"\d+ ?\(\d+\)",
    re.I,
)
_PUBLISHED = re.compile(
    r"(?:published|publish|diterbitkan|dipublikasi\w*|terbit|available online|online)\b(.{0,30})",
    re.I,
)
_COPYRIGHT = re.compile(r"(?:©|copyright|\(c\))(.{0,30})", re.I)
_DATED = re.compile(rf"^(?:[\w ]+, )?(?:\d{{1,2}} )?{_MONTH} (?:\d{{1,2}}, )?(\d{{4}})$", re.I)
_VOLUME = re.compile(
    r"\bvol(?:ume)?\b[.: ]*(\d{1,3})\b(?:[ ,.|]*(?:no(?:mor)?|issue|number)\b[.: ]*(\d{1,2})\b)?",
    re.I,
)
_ISSN = re.compile(
    r"\b(?P<before>[ep])?[ -]?issn\W{0,3}(?P<inside>online|print|cetak|elektronik|[ep]\b)?\W{0,4}"
    r"(?P<number>\d{4} ?[-–] ?\d{3}[\dx])(?: ?\((?:media )?(?P<after>online|print|cetak))?",
    re.I,
)


def find_imprint(
    paper: Paper, page: int, title: list[Line], authors: Sequence[str] = ()
) -> Metadata:
    top = title[0].y if title else 0
    heading = paper.join(line.text for line in title)
    citing = citing_lines(paper, page, heading) | citing_lines(paper, page + 1, heading)
    first = [line for line in paper.page(page).lines if line not in title and line not in citing]
    framing = [line for line in first if line.y < top or line in paper.margins(page)]
    running = [
        line
        for number in (page + 1, page + 2)
        for line in paper.page(number).lines
        if line not in paper.body(number)
    ]
    framing = [line for line in framing if _is_imprint(line)]
    masthead = [line.text for line in framing + running]
    naming = framing + running + _named_under_title(paper, page, top)
    conference, proceedings = find_meeting(naming, heading)
    lines = paper.page(page).lines + paper.page(page + 1).lines
    opening = paper.join(line.text for line in lines if line not in citing)
    journal = find_journal(naming, opening, heading, list(authors))
    doubts = {word for number in range(page, page + 3) for word in paper.source.doubts(number)}
    journal, conference, proceedings = (
        "" if doubts.intersection(name.split()) else name
        for name in (journal, conference, proceedings)
    )
    notes = [cell.text for line in first for cell in line.cells if _is_imprint(cell)]
    is_meeting = any(patterns.MEETING.search(text) for text in [*masthead, conference, proceedings])
    is_meeting = is_meeting and bool(
        conference or proceedings or not patterns.PERIODICAL.search(journal)
    )
    volume = next(filter(None, map(_VOLUME.search, masthead)), None)
    issn, eissn = _issns(masthead)
    is_article = (
        journal or volume or issn or eissn or any(map(patterns.PERIODICAL.search, masthead))
    )
    return Metadata(
        type="conference_paper" if is_meeting else "article" if is_article else "",
        date=_year(masthead, notes),
        doi=_doi(paper, page, masthead),
        journal="" if is_meeting else journal,
        conference=conference,
        book_title=proceedings,
        volume=volume[1] if volume else "",
        issue=(volume[2] or "") if volume and not is_meeting else "",
        issn=issn,
        eissn="" if is_meeting else eissn,
    )


def _named_under_title(paper: Paper, page: int, top: float) -> list[Line]:
    """Find a journal name among the authors' addresses, or in a box beside the abstract."""
    cells = paper.cells(page)
    ends = (cell.y for cell in cells if patterns.INTRODUCTION.match(cell.text))
    end = next(ends, float("inf"))
    named = [cell for cell in cells if top < cell.y < end and patterns.PERIODICAL.match(cell.text)]
    first_prose = next((c.y for c in cells if c.y > top and patterns.ABSTRACT.match(c.text)), 0)
    return [cell for cell in named if cell.y < first_prose and cell.text[0].isupper()]


def _is_imprint(line: Line) -> bool:
    telling = patterns.MASTHEAD.search(line.text) or patterns.SMALL_PRINT.match(line.text)
    return bool(telling) or not patterns.is_prose(line.text)


def _year(masthead: list[str], notes: list[str]) -> str:
    """Return the year of publication, preferring the issue's year. Submission dates are ignored."""
    sources = [
        [text for text in masthead if _ISSUE_LINE.search(text)],
        [found[1] for text in notes if (found := _PUBLISHED.search(text))],
        [
            text
            for text in masthead
            if patterns.MEETING.search(text) or patterns.PERIODICAL.search(text)
        ],
        [
            text
            for text in masthead
            if re.search(rf"\b{_MONTH}\b", text, re.I) and not patterns.SMALL_PRINT.match(text)
        ],
        [found[1] for text in notes if (found := _COPYRIGHT.search(text))],
        [found[1] for text in notes if (found := _DATED.match(text))],
    ]
    for texts in sources:
        years = [year for text in texts for year in _YEAR.findall(_NO_YEARS.sub(" ", text))[-1:]]
        if years:
            return str(Counter(years).most_common(1)[0][0])
    return ""


def _doi(paper: Paper, page: int, masthead: list[str]) -> str:
    """Return the article's own DOI. One in the body text or a reference is another work's."""
    lines = paper.page(page).lines
    texts = []
    for at, line in enumerate(lines):
        if patterns.REFERENCES.match(line.text):
            break
        if _is_imprint(line):
            wraps = line.text.endswith(("/", "-", "doi.org", ":"))
            texts.append(paper.join(each.text for each in lines[at : at + 1 + wraps]))
    dois = [doi for text in texts + masthead for doi in find_dois(text)]
    real = [doi for doi in dois if not re.search(r"xx|nnn|\.\.|/[^\d]*$", doi, re.I)]
    distinct = {doi.lower() for doi in real}
    longest = [
        doi for doi in real if not any(d.startswith(doi.lower()) for d in distinct - {doi.lower()})
    ]
    return Counter(longest).most_common(1)[0][0] if longest else ""


def _issns(masthead: list[str]) -> tuple[str, str]:
    found: dict[bool, str] = {}
    for match in _ISSN.finditer(" | ".join(masthead)):
        medium = (match["before"] or match["inside"] or match["after"] or "p").lower()
        found.setdefault(medium[0] in "eo", match["number"])
    return found.get(False, ""), found.get(True, "")
