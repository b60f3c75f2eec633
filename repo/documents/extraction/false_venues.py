"""Filters out text that looks like the journal or conference name but is not this work's."""

import re

from repo.documents.extraction import patterns
from repo.documents.extraction.layout import NOTE_MARK, Line
from repo.documents.extraction.paper import Paper
from repo.domain.text import fold

_NOTE = re.compile(rf"(?:{NOTE_MARK}|\[\d{{1,3}}\]|\d{{1,2}}\.?(?= ?[A-Z][^,\d|]{{2,40}},.*,)) ?\w")
_REFERENCE = re.compile(r"[A-Z][\w'’ -]+, (?:[A-Z]\. ?)+[^\d]{0,150}\d{4}[a-z]?\)?\. \w")
_NEVER = re.compile(
    r"creative commons|\bcc[ -]by\b|open journal system|peer[ -]reviewed|pre-?proof|\bsinta\b|"
    r"\b(?:manuscript|naskah|diterbitkan|dipublikasikan|disampaikan|dipresentasikan|presented|"
    r"diajukan|indexed|terindeks|(?:journal|conference) title|judul jurnal)\b|"
    r"^(?:an? )?open access journal$|"
    r"\b(?:format|penulisan|pedoman|panduan|tugas|review|resume|pengelola|redaksi|rumah) jurnal\b",
    re.I,
)
_ISSUER = re.compile(
    r"\b(?:press|publishing|publishers?|verlag|ltd|inc|gmbh|b\.v)\b\.?$|"
    r"^(?:elsevier|springer|wiley|pt|cv|(?:per)?himpunan|asosiasi|ikatan|persatuan|perkumpulan)\b|"
    r"^(?:working|discussion) paper|\b(?:society|association)$",
    re.I,
)


def is_no_venue(name: str) -> bool:
    """A licence, a publisher, a template's own words, or the author and title of a citation."""
    kind = patterns.PERIODICAL.search(name) or patterns.MEETING.search(name)
    if _NEVER.search(name):
        return True
    if not kind:
        return bool(_ISSUER.search(name))
    return bool(re.search(r",.*,|[a-z]{4}\. | (?:for|in|by|oleh|pada) $", name[: kind.start()]))


def citing_lines(paper: Paper, page: int, title: str) -> set[Line]:
    """Return a page's footnote and reference lines, whose journals and volumes are other works'."""
    entries: list[list[Line]] = []
    body = sorted(paper.body(page), key=lambda line: line.y)
    listed = _from_references(body)
    low = paper.page(page).height / 2
    for line in body:
        if (line.y > low and _NOTE.match(line.marked)) or _REFERENCE.match(line.text):
            entries.append([line])
        elif entries and _continues(entries[-1][-1], line):
            entries[-1].append(line)
    own = " ".join(fold(title).split()[:5])
    others = (x for x in entries if not own or own not in fold(paper.join(y.text for y in x)))
    return {line for entry in [listed, *others] for line in entry}


def _from_references(lines: list[Line]) -> list[Line]:
    """Return the reference list from its heading down to the gap above the page footer."""
    listed: list[Line] = []
    for line in lines:
        if listed and line.y - listed[-1].y > 3 * listed[-1].size:
            break
        if listed or patterns.REFERENCES.match(line.text):
            listed.append(line)
    return listed


def _continues(line: Line, below: Line) -> bool:
    ended = re.search(r"(?:\w\w\.|@\S+)$", line.text)
    return not ended and line.sized_like(below) and below.y - line.y < 1.5 * line.size
