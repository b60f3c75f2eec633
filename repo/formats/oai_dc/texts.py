"""Cleans harvested titles, abstracts and keywords of HTML, mojibake and wrong language tags."""

import re
from functools import lru_cache

from repo.domain.errors import Invalid
from repo.domain.languages import LANGUAGES, parse_language
from repo.domain.markup import is_plain as is_plain
from repo.domain.markup import without_markup
from repo.domain.works.metadata import Translation

_MAX_TEXTS = 50
_LEADING_TAG = re.compile(r"\[([a-z]{2})\] ")
_COMMON_WORDS = (
    "dan yang dengan untuk pada dalam dari terhadap ini adalah di ke sebagai melalui oleh tidak "
    "tentang atau penelitian pengaruh analisis studi kasus hubungan tahun berbasis siswa "
    "pengembangan penerapan pembelajaran kabupaten menggunakan kajian tujuan",
    "the of and in to for with on is this that are was were by from at an using study analysis "
    "effect based",
)
_INDONESIAN, _ENGLISH = (frozenset(words.split()) for words in _COMMON_WORDS)
_EITHER = _INDONESIAN | _ENGLISH
_NOT_AN_ABSTRACT = re.compile(
    r"(?:includes bibliograph|thesis \(|by \w|this electronic version|caption title|cover title"
    r"|in title|research supported|bibliography:|master of|doctor of|department of|submitted to"
    r"|an? \w+ submitted|copyright|©|originally published|(?:paper )?presented at"
    r"|this is (?:the|an?) (?:author|accepted|pre-?print|post-?print|peer|open access)"
    r"|disampaikan (?:pada|dalam)|diajukan (?:untuk|sebagai)|pembimbing)|abstra[ck]t?\W*$",
    re.I,
)
# Acknowledgements, funding notes and the like, which are not abstracts even when they are long.
_NEVER_AN_ABSTRACT = re.compile(
    r"acknowledge?ments?\b|(?:ucapan )?terima ?kasih|(?:table of )?contents ?:|daftar isi"
    r"|(?:our |special |many )?thanks\b(?! to (?:the |its |their |recent ))|funding ?:"
    r"|(?:research )?(?:funded|supported|sponsored) (?:in part )?by\b"
    r"|financial support (?:was|from)|made available in"
    r"|(?:submitted|approved for entry into archive) by"
    r"|(?:the )?(?:authors?|we|i|penulis|kami|peneliti)\b[^.]{0,40}?"
    r"\b(?:thanks?|acknowledges?|grateful|indebted|gratitude|(?:ber)?terima ?kasih)\b"
    r"|(?:this|the|our) (?:work|research|study|project|paper|article|material)\b[^.]{0,30}?"
    r"\b(?:was|is|been) (?:\w+ly )?(?:funded|supported|financed|sponsored)\b"
    r"|(?:penelitian|kegiatan|riset) ini (?:\w+ )?(?:didanai|dibiayai)"
    r"|(?-i:(?:[A-Z][\w.]* ){2,4})(?:teaches at|received h(?:is|er)|adalah (?:dosen|mahasiswa)"
    r"|is (?:an? )?(?:\w+ ){0,2}(?:lecturer|professor|researcher) (?:at|in|of))",
    re.I,
)
_ABSTRACT_WORDS = re.compile(
    r"(?i)\b(?:abstra[ck]t?|this (?:study|paper|article|thesis|research|work)|results?|aims?"
    r"|purpose|we (?:show|present|find|study)|(?:penelitian|artikel|tulisan|skripsi) ini"
    r"|bertujuan|hasil)\b"
)
_SHORTEST_ABSTRACT = 100


def repaired(text: str) -> str:
    """Remove markup, and repair double-escaped entities and UTF-8 that was read as Latin-1."""
    return without_markup(text).strip()


@lru_cache(maxsize=256)
def language_code(written: str) -> str:
    try:
        code = parse_language(written.partition(";")[0])
    except Invalid:
        return ""
    return "" if code in ("und", "mul", "zxx") else code


def guess_language(text: str) -> str:
    """Return "id" or "en" if the common words leave no doubt, and otherwise ""."""
    words = _EITHER.intersection(text[:200].lower().split())
    english = len(words & _ENGLISH)
    indonesian = len(words) - english
    if indonesian > 2 * english and (indonesian > 1 or "di" not in words):
        return "id"
    telling = english > 1 or "the" in words or "of" in words
    return "en" if telling and english > 2 * indonesian else ""


def translations(values: list[tuple[str, str]], *, as_sent: bool) -> list[Translation]:
    """Deduplicate the texts, drop those without a word, and correct their language tags."""
    found: dict[str, Translation] = {}
    for text, tag in values[:_MAX_TEXTS]:
        language = language_code(tag)
        if not as_sent:
            text, leading = without_language_tag(repaired(text))
            language = leading or language
            if language in ("", "en", "id"):
                language = guess_language(text) or language
        if as_sent or text[:1].isalnum() or any(map(str.isalnum, text)):
            key = " ".join(text[:200].lower().split()) if len(values) > 1 and not as_sent else text
            found.setdefault(key, Translation(text, language))
    return list(found.values())


def without_language_tag(text: str) -> tuple[str, str]:
    """Split `[pt] Título`, as some servers write it, into the text and its language."""
    tag = _LEADING_TAG.match(text)
    return (text[tag.end() :], tag[1]) if tag and tag[1] in LANGUAGES else (text, "")


def abstracts_and_notes(
    descriptions: list[Translation], language: str
) -> tuple[list[Translation], list[str]]:
    """Separate abstracts from notes, which DSpace sends in the same element.

    There is one abstract per language, with the work's own language first.
    """
    if len(descriptions) == 1 and not _is_note(descriptions[0].text, alone=True):
        return descriptions, []
    descriptions = _rejoined(descriptions)
    kinds: dict[tuple[str, bool], list[Translation]] = {}
    for each in descriptions:
        if not _is_note(each.text, alone=False):
            kinds.setdefault((each.language, _is_latin(each.text)), []).append(each)
    found = sorted(map(_likeliest, kinds.values()), key=lambda each: -len(each.text))
    # Beside a real abstract, a few words in no known language are a name or a shelf mark.
    abstracts = found[:1] + [each for each in found[1:] if _stands_beside(each, found[0])]
    abstracts.sort(key=lambda each: each.language not in (language, ""))
    rest = [each.text for each in descriptions if each not in abstracts]
    return abstracts, [text for text in rest if text.lower() != "abstract"]


def _likeliest(descriptions: list[Translation]) -> Translation:
    """Pick the abstract: the first text, unless a much longer one reads like an abstract."""
    full = [each for each in descriptions if len(each.text) >= _SHORTEST_ABSTRACT]
    full = [each for each in full if _ABSTRACT_WORDS.search(each.text)] or full
    longest = max(full or descriptions, key=lambda each: len(each.text))
    return next((each for each in full if len(each.text) * 2 > len(longest.text)), longest)


def _stands_beside(other: Translation, longest: Translation) -> bool:
    translated = other.language or _is_latin(other.text) != _is_latin(longest.text)
    if translated:
        return len(other.text) >= min(_SHORTEST_ABSTRACT, len(longest.text) // 3)
    return len(other.text) > 400


def _is_latin(text: str) -> bool:
    start = text[:100]
    return start.isascii() or sum(char > "\u036f" for char in start) * 3 < len(start)


def keywords(subjects: list[str]) -> list[str]:
    """Split subjects into keywords, because authors often type a whole list into one field."""
    found = []
    for subject in subjects:
        if subject.replace(" ", "").isalpha():
            found.append(subject)
            continue
        text = without_language_tag(subject)[0]
        separator = "," if ";" not in text and text.count(",") > 1 and "--" not in text else ";"
        found += [word for part in text.split(separator) if (word := part.strip(" .,-\n"))]
    return found


def _rejoined(descriptions: list[Translation]) -> list[Translation]:
    """Rejoin a long abstract that a catalogue split into parts starting with `(cont.)`."""
    joined: list[Translation] = []
    for each in descriptions:
        if joined and each.text.startswith("(cont.)"):
            joined[-1].text += each.text.removeprefix("(cont.)")
        else:
            joined.append(each)
    return joined


def _is_note(text: str, *, alone: bool) -> bool:
    if _NEVER_AN_ABSTRACT.match(text):
        return not (alone and len(text) > 600)
    # A shelf mark, or the names from a title page.
    if not alone and len(text) < 60 and (" " not in text or text.istitle()):
        return True
    return len(text) < (_SHORTEST_ABSTRACT if alone else 400) and bool(_NOT_AN_ABSTRACT.match(text))
