"""Parses bibliographic references and matches them to works by identifier, title and year."""

import re
from enum import IntEnum
from itertools import accumulate
from urllib.parse import unquote, urlsplit

from repo.domain.text import fold
from repo.domain.works.metadata import Metadata

_DOI = re.compile(r"(?<![\d.])10\.\d{4,9}(?:\.\d+)*/ ?[^\s\"“”]+")
_URL = re.compile(r"(?:https?://|\bwww\.)[^\s\"“”<>]+", re.I)
_OAI = re.compile(r"\boai:[\w.-]+:[^\s\"“”<>]+")
_YEAR = re.compile(r"(?<![\d–/-])(?:1[5-9]|20)\d\d(?![\d–]|-\d{3})")
# In Open Journal Systems, the URLs of an article and of its files share the article's number.
_OJS_ARTICLE = re.compile(r"(.*/article)/(?:view|download|viewfile)/([^/?]+).*")
_BREAK = re.compile(r"([.,;:?!()\[\]\"“”‘«»—]+|['’](?!\w)|(?<!\w)['’]| [–-] )")
_FULL_STOP = re.compile(r"[.?!\"“”‘’'«»\[]")
_SUBTITLE = re.compile(r":|\(| [–—-] ")
_SEQUEL = re.compile(r"(?:part|bagian|jilid) \w+\b|i{2,3}$|iv$")
_VENUE = re.compile(
    r"(?:in |dalam )?(?:jurnal|journal|international (?:journal|conference)|proceedings|prosiding|"
    r"seminar nasional|universitas|fakultas|retrieved|diakses|available|vol)\b"
)
_KEY_LETTERS = 40
_CLAUSES_TRIED = 3
_LONG_TITLE_WORDS = 5


class Fit(IntEnum):
    """How well a reference's text matches a work."""

    NONE = 0
    TITLE = 1
    MAIN_TITLE_AND_AUTHOR = 2
    TITLE_AND_AUTHOR = 3


def find_dois(text: str) -> list[str]:
    found = _DOI.findall(unquote(text) if "doi.org/" in text else text)
    dois = (_without_closing_marks(doi.replace(" ", "")) for doi in found)
    return [doi for doi in dois if not doi.endswith("/") and doi.isprintable()]


def find_urls(text: str) -> list[str]:
    return [_without_closing_marks(url) for url in _URL.findall(text) if "doi.org/" not in url]


def find_oai_identifiers(text: str) -> list[str]:
    return [_without_closing_marks(identifier) for identifier in _OAI.findall(text)]


def page_address(url: str) -> str:
    """Normalise a URL for comparison. Return "" for a home page, which identifies no work."""
    try:
        parts = urlsplit(url if "//" in url else f"//{url}")
    except ValueError:
        return ""
    path = unquote(parts.path).replace("/index.php/", "/").replace("/id/eprint/", "/").rstrip("/")
    if article := _OJS_ARTICLE.fullmatch(path.lower()):
        path = f"{article[1]}/view/{article[2]}"
    rest = f"{path}?{parts.query}" if parts.query and not article else path
    return parts.netloc.lower().removeprefix("www.") + rest if rest else ""


def title_keys(metadata: Metadata) -> list[str]:
    """Return the work's title-and-year lookup keys, to match `Reference.title_keys`."""
    keys = []
    for title in _titles(metadata) if metadata.year else []:
        clauses = [clause for part in _BREAK.split(title)[::2] if (clause := fold(part))]
        if clauses:
            telling = next(filter(_is_telling, clauses), None) or max(clauses, key=len)
            keys.append(_title_key(telling, metadata.year))
    return keys


class Reference:
    """A printed reference, split into clauses at punctuation. No citation style is assumed."""

    def __init__(self, text: str) -> None:
        self.dois = [doi.lower() for doi in find_dois(text)]
        prose = _DOI.sub(" ", _URL.sub(" ", text))
        years = _YEAR.findall(prose)
        self.years = list(dict.fromkeys(years[:2] + years[-1:]))
        self._clauses: list[str] = []
        self._marks = [""]
        """The punctuation before each clause, and after the last."""
        parts = _BREAK.split(prose) if years else []
        for at, part in enumerate(parts):
            if at % 2:
                self._marks[-1] += part
            elif clause := fold(part):
                self._clauses.append(clause)
                self._marks.append("")

    def title_keys(self) -> list[str]:
        """Return lookup keys for the clauses at which the title may begin."""
        clauses = [
            clause
            for at, clause in enumerate(self._clauses)
            if not _VENUE.match(clause) and self._may_open_title(at)
        ]
        telling = list(filter(_is_telling, clauses))
        short = [clause for clause in clauses if clause not in telling and len(clause) > 5]
        tried = (telling + short)[:_CLAUSES_TRIED]
        return [_title_key(clause, year) for clause in tried for year in self.years]

    def fit(self, metadata: Metadata) -> tuple[Fit, int]:
        """Return how well the work matches, and the length of the title that matched."""
        other_doi = self.dois and metadata.doi and not self._may_mean(metadata.doi.lower())
        if metadata.year not in self.years or other_doi:
            return Fit.NONE, 0
        fits = [(Fit.NONE, 0)]
        for title in _titles(metadata):
            fits.append((self._fit_of_title(title, metadata), len(title)))
            main = _SUBTITLE.split(title)[0]
            if len(main.split()) >= _LONG_TITLE_WORDS and (span := self._span_of(main)):
                closed = _FULL_STOP.search(self._marks[span.stop]) or span.stop == len(
                    self._clauses
                )
                if closed and self._names_an_author(metadata, span):
                    fits.append((Fit.MAIN_TITLE_AND_AUTHOR, len(main)))
        return max(fits)

    def _may_mean(self, doi: str) -> bool:
        """Whether the reference has this DOI, possibly truncated by a line break."""
        return any(
            doi == each or (doi.startswith(each) and not each[-1].isdigit()) for each in self.dois
        )

    def _may_open_title(self, at: int) -> bool:
        """Whether this clause may begin the title, rather than belong to the list of authors."""
        words = self._clauses[at].split()
        in_list = "," in self._marks[at + 1] or words[0] in ("and", "dan") or words[-1] == "al"
        following = self._clauses[at + 1] if at + 1 < len(self._clauses) else ""
        dated_before = any(clause[:4] in self.years for clause in self._clauses[:at])
        quoted = bool(re.search('["“‘]', self._marks[at]))
        is_name = len(words) <= 4 and in_list and following[:4] not in self.years
        new_sentence = self._marks[at].strip() == "." and len(words) > 2
        return quoted or dated_before or new_sentence or not is_name

    def _fit_of_title(self, title: str, metadata: Metadata) -> Fit:
        span = self._span_of(title)
        if span is None:
            return Fit.NONE
        following = self._clauses[span.stop] if span.stop < len(self._clauses) else ""
        after = self._marks[span.stop]
        is_dated = following[:4] in self.years
        has_subtitle = following and not is_dated and re.search(r"[:(—–-]", after[:2])
        if _SEQUEL.match(following):
            return Fit.NONE
        if self._names_an_author(metadata, span):
            return Fit.MAIN_TITLE_AND_AUTHOR if has_subtitle else Fit.TITLE_AND_AUTHOR
        closed = not following or is_dated or (_FULL_STOP.search(after) and not has_subtitle)
        before = self._clauses[span.start - 1] if span.start else ""
        opened = (
            not before or before[:4] in self.years or _FULL_STOP.search(self._marks[span.start])
        )
        # Many works share a short title, so it counts only where no other author is named.
        words = len(fold(title).split())
        telling = words >= _LONG_TITLE_WORDS or (words > 1 and not (span.start and metadata.byline))
        return Fit.TITLE if opened and closed and telling else Fit.NONE

    def _span_of(self, title: str) -> range | None:
        """Return the range of whole clauses that spell the title, ignoring spaces and hyphens."""
        wanted = fold(title).replace(" ", "")
        squeezed = [clause.replace(" ", "") for clause in self._clauses]
        offsets = [0, *accumulate(map(len, squeezed))]
        whole = "".join(squeezed)
        for start, offset in enumerate(offsets):
            if wanted and whole.startswith(wanted, offset) and offset + len(wanted) in offsets:
                previous = self._clauses[start - 1] if start else ""
                is_subtitle = self._marks[start] == ":" and previous[-1:].isalpha()
                if not is_subtitle:
                    return range(start, offsets.index(offset + len(wanted)))
        return None

    def _names_an_author(self, metadata: Metadata, title: range) -> bool:
        """Whether an author is named. Any word counts: Indonesians are cited by any name."""
        words = set(" ".join(self._clauses[: title.start] or self._clauses[title.stop :]).split())
        return any(
            word in words and (len(word) > 2 or word == fold(agent.parsed.family))
            for agent in metadata.byline[:3]
            for word in fold(agent.name).split()
        )


def _titles(metadata: Metadata) -> list[str]:
    return [metadata.title, *(other.text for other in metadata.other_titles[:2])]


def _is_telling(clause: str) -> bool:
    return len(clause) >= 14 and clause.count(" ") >= 2


def _title_key(clause: str, year: str) -> str:
    return f"{year} {clause.replace(' ', '')[:_KEY_LETTERS]}"


def _without_closing_marks(text: str) -> str:
    """Strip trailing punctuation and unmatched closing brackets. A DOI may hold matched ones."""
    while True:
        text = text.rstrip(".,;:'’")
        opening = {")": "(", "]": "[", ">": "<"}.get(text[-1:])
        if not opening or text.count(opening) >= text.count(text[-1]):
            return text
        text = text[:-1]
