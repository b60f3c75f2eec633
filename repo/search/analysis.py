"""Tokenising and stemming, the same for Indonesian and English as language tags are unreliable."""

import re
import sys
import threading
from collections.abc import Iterable, Iterator
from functools import cache

import Stemmer

from repo.domain.text import fold
from repo.search.memo import Memo

_STOP_WORDS_ENGLISH = """
a about after all also am an and any are as at be because been before being between both but by
can could did do does doing during each for from had has have having he her here him his how i if
in into is it its itself me more most my no nor not of on once only or other our out over own same
she should so some such than that the their them then there these they this those through to too
under until very was we were what when where which while who whom why will with would you your
"""
_STOP_WORDS_INDONESIAN = """
ada adalah adanya agar akan aku anda antara apa apabila apakah atas atau bagaimana bagaimanakah
bagi bahwa beberapa berapa berapakah bila bisa dalam dan dapat dari daripada dengan di dia
dimana dimanakah hanya hingga ia ialah ini itu jika juga kah kami kamu kapan kapankah karena ke
kenapa kepada ketika kita lagi lah lalu maka mana manakah masih maupun melalui mengapa mengenai
mereka merupakan namun nya oleh pada para pula pun saat saja sampai sangat saya sebagai sebuah
secara sedangkan sehingga sejak serta siapa siapakah suatu sudah tapi telah tentang terhadap
tersebut tetapi untuk yaitu yakni yang
"""
ENGLISH_STOP_WORDS = frozenset(_STOP_WORDS_ENGLISH.split())
INDONESIAN_STOP_WORDS = frozenset(_STOP_WORDS_INDONESIAN.split())
STOP_WORDS = ENGLISH_STOP_WORDS | INDONESIAN_STOP_WORDS
MAX_WORD_LENGTH = 40
REMEMBERED_WORDS = 80_000

# Snowball has no dictionary. It cannot restore the first letter that meN- or peN- replaced, nor
# tell that a root only looks as if it had a prefix or a suffix.
_FREQUENT_ROOTS = """
kait kaji kandung kelola kelompok keluar kemas kembali kembang kenal kendali kerja kirim komunikasi
konsumsi kontrol kuat kumpul kurang naik nikah nilai nyata pengaruh percaya periksa perlu tambah
tambang tampil tanam tangan tanggap tanggulang tangkap tarik tekan teliti tempat temu tentu terap
terima terjemah tetap timbul tinggal tingkat tinjau tolak tulis tunjuk turun tutup
"""
_NASALS = {"k": "ng", "t": "n", "n": "n", "p": "m"}
_PREFIXES = ("", "di", "ter", "keter", "ber", "ke", "se", "per", "mem", "memper", "diper")

# Apostrophes are removed: Jum'at and Qur'an are single words, also written without one.
_APOSTROPHES = re.compile("['’‘`ʼʻʾʿ]")
_PLUS_OR_SHARP = re.compile(r"(?<=\b[A-Za-z])(?:\+\+|#)(?!\w)")
UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff]")
"""Chinese and Japanese characters, each of which is indexed as a word."""
# Strips the Arabic article, alone or after a conjunction or preposition, and common endings.
_ARABIC = re.compile("(?:[وفبك]?ال|لل)?(.{2,}?)(?:ات|ون|ين|ان|يه|ها|ه|ي)?")
_ARABIC_LETTERS = str.maketrans({"ة": "ه", "ى": "ي", "ـ": None})
_WRITTEN_WORD = re.compile(
    r"[^\W_](?:[^\W_]|[\u0300-\u036f\u064b-\u0652]|['’‘`](?=\w))*(?:\+\+|#)?"
)
_stemmers = threading.local()


def words(text: str) -> list[str]:
    """Split text into words, without case, accents or punctuation."""
    if "++" in text or "#" in text:
        text = _PLUS_OR_SHARP.sub(lambda sign: "sharp" if sign[0] == "#" else "plusplus", text)
    is_plain = text.isascii() and "'" not in text and "`" not in text
    folded = fold(text if is_plain else _APOSTROPHES.sub("", text))
    return (folded if folded.isascii() else UNSPACED.sub(r" \g<0> ", folded)).split()


def terms(text: str) -> list[str]:
    """The stems of the words that are no stop words."""
    return list(filter(None, each_term(words(text))))


def term(word: str) -> str:
    """Return a word's index term, or "" for a stop word."""
    return _stems[word]


def each_term(some: Iterable[str]) -> Iterator[str]:
    """Like `map(term, some)`, but with no Python call for a cached word."""
    return map(_stems.__getitem__, some)


def _stem(word: str) -> str:
    """Return a word's stem, or "" for a stop word.

    Both stemmers are applied, since each leaves most of the other language's words alone. English
    runs first, so that no English ending is taken for an Indonesian affix, and again last, so that
    a root loses the same ending whether or not it had affixes.
    """
    if word in STOP_WORDS or len(word) > MAX_WORD_LENGTH:
        return ""
    if "\u0621" <= word[:1] <= "\u064a":
        arabic = _ARABIC.fullmatch(word.translate(_ARABIC_LETTERS))
        return arabic[1] if arabic else word
    if not hasattr(_stemmers, "english"):
        _stemmers.indonesian = Stemmer.Stemmer("indonesian", 0).stemWord
        _stemmers.english = Stemmer.Stemmer("english", 0).stemWord
    english, indonesian = _stemmers.english, _stemmers.indonesian
    stem = _forms().get(word) or str(english(indonesian(english(word))))
    return word if stem == word else stem  # one string in memory instead of two


_stems = Memo(_stem, REMEMBERED_WORDS)


@cache
def _forms() -> dict[str, str]:
    """Map every affixed form of the frequent Indonesian roots to its root."""
    return {
        start + suffix + owner: root
        for root in _FREQUENT_ROOTS.split()
        for start in [
            *(prefix + root for prefix in _PREFIXES),
            *(prefix + _NASALS[root[0]] + root[1:] for prefix in ("me", "pe")),
        ]
        for suffix in ("", "an", "kan", "i")
        for owner in ("", "nya")
    }


def written_words(text: str, start: int = 0, end: int = sys.maxsize) -> Iterator[re.Match[str]]:
    """Find the words in the original text, with their positions."""
    return _WRITTEN_WORD.finditer(text, start, end)
