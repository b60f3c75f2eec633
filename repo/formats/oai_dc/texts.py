"""Titles, abstracts and keywords as other systems send them: with HTML, mojibake and wrong tags."""

import html.entities
import re
from functools import lru_cache

from repo.domain.errors import Invalid
from repo.domain.languages import LANGUAGES, parse_language
from repo.domain.metadata import Translation

_MAX_TEXTS = 50
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});")
_MOJIBAKE = re.compile("[ÃÂÐÑØÙÅÄÎâï][\x80-\xbf\u0152-\u0192\u02c6\u02dc\u2013-\u203a€™]")
_IS_HTML = re.compile(r"</[a-z][\w:]{0,20}>|<(?:br|p|img)\b[^<>]*>|<!--", re.I)
_UNSEEN = re.compile(r"<(script|style|xml)\b[^<>]*>[^<]*</\1>|<!--[^<>]*>|<!\[endif\]-->", re.I)
_BLOCK = re.compile(r"</?(?:(?:jats:)?p|div|li|tr|h[1-6]|ul|ol|blockquote)\b[^<>]*>", re.I)
_GAP = re.compile(r"<(?:br|td|hr)\b[^<>]*>", re.I)
_TAG = re.compile(r"</?[a-z][\w:]{0,20}(?:\s+[\w:-]+=[^<>]*)?\s?/?>", re.I)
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
    r"|research supported|supported (?:in part )?by|bibliography:|master of|doctor of"
    r"|department of|submitted (?:by|to)|made available in)|abstra[ck]t?\W*$",
    re.I,
)


def is_plain(text: str) -> bool:
    """A quick way to tell that there is nothing to repair."""
    return text.isascii() and "&" not in text and "<" not in text


def repaired(text: str) -> str:
    """Without markup, entities that were escaped once too often, or UTF-8 read as Latin-1."""
    for _ in range(3):
        if "&" not in text:
            break
        text = _ENTITY.sub(_character, text)
    if "<" in text and _IS_HTML.search(text):
        text = _TAG.sub("", _GAP.sub(" ", _BLOCK.sub("\n\n", _UNSEEN.sub("", text)))).strip()
    if not text.isascii() and _MOJIBAKE.search(text):
        import ftfy

        text = ftfy.fix_encoding(text)
    return text


@lru_cache(maxsize=256)
def language_code(written: str) -> str:
    try:
        code = parse_language(written.partition(";")[0])
    except Invalid:
        return ""
    return "" if code in ("und", "mul", "zxx") else code


def guess_language(text: str) -> str:
    """Indonesian or English where the common words leave no doubt, and otherwise nothing."""
    words = _EITHER.intersection(text[:200].lower().split())
    english = len(words & _ENGLISH)
    indonesian = len(words) - english
    if indonesian > 2 * english and (indonesian > 1 or "di" not in words):
        return "id"
    telling = english > 1 or "the" in words or "of" in words
    return "en" if telling and english > 2 * indonesian else ""


def translations(values: list[tuple[str, str]], *, as_sent: bool) -> list[Translation]:
    """The distinct texts that hold a word, each with the language that it is really in."""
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
    """Some servers write the language before the value: `[pt] Título`."""
    tag = _LEADING_TAG.match(text)
    return (text[tag.end() :], tag[1]) if tag and tag[1] in LANGUAGES else (text, "")


def abstracts_and_notes(
    descriptions: list[Translation], language: str
) -> tuple[list[Translation], list[str]]:
    """One abstract a language, the work's own first. DSpace sends notes in the same element."""
    if len(descriptions) == 1 and len(descriptions[0].text) > 100:
        return descriptions, []
    descriptions = _rejoined(descriptions)
    notes = [each for each in descriptions if len(each.text) < 400 and _is_note(each.text)]
    by_length = sorted((e for e in descriptions if e not in notes), key=lambda e: -len(e.text))
    longest: dict[str, Translation] = {}
    for each in by_length:
        if each.language or not longest or len(each.text) > 400:
            longest.setdefault(each.language, each)
    abstracts = sorted(longest.values(), key=lambda each: each.language not in (language, ""))
    rest = [each.text for each in descriptions if each not in abstracts]
    return abstracts, [text for text in rest if text.lower() != "abstract"]


def keywords(subjects: list[str]) -> list[str]:
    """Authors type a whole list into one box."""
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
    """A catalogue splits a long abstract into parts that start with `(cont.)`."""
    joined: list[Translation] = []
    for each in descriptions:
        if joined and each.text.startswith("(cont.)"):
            joined[-1].text += each.text.removeprefix("(cont.)")
        else:
            joined.append(each)
    return joined


def _is_note(text: str) -> bool:
    return _NOT_AN_ABSTRACT.match(text) is not None


def _character(found: re.Match[str]) -> str:
    name = found[0][1:]
    return html.unescape(found[0]) if name[0] == "#" or name in html.entities.html5 else found[0]
