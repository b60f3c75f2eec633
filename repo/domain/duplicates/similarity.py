"""Fuzzy matching: whether two records are probably duplicates. Staff make the final decision."""

import re
from difflib import SequenceMatcher
from enum import Enum, auto
from zlib import crc32

from repo.domain.duplicates.pairs import Features, Sign
from repo.domain.identifiers import derived_id
from repo.domain.text import fold
from repo.domain.works.publication import Content
from repo.domain.works.vocabulary import THESES

# Increment it on any change to this module's results: the whole collection is then compared again.
RULES = 1
WHOLE_TITLE = "t"
"""The prefix of the key that is shared by works with an identical title."""

_MAX_TITLE = 400
_MAX_AUTHORS = 12
_TELLING_TITLE_WORDS = 4
_TELLING_ABSTRACT_WORDS = 30
_SKETCH = 32
_SMALL_FILE = 20_000

# For promotion, lecturers deposit a paper's peer review, similarity check and correspondence,
# each as a record with the paper's title, authors and pages.
_PAPERWORK = {
    "review": re.compile(r"sejawat|\bpee?r ?review|review peer|hasil review|^penilaian$"),
    "similarity": re.compile(r"\bsimi?l[ai]+r|\bsimteks|turnitin|ithenticate|plagia"),
    "correspondence": re.compile(r"korespon?densi|correspondence"),
    "certificate": re.compile(r"^(?:hak cipta|ha?ki|sertifikat)\b|catatan ciptaan"),
}
_NUMBER = re.compile(r"\d+")
_ORDINALS = [
    *("i satu pertama one first", "ii dua kedua two second", "iii tiga ketiga three third"),
    *("iv empat keempat four fourth", "v lima kelima five fifth", "vi enam keenam six sixth"),
    *("vii", "viii", "ix", "x", "xi", "xii"),
]
_NUMERALS = {word: str(at) for at, words in enumerate(_ORDINALS, 1) for word in words.split()}
_LETTERED = re.compile(r"\b(?:part|bagian|seri|series|jilid|buku|paket|kelas) ([a-h])\b")
_NOTICES = frozenset(
    ["erratum", "corrigendum", "correction", "ralat", "retraction", "reply", "comment", "resensi"]
)
_SMALL_WORD = re.compile(
    r"a|an|and|as|at|by|for|from|in|of|on|s|the|to|with"
    r"|dalam|dan|dari|dengan|di|ke|oleh|pada|untuk|yang"
)


class _Titles(Enum):
    SAME = auto()
    MISTYPED = auto()
    EXTENDED = auto()
    """One has words that the other lacks, such as a subtitle."""
    DIFFERENT = auto()


def features_of(content: Content) -> Features:
    metadata = content.metadata
    title, abstract = fold(metadata.title)[:_MAX_TITLE], fold(metadata.abstract[:5_000])
    words, byline = abstract.split(), metadata.byline[:_MAX_AUTHORS]
    telling = len(words) >= _TELLING_ABSTRACT_WORDS
    labels = [title] if telling else [title, abstract]
    largest = max(content.files, key=lambda file: file.size, default=None)
    doi = metadata.doi.lower()
    return Features(
        title=title,
        authors=[fold(agent.name) for agent in byline],
        students=[crc32(agent.nim.encode()) for agent in byline if agent.nim],
        year=int(metadata.year) if metadata.year.isdecimal() else 0,
        type=metadata.type,
        paperwork=[kind for kind, form in _PAPERWORK.items() if any(map(form.search, labels))],
        # A DOI with no number in its suffix identifies a journal, not an article.
        doi=doi if _NUMBER.search(doi.partition("/")[2]) else "",
        file=largest.sha256[:16] if largest and largest.size > _SMALL_FILE else "",
        abstract=_sketch(words) if telling else [],
        volume=_number_in(metadata.volume),
        issue=_number_in(metadata.issue),
        edition=_number_in(metadata.edition),
        pages=[int(each[:9]) for each in _NUMBER.findall(metadata.pages)[:2]],
    )


def keys_of(features: Features) -> list[str]:
    """Return the keys for finding candidates. Each end of a title has one, to tolerate a typo."""
    title, letters = features.title, features.title.replace(" ", "")
    end = 32 if len(letters) >= 56 else 12
    # Every issue of every journal has a “Kata Pengantar”.
    issue = "" if _is_telling(title) else f"{features.year} {features.volume} {features.issue}"
    values = {
        WHOLE_TITLE: letters and letters + issue,
        "h": letters[:end] if len(letters) > end else "",
        "e": letters[-end:] if len(letters) > end else "",
        "a": " ".join(map(str, features.abstract[:2])),
        "d": features.doi,
        "f": features.file,
    }
    return [kind + derived_id(value) for kind, value in values.items() if value]


def signs(one: Features, other: Features) -> list[Sign]:
    """Return what two records have in common, or [] if they are probably different works."""
    if _ruled_out(one, other):
        return []
    overlap = _overlap(one.abstract, other.abstract)
    found = {
        Sign.DOI: bool(one.doi) and one.doi == other.doi,
        Sign.FILE: bool(one.file) and one.file == other.file,
        Sign.ABSTRACT: overlap >= 0.5,
        Sign.PAGES: _same_pages(one, other),
        Sign.AUTHORS: any(_same_name(a, b) for a in one.authors for b in other.authors),
    }
    if one.authors and other.authors and not any(found.values()):
        return []
    titles = _compare_titles(one.title, other.title)
    found[Sign.TITLE] = titles is _Titles.SAME
    found[Sign.SIMILAR_TITLE] = titles in (_Titles.MISTYPED, _Titles.EXTENDED)
    shared = [sign for sign in Sign if found[sign]]
    return shared if _suffices(one, other, set(shared), titles, overlap) else []


def is_sure(shared: list[Sign]) -> bool:
    return len(shared) >= 3 and Sign.TITLE in shared


def _ruled_out(one: Features, other: Features) -> bool:
    types = {one.type, other.type} - {"", "other"}
    return (
        one.paperwork != other.paperwork
        or _differ(one.edition, other.edition)
        or _differ(one.students, other.students)
        # An article that was made from a thesis bears its title and its abstract.
        or (len(types) == 2 and not types.isdisjoint(THESES))
    )


def _suffices(
    one: Features, other: Features, shared: set[Sign], titles: _Titles, overlap: float
) -> bool:
    identified = not shared.isdisjoint([Sign.DOI, Sign.FILE])
    if _of_a_series(one.title, other.title, titles) or not (
        identified or Sign.PAGES in shared or _may_be_one_publication(one, other, shared)
    ):
        return False
    if titles in (_Titles.SAME, _Titles.MISTYPED):
        if _is_telling(one.title) or identified or Sign.ABSTRACT in shared:
            return True
        return Sign.AUTHORS in shared and one.year == other.year and not _elsewhere(one, other)
    if identified and Sign.ABSTRACT in shared:
        return True
    if Sign.AUTHORS not in shared or _elsewhere(one, other):
        return False
    # Students of one supervisor share most of a title, and of an abstract too.
    same_lead = _same_name(one.authors[0], other.authors[0])
    if titles is _Titles.EXTENDED:
        untold = not (one.abstract and other.abstract) and not _differ(one.year, other.year)
        backed = identified or Sign.PAGES in shared or overlap >= 0.8
        return backed or (same_lead and (Sign.ABSTRACT in shared or untold))
    if {Sign.ABSTRACT, Sign.PAGES} <= shared:
        return True
    # A translation is in the same volume; another work with a copied abstract is not.
    near = _share_words(one.title, other.title) or (bool(one.volume) and one.volume == other.volume)
    return same_lead and (identified or (overlap >= 0.8 and near))


def _may_be_one_publication(one: Features, other: Features, shared: set[Sign]) -> bool:
    """Whether two records with no DOI, file or pages in common could still be one publication."""
    if _differ(one.doi, other.doi):
        return False
    years_apart = abs(one.year - other.year) if one.year and other.year else 0
    # One paper is often dated a year apart, online and in print. A report comes every year.
    recurring = "report" in (one.type, other.type) or not _is_telling(one.title)
    if years_apart > (0 if recurring else 1):
        return False
    return Sign.ABSTRACT in shared or not _differ(one.volume, other.volume)


def _elsewhere(one: Features, other: Features) -> bool:
    places = ((one.volume, other.volume), (one.issue, other.issue), (one.pages, other.pages))
    return not _same_pages(one, other) and any(_differ(*each) for each in places)


def _same_pages(one: Features, other: Features) -> bool:
    # Many journals start every article on page 1.
    telling = len(one.pages) == 2 and one.pages[0] > 1
    return telling and one.pages == other.pages


def _compare_titles(one: str, other: str) -> _Titles:
    if one.replace(" ", "") == other.replace(" ", ""):
        return _Titles.SAME
    first, second = sorted([_content_words(one), _content_words(other)])
    extended = set()
    for action, start, end, at, to in SequenceMatcher(None, first, second, False).get_opcodes():
        old, new = "".join(first[start:end]), "".join(second[at:to])
        if action == "equal" or _is_slip(old, new):
            continue
        if old not in new and new not in old:
            return _Titles.DIFFERENT
        extended.add(len(old) < len(new))
    if len(extended) == 2 or (extended and min(len(first), len(second)) < 3):
        return _Titles.DIFFERENT
    return _Titles.EXTENDED if extended else _Titles.MISTYPED


def _share_words(one: str, other: str) -> bool:
    first, second = set(_content_words(one)), set(_content_words(other))
    return 2 * len(first & second) > min(len(first), len(second))


def _content_words(title: str) -> list[str]:
    return [_NUMERALS.get(word, word) for word in title.split() if not _SMALL_WORD.fullmatch(word)]


def _is_slip(one: str, other: str) -> bool:
    """Whether two words differ only by a typo. Words as close as “hati” and “hari” pass too."""
    longest = max(len(one), len(other))
    allowed = 0 if longest < 4 else 1 if longest < 8 else 2 if longest < 16 else 3
    if abs(len(one) - len(other)) > allowed:
        return False
    blocks = SequenceMatcher(None, one, other, False).get_matching_blocks()
    return longest - sum(block.size for block in blocks) <= allowed


def _of_a_series(one: str, other: str, titles: _Titles) -> bool:
    """Whether the titles belong to a series: parts I and II, annual reports, or an erratum."""
    if titles is _Titles.SAME:
        return False
    if _NOTICES.intersection(one.split()) != _NOTICES.intersection(other.split()):
        return True
    first, second = _numbers(one), _numbers(other)
    if first and second:
        return not (first <= second or second <= first) or _adds_a_part(first ^ second)
    return _adds_a_part(first | second) and titles is not _Titles.DIFFERENT


def _numbers(title: str) -> set[str]:
    spelled = " ".join(_NUMERALS.get(word, word) for word in title.split())
    return {each.lstrip("0") for each in _NUMBER.findall(spelled)} | set(_LETTERED.findall(title))


def _adds_a_part(numbers: set[str]) -> bool:
    """Whether a number that only one title has is a part number. A year may just be omitted."""
    return any(len(number) < 3 for number in numbers)


def _same_name(one: str, other: str) -> bool:
    """Whether two names match, allowing for any word order, initials and one-word forms."""
    first, second = ({word for word in name.split() if len(word) > 2} for name in (one, other))
    return len(first & second) >= max(1, min(2, len(first), len(second)))


def _sketch(words: list[str]) -> list[int]:
    runs = map(" ".join, zip(words, words[1:], words[2:], strict=False))
    return sorted(set(map(crc32, map(str.encode, runs))))[:_SKETCH]


def _overlap(one: list[int], other: list[int]) -> float:
    """Estimate the Jaccard similarity of two abstracts from their sketches."""
    if not (one and other):
        return 0.0
    sample = sorted({*one, *other})[:_SKETCH]
    return len(set(one).intersection(other, sample)) / len(sample)


def _number_in(text: str) -> str:
    return min(sorted(_numbers(fold(text))), key=len, default="") if text else ""


def _is_telling(title: str) -> bool:
    return title.count(" ") + 1 >= _TELLING_TITLE_WORDS


def _differ(one: object, other: object) -> bool:
    """Whether both values are present and differ."""
    return bool(one and other) and one != other
