"""Extracts the name of an article's journal or conference."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from repo.documents.extraction import patterns
from repo.documents.extraction.false_venues import is_no_venue
from repo.documents.extraction.layout import Line
from repo.domain.text import fold

_MONTHS = (
    r"jan(?:uar[iy])?|feb(?:r?uar[iy])?|mar(?:et|ch)?|apr(?:il)?|ma[yi]|mei|jun[ie]?|jul[iy]?|"
    r"agustus|aug(?:ust)?|sept?(?:ember)?|o[ck]t(?:ober)?|no[vp](?:ember)?|de[cs](?:ember)?"
)
_DATE = rf"\b(?:\d\d?(?: ?[-–] ?\d\d?)? )?(?:{_MONTHS})\b\.?,? ?\d"
_ISSUE = (
    r"\bvol(?:ume|umen)?\b|\bvol(?=\d)|\bedisi\b|\b(?:no|nomor|issue)\b[.: ]*\d|"
    r"\b\d+ ?\(\d[\d–-]*\)|\b\d+ \((?:19|20)\d\d\)|"
    r"\(?\b(?:19|20)\d\d\)?[,;] ?(?:\d|[IVX]+\b|vol)|"
    r"\b\d+: ?\d+[-–]\d|\b\d+, \d+, \d"
)
_ADDRESS = (
    r"(?:\b(?:online|print) |\b[ep][ -]{0,2}|\b)is[sb]n|https?:\S*|www\.\S*|\S+@\S+|\bdoi\b\S*|"
    r"\S+\.(?:ac\.id|com|org)\S*|\b10\.\d{4,}/\S*"
)
_BREAK = (
    rf"{_ADDRESS}|[|│]|©|…+|\.{{3,}}|\bet al\b\.?|\bdkk\b\.?| / |"
    r"\b(?:page|hal(?:aman|m)?|pp)\b\W*\d+"
)
_JOURNAL_BREAK = re.compile(
    rf"(?P<issue>{_ISSUE})|{_BREAK}|{_DATE}|\b(?:tahun )?\d{{2,}}\b(?![a-z])|^\d\b|\b\d$", re.I
)
_MEETING_BREAK = re.compile(
    rf"{_ISSUE}|{_BREAK}|{_DATE}|, (?=tahun|pages|published)|^\d+ (?=\D)", re.I
)
_OPENS_ISSUE = re.compile(rf"(?:(?:{_MONTHS})\w* )?(?:\d{{4}},? )?(?:{_ISSUE})", re.I)
_LEAD = re.compile(
    r"(?:(?:published|diterbitkan|dimuat|appeared) (?:in|di|dalam|pada)|copyright|in:|"
    r"available (?:online )?(?:at|in)|(?:to appear|article) in)\W+",
    re.I,
)
_NO_NAME = re.compile(
    r"\b(?:homepage|home|page|website|laman|available|tersedia|(?<!jurnal )online|"
    r"download\w*|diunduh|"
    r"licen[cs]\w+|lisensi|reserved|e-?mail|received|accepted|diterima|submitted|published|publisher|"
    r"penerbit|terakreditasi|accredited|template|contents|citation|cite|sitasi|this|ini|is|"
    r"responsibility|authors?|penulis|editors?|nama|name|x{2,}|draft|pii|class files|jl|jalan)\b|"
    r"\b(?:of|on|dan|and|the|for|in|pada|di|tahun|&)$|"
    r"^(?:jurnal|majalah) ilmiah$|^(?:of|on|dan|and)\b",
    re.I,
)
_GENERIC = re.compile(
    rf"(?:(?:e-?)?(?:jurnal|journal)|international|nasional|the|prosiding|proceedings?|seminar|"
    rf"conference|paper|tahun|artikel|article|research|special|spesial|tugas|akhir|skripsi|{_MONTHS}|\W)+",
    re.I,
)
_AFTER_TITLE = (
    r"\W{0,3}[.,?][”\"]? ([A-Z][^\d]{3,140}?)[.,]? \(?(?:(?i:vol)\b|\d+ ?[(:]|\d+\)?[,;] ?\d)"
)
_PROCEEDINGS = re.compile(r"(?:prosiding|proceedings?)\W+(?:of )?(?:the )?", re.I)
_PUBLISHER = re.compile(rf"yayasan|lppm|{patterns.INSTITUTION.pattern}", re.I)
_MAX_WORDS = 20


def find_journal(masthead: list[Line], text: str, title: str, authors: list[str]) -> str:
    """Return the journal's name. `text` is the first pages, which may have a "how to cite" line."""
    scores: dict[str, float] = {}
    spellings: dict[str, str] = {}
    for name, score in [*_cited(text, title), *_in_masthead(masthead)]:
        name = _tidy(name)
        if _is_plausible(name) and not _echoes(name, title, authors):
            key = fold(name)
            score += 3 * bool(patterns.PERIODICAL.search(name))
            short = (" " not in name and name.isupper()) or len(re.findall(r"\w\.", name)) > 1
            if spellings.get(key, "A").isupper():
                spellings[key] = name
            if score:
                scores[key] = max(scores.get(key, 0) + 0.1, score - 0.9 * short)
    if not scores:
        return ""
    best = max(scores, key=lambda key: scores[key])
    # A running head may go on with the publisher's name.
    bare = (key for key in scores if patterns.INSTITUTION.match(best.removeprefix(f"{key} ")))
    best = next((key for key in bare if best.startswith(f"{key} ") and " " in key), best)
    # A running head may give the name without its subtitle, or a masthead without its first word.
    fuller = [key for key in scores if best in key and re.search("[:–(]| - ", spellings[key])]
    fuller += [key for key in spellings if _abbreviates(spellings[best], key)]
    return spellings[max(fuller, key=len, default=best)]


def _abbreviates(short: str, full: str) -> bool:
    words = [word for word in full.split() if word not in ("of", "in", "and", "the", "for", "on")]
    parts = fold(short).split()
    return "." in short and len(parts) == len(words) and all(map(str.startswith, words, parts))


def find_meeting(masthead: list[Line], title: str) -> tuple[str, str]:
    """Return the conference name, and the proceedings title if that is what is printed."""
    names = []
    for text, _ in _runs(masthead):
        for part in _MEETING_BREAK.split(text):
            name = _tidy(
                re.sub(r"(?<=\d{4})(?:,| \d+$).*|(?<=\))[, ]+\D+$|(?<=\D) \d{1,3}$", "", part)
            )
            if (
                patterns.MEETING.search(name)
                and _is_plausible(name)
                and not _echoes(name, title, [])
            ):
                names.append(name)
    counts = Counter(names)
    whole = [name for name in names if not any(x != name and x.startswith(name) for x in names)]
    best = max(whole, key=lambda name: (not name.startswith("Procedia"), counts[name]), default="")
    if best.startswith("Procedia"):
        return "", best
    lead = _PROCEEDINGS.match(best)
    if lead and patterns.MEETING.search(best[lead.end() :]):
        return best[lead.end() :], best
    return ("", best) if re.search("(?i)prosiding|proceeding", best) else (best, "")


def _in_masthead(lines: list[Line]) -> Iterator[tuple[str, float]]:
    """Yield every candidate name in the masthead, scored higher if the volume follows it."""
    for text, before_issue in _runs(lines):
        text = re.sub(r"^([^\W\d][\w -]{2,25}) \| (?=Jurnal|Journal)", r"\1: ", text)
        start = 0
        for found in [] if _is_sentence(text) else _JOURNAL_BREAK.finditer(text):
            issued = found["issue"] and _is_first(text, found) and _states_issue(text)
            yield text[start : found.start()], 2 * bool(issued)
            start = found.end()
        yield text[start:], 2 * (before_issue and not start)


def _states_issue(text: str) -> bool:
    """Whether the text gives a volume or issue. "No. 5" is not enough: decrees have numbers too."""
    return bool(re.search(_ISSUE, re.sub(r"(?i)\b(?:no|nomor)\b[.: ]*\d+", "", text), re.I))


def _is_sentence(text: str) -> bool:
    return patterns.is_prose(text) and not patterns.MASTHEAD.search(text)


def _is_first(text: str, found: re.Match[str]) -> bool:
    return not re.search(_ISSUE, text[: found.start()], re.I)


def _runs(lines: list[Line]) -> Iterator[tuple[str, bool]]:
    """Yield each cell's text, with wrapped names joined, and whether the issue is next to it."""
    cells = [cell for line in lines for cell in ([line] if _is_stretched(line) else line.cells)]
    used: set[Line] = set()
    for cell in cells:
        if cell in used:
            continue
        text, last, below = _spelled(cell), cell, _below(cell, cells)
        while below and below not in used and _runs_on(last, below):
            used.add(below)
            opens = patterns.PERIODICAL.match(below.text) and not text.endswith(":")
            text += (
                ": " if opens and len(text.split()) > 1 and text.isupper() else " "
            ) + below.text
            last, below = below, _below(below, cells)
        yield text, bool(below and _OPENS_ISSUE.match(below.text) and _states_issue(below.text))
    for line in lines:
        for before, cell in pairwise(line.cells):
            for name, issue in ((before, cell), (cell, before)):
                if (
                    _OPENS_ISSUE.match(issue.text)
                    and _states_issue(line.text)
                    and len(line.cells) < 4
                ):
                    yield name.text, True


def _is_stretched(line: Line) -> bool:
    """Whether the line is justified text: its gaps are as wide as between cells, but all equal."""
    gaps = [cell.left - before.right for before, cell in pairwise(line.cells)]
    return len(gaps) > 1 and max(gaps) - min(gaps) < 3 and max(gaps) < 6 * line.size


def _spelled(cell: Line) -> str:
    """Return the cell's text, or "" if it is so letter-spaced that word boundaries are lost."""
    words = cell.text.split()
    spaced = sum(len(word) < 3 for word in words) > max(4, 0.7 * len(words))
    return "" if spaced else re.sub(r"\b(Jurnal|Journal)(?=[A-Z][a-z])", r"\1 ", cell.text)


def _below(cell: Line, cells: list[Line]) -> Line | None:
    under = [
        other
        for other in cells
        if other.page == cell.page
        and 0.5 * other.size < other.y - cell.y < 2.2 * max(cell.size, other.size)
        and other.overlaps(cell.left, cell.right)
    ]
    return min(under, key=lambda other: other.y, default=None)


def _runs_on(cell: Line, below: Line) -> bool:
    last, first = _JOURNAL_BREAK.split(cell.text)[-1], _JOURNAL_BREAK.split(below.text)[0]
    if not (last.strip() and first.strip()) or _PUBLISHER.match(last):
        return False
    if re.search(r"(?:\b(?:of|on|dan|and|for|in|ilmiah|jurnal|journal)|[&:])$", last, re.I):
        return True
    if re.match(r"(?:of|on|dan|and|for|in|&) ", first):
        return True
    both = all(patterns.PERIODICAL.search(x) or patterns.MEETING.search(x) for x in (last, first))
    foreign = re.match(rf"\(|(?:{patterns.INSTITUTION.pattern})", first, re.I) or _NO_NAME.search(
        first
    )
    # A logotype may set the first word larger than the rest.
    is_logotype = " " not in cell.text and cell.size > below.size > 12
    alike = (below.set_like(cell) or is_logotype) and below.italic == cell.italic
    return alike and last == cell.text and not (both or foreign or "," in first.strip(" ,"))


def _cited(text: str, title: str) -> Iterator[tuple[str, float]]:
    """Yield journal names from the article's own citation, between the title and the volume."""
    ending = r"\W+".join(map(re.escape, re.findall(r"\w+", title)[-4:]))
    for name in re.findall(f"(?i:{ending}){_AFTER_TITLE}", text) if ending else []:
        if len(name.split()) < 15 and not patterns.is_prose(name):
            yield name, 2.5


def _tidy(name: str) -> str:
    name = name.strip(' ,:;-–—/•·~*“”"').lstrip(".) ").rstrip("( ,-–")
    name = name[lead.end() :] if (lead := _LEAD.match(name)) else name
    name = name if len(re.findall(r"\w\.", name)) > 1 else name.rstrip(". ")
    name = re.sub(r"[“”]", "", name) if name.count("“") != name.count("”") else name
    return re.sub(r"^\(([^()]*)\)$", r"\1", name).replace(" :", ":")


def _is_plausible(name: str) -> bool:
    first_word = name.split(" ")[0]
    is_unit = _PUBLISHER.match(first_word) and not patterns.PERIODICAL.search(name)
    return (
        sum(map(str.isalpha, name)) > 2
        and len(name.split()) <= _MAX_WORDS
        and name.count("(") == name.count(")")
        and not re.search(r"^[^.]*[a-z]{6}\. [^.]*$", name)
        and not (first_word.islower() and first_word.isalpha())
        and not (
            _NO_NAME.search(name) or _GENERIC.fullmatch(name) or patterns.GENRE.fullmatch(name)
        )
        and not (is_unit and not patterns.MEETING.search(name))
        and not (patterns.is_prose(name) or is_no_venue(name))
    )


def _echoes(name: str, title: str, authors: list[str]) -> bool:
    """Whether the name only repeats the title or the authors, as page headers often do."""
    words = fold(name).split()
    people = {word for author in authors for word in fold(author).split() if len(word) > 2}
    shared = sum(word in people for word in words)
    telling = patterns.PERIODICAL.search(name) or patterns.MEETING.search(name)
    in_title = " ".join(words[:5]) in fold(title) and (
        len(words) > 1 or fold(title).startswith(words[0])
    )
    is_byline = shared > 1 or (shared == 1 and sum(len(word) > 2 for word in words) == 1)
    return is_byline or (in_title and (not telling or len(words) > 4))
