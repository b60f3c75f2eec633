"""Detects placeholders for a missing value, such as "NaN", "#N/A" or "tidak ada"."""

import re
from functools import lru_cache

# Matched case-sensitively, because Na and Nan are names.
_OF_PROGRAMS = frozenset(["NA", "nan", "NaN", "NaT", "None", "<NA>", "\\N", "undefined", "[]"])
_OF_PEOPLE = re.compile(
    r"(?i)#(?:n/a|ref!|value!|name\?|div/0!|null!|num!)|[-–—_.?*… ]+|x{3,}|n\.a\.?|tb[ad]|nihil"
    r"|\(?(?:null|blank|kosong|unknown|not (?:found|available))\)?"
    r"|(?:tidak|tdk|belum|blm) (?:ada|diketahui|tersedia|ditemukan|diisi|ditentukan)"
    r"(?: judul| data| abstrak)?|no (?:abstract|data|doi)(?: found)?|0000-00-00(?: 00:00:00)?"
    r"|\[(?:s\. ?[nla]|n\. ?[pd]|t\. ?[tpk]|t\. ?th)\.?\]|(?-i:s\.[nl]\.|t\.[tp]\.)"
    r"|\[?tanpa (?:penerbit|tahun|tempat|kota)\]?"
)
_COUNTED = frozenset(
    ["year", "date", "month", "volume", "issue", "pages", "first_page", "last_page", "nim", "nidn"]
)


@lru_cache(maxsize=1024)
def is_placeholder(text: str, field: str) -> bool:
    """Whether the text stands for a missing value.

    Never for access or embargo, where an unclear value must restrict the files.
    """
    if field in ("access", "embargo") or text == "-":
        return False
    if text in _OF_PROGRAMS or (field in _COUNTED and text in ("0", "0.0", "0000")):
        return True
    return _OF_PEOPLE.fullmatch(text) is not None
