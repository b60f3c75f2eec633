"""Personal names as Indonesians write them: one word, degrees before and after, commas inside."""

import re
from functools import lru_cache

from msgspec import Struct

from repo.domain.text import clean_line, fold

_TITLE = re.compile(
    r"""(?: (?:assoc|asst|assist)\.?\ ?prof\b\.?
          | dr\.?\ ?\(h\.?c\.?\)
          | dr\.?[\ -]?(?:eng|ing|techn?|agr|phil|sc|rer\.?\ ?(?:nat|pol))\.
          | (?:prof|drs|dra|drg|drh|dr|ir|hj|apt|mrs)(?:\.|(?=\ ))
          | (?:ns|mr|ms|kh|ust|pdt)\.
        )[\ ,]*""",
    re.IGNORECASE | re.VERBOSE,
)
# "H." is Haji beside another title or a degree, and an initial otherwise.
_HAJI = re.compile(r"(?:K\. ?)?H\. ?(?=\w\w)")
_FIELDS = (
    "ab|acc|ag|agr|ak|akt|an|app|arch|ars|biomed|biotech|com|comp|cs|ds|ec|econ|ed|eng|env|epid|"
    "farm|fil|fis|gz|han|hi|hum|hut|ikom|ik|ip|ipol|keb|ked|kel|kep|kes|kg|kh|km|kn|kom|li|ling|"
    "mat|md|or|par|pdi|pd|phil|pi|pkim|psi|pt|sc|sn|sos|stat|si|st|sy|tech|th|ti|tp|tr|ap|pwk|e"
)
_CLEAR_DEGREE = re.compile(
    rf"""(?: [SMBAD]\.\ ?(?!e\b)(?:{_FIELDS})(?:\.\ ?(?:{_FIELDS}|[a-z]))*
           | ph\.?\ ?d | sp\.\ ?[a-z()-]+ | ll\.?\ ?[mb] | dipl\.?[\ -]?\w+ | m\.?b\.?a
           | (?-i:[SMB](?:Sc|Si|Pd|Kom|Kes|Eng|Hum|Ag|Sos|Psi)|Akt?|Apt|Lc)
           | (?-i:MPH|MPA|DEA|IPM|IPU|IPP|CPA|MARS|ASEAN\ Eng)
        )\.?""",
    re.IGNORECASE | re.VERBOSE,
)
# These could as well be someone's initials.
_SHORT_DEGREE = re.compile(r"(?:S\.?[TEHPS]|M\.?[TEHPSMA]|B\.?A|CA)\.?")
_FIRST_DEGREE = re.compile(r"S\.[TEH]\.?")
_LINEAGE = re.compile(r"(?:Jr|Sr)\.?|II|III|IV")
_WORDS = r"[A-Z][a-z]+(?: [A-Z][a-z]+)*"
_ONLY_WORDS = re.compile(f"{_WORDS}(?:, {_WORDS})?")
_PARTICLES = frozenset(
    ["van", "von", "de", "der", "den", "da", "di", "del", "la", "le", "al", "el"]
)
_ORGANISATION = re.compile(
    r"\b(?:universitas|university|institute?|fakultas|faculty|kementerian|ministry|badan|lembaga|"
    r"dinas|departemen|department|politeknik|yayasan|pusat|team|association|organi[sz]ation|"
    r"committee|council|society|consortium)\b ",
    re.IGNORECASE,
)


class Name(Struct, frozen=True):
    """`family` alone holds a one-word name or an organisation."""

    family: str
    given: str = ""
    prefix: str = ""
    suffix: str = ""
    written_inverted: bool = False

    @property
    def inverted(self) -> str:
        return f"{self.family}, {self.given}" if self.given else self.family

    @property
    def natural(self) -> str:
        return f"{self.given} {self.family}".strip()

    @property
    def plain(self) -> str:
        """Without degrees, in the order in which it was written."""
        return self.inverted if self.written_inverted else self.natural

    @property
    def key(self) -> str:
        """Equal for spellings that differ only in order, case, accents or degrees."""
        return fold(self.natural)


@lru_cache(maxsize=8192)
def parse_name(written: str) -> Name:
    if _ONLY_WORDS.fullmatch(written) and all(map(_is_ordinary, written.replace(",", "").split())):
        family, _, given = written.partition(", ")
        if given in ("", family):
            return Name(*_order([family])[:2])
        if family.lower() not in given.lower() and given.lower() not in family.lower():
            return Name(family, given, written_inverted=True)
    return _parse_fully(written)


@lru_cache(maxsize=32768)
def _is_ordinary(word: str) -> bool:
    """Whether the word can be no title, degree or organisation, nor the start of one."""
    special = _TITLE.match(f"{word} Prof ") or _ORGANISATION.match(f"{word} ")
    degree = _CLEAR_DEGREE.fullmatch(word) or word == "Dipl"
    return not (special or degree or _LINEAGE.fullmatch(word))


def _parse_fully(written: str) -> Name:
    name = _parse(clean_line(written))
    # Taking one thing off can bare another. A stored name must read the same when it is reread.
    while name.plain != written and (inner := _parse(name.plain)).plain != name.plain:
        prefix = " ".join(filter(None, [name.prefix, inner.prefix]))
        suffix = ", ".join(filter(None, [inner.suffix, name.suffix]))
        name = Name(inner.family, inner.given, prefix, suffix, inner.written_inverted)
    return name


def _parse(text: str) -> Name:
    text = text.strip(" ,;")
    if _ORGANISATION.search(text + " ") and " " in text and not _TITLE.match(text):
        return Name(text)
    prefix, text = _take_titles(text)
    parts, suffix = _take_degrees(text, titled=bool(prefix))
    if parts and (prefix or suffix) and (haji := _HAJI.match(parts[0])):
        prefix, parts[0] = f"{prefix} {haji[0]}".strip(), parts[0][haji.end() :]
    if len(parts) > 1:
        # Catalogues that invert a name leave its titles before the given name.
        inner_titles, parts[1] = _take_titles(parts[1])
        prefix = f"{prefix} {inner_titles}".strip()
    family, given, inverted = _order([part for part in map(_without_padding, parts) if part])
    return Name(family, given, prefix, suffix, inverted)


def join_name(family: str, given: str) -> str:
    """Write a name whose parts are known, so that initials are never read as a degree."""
    given = clean_line(given)
    if _SHORT_DEGREE.fullmatch(given):
        given = " ".join(f"{letter}." for letter in given.replace(".", ""))
    return ", ".join(filter(None, [clean_line(family), given]))


def is_degree(text: str) -> bool:
    """Whether every word of `text` could be an academic degree."""
    if _CLEAR_DEGREE.fullmatch(text):
        return True
    words = text.split()
    return bool(words) and all(
        _CLEAR_DEGREE.fullmatch(word) or _SHORT_DEGREE.fullmatch(word) for word in words
    )


def _take_titles(text: str) -> tuple[str, str]:
    titles = []
    while (title := _TITLE.match(text)) and title.end() < len(text):
        titles.append(title[0].strip(" ,"))
        text = text[title.end() :]
    return " ".join(titles), text


def _take_degrees(text: str, *, titled: bool) -> tuple[list[str], str]:
    parts = [part for part in map(str.strip, text.split(",")) if part]
    degrees: list[str] = []
    while len(parts) > 1 and (is_degree(parts[-1]) or _LINEAGE.fullmatch(parts[-1])):
        if len(parts) == 2 and not (titled or degrees) and _reads_as_initials(*parts):
            break
        degrees.insert(0, parts.pop())
    # A degree may also follow without a comma: "Budi Santoso S.Kom".
    while parts and " " in parts[-1]:
        rest, last = parts[-1].rsplit(" ", 1)
        short = "." in last[:-1] and _SHORT_DEGREE.fullmatch(last) and (titled or degrees)
        if not (_CLEAR_DEGREE.fullmatch(last) or short):
            break
        parts[-1] = rest
        degrees.insert(0, last)
    return parts, ", ".join(degrees)


def _reads_as_initials(before: str, after: str) -> bool:
    if not _SHORT_DEGREE.fullmatch(after) or _FIRST_DEGREE.fullmatch(after):
        return False
    words = before.split()
    return len(words) == 1 or words[0].lower() in _PARTICLES


def _without_padding(part: str) -> str:
    """Drop the dots and dashes that forms with a required family name collect."""
    return " ".join(word for word in part.split() if any(map(str.isalnum, word)))


def _order(parts: list[str]) -> tuple[str, str, bool]:
    if not parts:
        return "", "", False
    family, given = parts[0], " ".join(parts[1:])
    # A form that demands both parts also collects the whole name in one, and a piece in the other.
    if given and f" {fold(given)}".endswith(f" {fold(family)}"):
        words = (given if fold(given) != fold(family) else family).split()
    elif given and not (len(given) > 2 and fold(family).startswith(f"{fold(given)} ")):
        return family, given, True
    else:
        words = family.split()
    if len(words) == 2 and fold(words[0]) == fold(words[1]):
        return words[0], "", False
    start = len(words) - 1
    while start > 1 and words[start - 1] in _PARTICLES:
        start -= 1
    return " ".join(words[start:]), " ".join(words[:start]), False
