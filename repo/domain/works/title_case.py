"""Converts a title that was typed in all capitals to title case."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import compress

from repo.domain.works.metadata import Metadata

_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")
_ROMAN = re.compile(r"(?=[IVX]{2})X{0,3}(?:IX|IV|V?I{0,3})")
_SMALL = frozenset(
    """antara atas atau bagi dalam dan dari dengan di ke kepada melalui oleh pada sebagai serta
    tentang terhadap untuk yang a an and as at between by for from in into of on or the through to
    toward towards with about among during under secara""".split()  # noqa: SIM905
)
# Acronyms that look like words. Others are detected by their spelling or from the work's abstract.
_ACRONYMS = frozenset(
    """ahp aids anova apbd apbn arima asean bca bei bni bri bsi bumd bumn cad covid dna efl esl
    gis hiv iain ict ikip ipa ipb ipo ips iso ispa itb kud kuhap kuhp kur ldr npl ols osis
    pad pai paud pbi pgri ri rna roa roe rsu rsud rsup sdit sem sig sma sman sni sop stad
    sutet swot tik tni toefl tpa ugm ui uin ukm umkm unesco upt uptd usa uu uud wib""".split()  # noqa: SIM905
)
_LETTERED = ("vitamin", "type", "class", "group", "grade", "hepatitis", "influenza", "chlorophyll")
_SPELLINGS = {each.lower(): each for each in ("pH", "MTs", "MTsN", "IoT", "mRNA", "Tbk", "BUMDes")}
_VOWEL = re.compile(r"[AEIOUY]")
_SPEAKABLE_START = re.compile(
    r"[AEIOUY]|.[AEIOUY]|(?:[BCDFGKPTW]R|[BCFGKPS]L|[CDGKPRSTW]H|S[CKMNPQTW]|[DKT]W|NG|KN|PS|PN)"
)
_ALL_BUT_EITHER_CASE = [
    bytes(code for code in range(128) if not is_case(chr(code)))
    for is_case in (str.isupper, str.islower)
]
# Limits on the text that recasing reads. They bound its time and its cache's memory.
_LONGEST_RECASED = 600
_CONTEXT_CHARACTERS = 1500


def shown_title(metadata: Metadata) -> str:
    """The title for readers' pages and references. The record keeps it as it was typed."""
    title = metadata.title
    if len(title) > _LONGEST_RECASED or not is_in_capitals(title):
        return title
    return _recased(title, metadata.abstract[:_CONTEXT_CHARACTERS])


@lru_cache(maxsize=1024)
def _recased(title: str, abstract: str) -> str:
    return ordinary_case(title, [abstract])


def is_in_capitals(title: str) -> bool:
    """A few small letters, as in a Latin name or a unit, do not count."""
    if title.isascii():  # nearly all are, and bytes are counted twenty times as fast
        letters = title.encode()
        capitals, small = (len(letters.translate(None, each)) for each in _ALL_BUT_EITHER_CASE)
    else:
        capitals, small = sum(map(str.isupper, title)), sum(map(str.islower, title))
    return capitals >= 8 and capitals >= 0.7 * (capitals + small) and len(title.split()) > 1


def ordinary_case(title: str, context: Iterable[str] = ()) -> str:
    """Convert an all-capitals title to title case, minding stop words, acronyms and numerals.

    `context` is text about the work in ordinary case, which shows how its acronyms are spelt.
    """
    if not is_in_capitals(title):
        return title
    words = _WORD.findall(title)
    known = _SPELLINGS | _spellings_in(context, set(map(str.lower, words)))
    initials = "".join(word[0] for word in words if word.lower() not in _SMALL)

    def recased(found: re.Match[str]) -> str:
        word, before = found[0], title[: found.start()].rstrip()
        lower = word.lower()
        if not word.isupper():
            return word
        opens = not before or before[-1] in ':?!(“"–—'
        if lower in _SMALL and (len(word) > 1 or _is_article(title, found)):
            return word.capitalize() if opens else lower
        bracketed = before.endswith("(") and title[found.end() : found.end() + 1] == ")"
        if lower in known:
            return known[lower]
        return word if _is_acronym(word) or (bracketed and word in initials) else word.capitalize()

    return _WORD.sub(recased, title)


def _is_article(title: str, found: re.Match[str]) -> bool:
    """Whether this “A” is the English article, rather than the letter of a vitamin or a class."""
    english = re.search(r"\b(?:THE|OF|IN|AND|FOR|AS|ON)\b", title)
    before, after = title[: found.start()].split()[-1:], title[found.end() :].split()[:1]
    lettered = bool(before) and before[0].lower() in _LETTERED
    follows = bool(after) and after[0].isalpha() and after[0].lower() not in _SMALL
    return bool(english) and follows and not lettered


@lru_cache(maxsize=4096)
def _is_acronym(word: str) -> bool:
    if any(letter.isdigit() for letter in word) or _ROMAN.fullmatch(word):
        return True
    if word.startswith("UU"):  # laws: UUPA, UUPK
        return True
    unspeakable = not _VOWEL.search(word) or (len(word) <= 6 and not _SPEAKABLE_START.match(word))
    return word.lower() in _ACRONYMS or (word.isascii() and "'" not in word and unspeakable)


def _spellings_in(context: Iterable[str], wanted: set[str]) -> dict[str, str]:
    """Return the wanted words that the context always writes with a capital after the first."""
    seen: Counter[str] = Counter()
    for text in context:
        words = _WORD.findall(text)
        places = list(compress(range(len(words)), map(wanted.__contains__, map(str.lower, words))))
        seen.update(words[at] for at in places if not _is_shouted(words[at]))
        seen.update(
            words[at] for at in places if _is_shouted(words[at]) and not _is_in_heading(words, at)
        )
    plain = {word.lower() for word in seen if word[1:] == word[1:].lower()}
    return {
        word.lower(): word
        for word, _ in reversed(seen.most_common())
        if word.lower() not in plain and len(word) <= 8
    }


def _is_shouted(word: str) -> bool:
    return word.isupper() and len(word) > 1


def _is_in_heading(words: list[str], at: int) -> bool:
    """Three or more words in capitals in a row are a heading or the title itself."""
    runs = (words[start : start + 3] for start in range(max(0, at - 2), at + 1))
    return any(len(run) == 3 and all(map(_is_shouted, run)) for run in runs)
