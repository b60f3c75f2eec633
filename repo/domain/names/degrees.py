"""Recognises titles before a name and academic degrees after it.

No list of degrees is complete, so a word can also count as one by its pattern and position.
"""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from repo.domain.text import fold

_PARTICLE_WORDS = "van von de der den da di del della dos das du la le al el ter ten"
PARTICLES = frozenset(_PARTICLE_WORDS.split())
TITLE = re.compile(
    r"""(?: (?:(?:assoc|asst|assist)\.?\ ?|a/)prof\b\.?
          | dr\.?\ ?\((?:h\.?c|c|can?d?)\.?\)\.?
          | dr\.?[\ -]?(?:eng|ing|techn?|agr|phil|sc|med|rer\.?\ ?(?:nat|pol))\.
          | (?:prof|drs|dra|drg|drh|dr|ir|hj|apt|mrs)(?:\.|(?=\ ))
          | (?:ns|mr|ms|kh|ust|pdt|bdn|bd|tgk|rev|ftr|pst)\.
          | (?-i:Ar|Rm|Ts)\.(?=\ [^\s,]+\ )  # Before one word, these are initials.
          | (?-i:(?:Let|May|Brig|Ir|Kom)jen|Jenderal|Kolonel|Letkol|Kapten|Kombes|Kompol|AKBP
              |Laks(?:da|ma|dya)|Mars(?:da|ma|dya))\b\.?
            (?:\ (?:tni|pol|laut|inf|kav|arh|arm|czi|ckm|chk)\b\.?|\ \((?:purn\.?|[a-z]{1,2})\))*+
          | (?-i:Ns|Ners|Profess?or|Ustadz(?:ah)?)(?=\ )
        )[\ ,]*""",
    re.IGNORECASE | re.VERBOSE,
)
# Google Scholar writes initials as "DR Wulandari".
_INITIALS_AND_NAME = re.compile(r"[A-Z]{2,3} [^\s,.]*[a-z][^\s,.]*")
_LATE_TITLES = re.compile(
    r"(?:(?:Prof|Drs|Dra|[Dd]r[gh]?|Ir|Hj)\b\.? ?|(?:DRS|DRA|PROF)\.? ?)+(?:H\.)?"
)
_FIELDS = (
    "ab|acc|ag|agr|ak|akt|akun|an|app|arch|ars|bio|biomed|biotech|bns|com|comp|cs|ds|ec|econ|ed|"
    "eng|env|epid|farm|fil|fis|ft|gz|han|hi|hum|hut|ikom|ik|ip|ipol|keb|ked|kel|kep|kes|kesos|kg|"
    "kh|km|kn|kom|li|ling|mat|md|or|par|pdi|pd|phil|pi|pkim|psi|pt|sc|sn|sos|stat|si|st|sy|tech|"
    "th|ti|tp|tr|ap|pwk|e"
)
_LISTED = re.compile(
    rf"""(?: [SMBAD]\.\ ?(?!e\b)(?:{_FIELDS})(?:\.\ ?(?:{_FIELDS}|[a-z]))*
           | ph\.?\ ?d | sp\.\ ?[a-z().-]+(?:\ \(k\))? | ll\.?\ ?[mb] | dipl\.?[\ -]?\w+ | m\.?b\.?a
           | m\.?eng\.?sc | p\.?d\.?eng | [bm]\.[a-z.]{{2,6}}\ ?\(hons\.?\)
           | (?-i:[SMB](?:Sc|Si|Pd|PdI|Kom|Kes|Kep|Keb|Ked|Farm|Eng|Hum|Ag|Sos|Psi|Kn)|Akt?|Apt|Lc)
           | (?-i:A[Mm]d(?:\.\ ?[A-Z]\w*)?|Sp[A-Z]{{1,4}}(?:\ ?\(K\))?|Ns|Ners|Psikolog|Apoteker)
           | (?-i:Dietisien|Nutrisionis|Fisioterapis|Akuntan|Notaris|Advokat|Arsitek|Ftr|Bdn)
           | (?-i:MSI|Msi|Msc|[SM](?:PD|pd|KOM|kom))  # Typed without care for the case.
           | (?-i:MPH|MPA|DEA|IPM|IPU|IPP|CPA|MARS|MMSI|MSIE|DEng|EdD|ASEAN\ Eng)
        )\.?""",
    re.IGNORECASE | re.VERBOSE,
)
_LIKE_INITIALS = re.compile(
    r"(?:S\.?[TEHPS]|M\.?[TEHPSMAD]|B\.?A|CA|RN|(?i:[sm]\.[tehpsm]))\.?"
    r"|(?:S\.?(?:K\.?M|I\.?P|S\.?T|T\.?P|K\.?G|K\.?H|H\.?I|E\.?I)|M\.?(?:K\.?M|A\.?P|T\.?I))\.?"
)
# After a single word, these are more often a degree than someone's initials.
_FIRST_DEGREE = re.compile(r"(?i:S\.[TEH])\.?|S\.?(?:K\.?M|I\.?P|S\.?T)\.?")
_SHAPED = re.compile(
    r"[SMABD]\.(?:[A-Z][a-z]{1,6}\.?)+(?:[A-Z]\.?)*"  # S.Tr.Ak., M.Han
    r"|[SM]\.(?:[A-Z]\.)+[A-Z][a-z]{0,4}\.?|[SMB]\.[A-Z]{2,4}[a-z]{0,2}\.?"  # S.I.Kom., M.MT.
    r"|[SMC][B-DF-HJ-NP-TV-XZ](?:[B-DF-HJ-NP-TV-Z]{1,3}|[B-DF-HJ-NP-TV-Z]{0,2}[AEIOU][B-DF-Z]?)\.?"
)
_GIVEN_NAME = re.compile(
    r"(?i)(?:sri|mhd|[a-z]\.(?:ali|nur|noor|ari[fs]?|agus|adi|aziz|amin|isa|zen|[a-z]{5,}))"
)
_ABBREVIATION = re.compile(r"(?=.*(?:\.|[A-Z].*[A-Z]))[A-Za-z().®&/-]{2,16}|[A-Z][a-z]")
_DOTTED_INITIALS = re.compile(r"(?:[A-Z]\.[ -]?)+")
_GLUED = re.compile(r"(?<=[a-z]{3})\.(?=([SM]\.[^\s,]+))|\.\.(?=([SM]\.[^\s,]+))")
_SPACED_INITIALS = re.compile(r"[SM]\. [A-Z]\.?")
LINEAGE = re.compile(r"(?:Jr|Sr)\.?|II|III|IV")


class _Sign(IntEnum):
    """How much a piece of text looks like a degree."""

    NONE = 0
    ABBREVIATION = 1
    SHAPED = 2
    LIKE_INITIALS = 3
    LISTED = 4


class Taken(NamedTuple):
    parts: list[str]
    """What is left of the name, between its commas."""
    degrees: str
    guessed: bool


def is_degree(text: str) -> bool:
    """Whether `text` could be one or more academic degrees."""
    return _sign(text) >= _Sign.SHAPED


def follows_a_degree(text: str) -> bool:
    """Whether `text` would count as a degree if it came after another degree."""
    return _sign(text) > _Sign.NONE


def take_titles(text: str) -> tuple[str, str]:
    titles: list[str] = []
    while (title := TITLE.match(text)) and title.end() < len(text):
        if not titles and _INITIALS_AND_NAME.fullmatch(text):
            break
        titles.append(title[0].strip(" ,"))
        text = text[title.end() :]
    # Catalogues put them after the name: "Budi Santoso, Drs., M.Si.".
    first, *rest = text.split(",")
    for part in rest[:]:
        if _LATE_TITLES.fullmatch(part.strip()):
            titles.append(part.strip())
            rest.remove(part)
    return " ".join(titles), ",".join([first, *rest])


def take_degrees(text: str, *, titled: bool) -> Taken:
    text = _GLUED.sub(_apart, text)
    first, *rest = [part for part in map(str.strip, text.split(",")) if part] or [""]
    certain = titled or any(_sign(part) is _Sign.LISTED for part in rest)
    alone = not rest or is_degree(rest[0])
    first, degrees = _take_trailing(first, short=alone and (certain or first.count(" ") > 1))
    parts, guessed = [first], bool(degrees) and not certain and _sign(degrees[0]) < _Sign.LISTED
    for at, part in enumerate(rest, 1):
        sign = _sign(part)
        if sign is _Sign.LISTED or LINEAGE.fullmatch(part):
            degrees.append(part)
        elif degrees:
            if sign or _is_profession(part, parts):
                degrees.append(part)
            else:
                parts.append(part)
        elif len(parts) > 1 and (sign >= _Sign.SHAPED or (sign and certain)):
            degrees.append(part)
        elif len(parts) == 1 and _is_first_degree(first, part, rest[at:], certain):
            degrees.append(part)
            guessed = not certain and len(rest) == 1 and (sign is _Sign.SHAPED or " " not in first)
        else:
            name, trailing = _take_trailing(part, short=False)
            parts.append(name)
            degrees += trailing
    return Taken([part for part in parts if part], ", ".join(degrees), guessed)


def _apart(glue: re.Match[str]) -> str:
    """Restore the comma before a degree where a dot was typed, as in "Budi Santoso.S.Pd"."""
    before = glue.string[: glue.start()].replace(",", " ").rpartition(" ")[2]
    apart = is_degree(glue[1] or glue[2]) and (glue[2] or "." not in before)
    return ", " if apart else glue[0]


def _is_first_degree(name: str, part: str, later: list[str], certain: bool) -> bool:
    """Whether the part after the first comma is a degree, rather than a given name or initials."""
    sign, words = _sign(part), name.split()
    whole_name = len(words) > 1 and words[0].lower() not in PARTICLES
    more = any(map(is_degree, later)) or " " in part
    if _SPACED_INITIALS.fullmatch(part):
        return is_degree(part.replace(" ", "")) and any(map(_is_indonesian, later))
    if sign is _Sign.LIKE_INITIALS:
        return whole_name or certain or more or bool(_FIRST_DEGREE.fullmatch(part))
    if sign is _Sign.SHAPED:
        if part.isupper() and name.isupper() and "." not in part:
            return whole_name and more
        return whole_name or more or (part.endswith(".") and not part.isupper())
    initials = _DOTTED_INITIALS.fullmatch(part) and part[0] not in "SM"
    return (
        bool(sign and not initials)
        and whole_name
        and any(_sign(each) is _Sign.LISTED for each in later)
    )


def _is_indonesian(part: str) -> bool:
    return part.startswith("M.") and _sign(part) is _Sign.LISTED


def _is_profession(part: str, name: list[str]) -> bool:
    """Whether a word after a full name's degrees is a profession, not a repeat of the name."""
    whole = " ".join(name)
    return " " in whole and " " not in part and fold(part) not in fold(whole)


def _take_trailing(part: str, *, short: bool) -> tuple[str, list[str]]:
    """Split off degrees that follow without a comma, as in "Budi Santoso S.Kom M.T."."""
    words = part.split()
    if len(words) > 2 and words[-1] in ("Jr", "Jr.", "Sr."):
        return " ".join(words[:-1]), words[-1:]
    if short and len(words) > 3 and _FIRST_DEGREE.fullmatch("".join(words[-2:])):
        return " ".join(words[:-2]), [" ".join(words[-2:])]
    for at in range(max(1, len(words) - 8), len(words)):
        tail = " ".join(words[at:])
        sign = _sign(tail)
        is_name = words[at] in ("MA", "ME", "Ak") and at == len(words) - 1 and part.isupper()
        if sign is _Sign.LISTED or (short and sign is _Sign.LIKE_INITIALS and not is_name):
            if is_degree(_words(tail)[0]):
                return " ".join(words[:at]), [tail] if _LISTED.fullmatch(tail) else _words(tail)
        elif short and sign is _Sign.SHAPED and tail.endswith(".") and not tail.isupper():
            return " ".join(words[:at]), _words(tail)
    return part, []


@lru_cache(maxsize=8192)
def _sign(text: str) -> _Sign:
    if len(text) > 80:
        return _Sign.NONE
    if _LISTED.fullmatch(text):
        return _Sign.LISTED
    if len(text) > 2 and text.isalpha() and text.istitle():
        return _Sign.NONE
    signs = [_word_sign(word) for word in _words(text)]
    if not signs or min(signs) is _Sign.NONE:
        return _Sign.NONE
    return max(signs) if signs[0] > _Sign.ABBREVIATION else _Sign.ABBREVIATION


def _words(text: str) -> list[str]:
    """Split into words, keeping a degree with a space in it, such as "S. Kom", together."""
    words: list[str] = []
    for word in text.split():
        if words and _LISTED.fullmatch(f"{words[-1]} {word}") and not is_degree(word):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


def _word_sign(word: str) -> _Sign:
    if _LISTED.fullmatch(word):
        return _Sign.LISTED
    if _LIKE_INITIALS.fullmatch(word):
        return _Sign.LIKE_INITIALS
    # Degrees that were typed without a space: "S.Pd.M.Pd", "S.Kep.Ns", "SE.MM".
    for dot in re.finditer(r"\.(?=\w)", word[:20]):
        before, after = word[: dot.start()], word[dot.end() :]
        if _LISTED.fullmatch(before) and _ABBREVIATION.fullmatch(after):
            return _Sign.LISTED
        if _LIKE_INITIALS.fullmatch(before) and _word_sign(after) >= _Sign.LIKE_INITIALS:
            return _Sign.LISTED
    if _SHAPED.fullmatch(word) and not _GIVEN_NAME.fullmatch(word):
        return _Sign.SHAPED
    is_word = word.isalpha() and len(word) > 5
    return _Sign.ABBREVIATION if _ABBREVIATION.fullmatch(word) and not is_word else _Sign.NONE
