"""Parses personal names as Indonesians write them: single names, titles, degrees and commas."""

import re
from functools import lru_cache

from msgspec import Struct
from msgspec.structs import replace

from repo.domain.names import organisations
from repo.domain.names.degrees import LINEAGE, PARTICLES, TITLE, take_degrees, take_titles
from repo.domain.names.degrees import is_degree as is_degree
from repo.domain.text import clean_line, fold

# "H." is Haji beside another title or a degree, and an initial otherwise.
_HAJI = re.compile(r"(?:K\. ?)?H\. ?(?=\w\w)")
_STOP = re.compile(r"(?<=[a-z]{4})\.$")
_WORDS = r"[A-Z][a-z]+(?: [A-Z][a-z]+)*"
_ONLY_WORDS = re.compile(f"{_WORDS}(?:, {_WORDS})?")
# "Perlis, Alan J." and "Perlis, A. J.", as most catalogues write a name.
WITH_INITIALS = re.compile(r"[A-Z][a-z]+, (?:([A-Z][a-z]+)(?: [A-Z]\.)+|[A-Z]\.(?: [A-Z]\.)*)")
_CAPITALS = re.compile(r"(?:[A-Z]\.?){2,3}")
# One syllable of pinyin. "Li, Li" is a whole Chinese name, not a single name typed twice.
_SYLLABLE = re.compile(
    r"(?i)(?:[zcs]h|[bpmfdtnlgkhjqxrzcsyw])(?:[aeiou]|[ae]i|ao|ou|[iu]e|u[io]|iu|iao)(?:ng?)?"
    r"|[jqx][iu]ang?|yuan|liang|[hg]uang?"
)
_PATRONYMIC = frozenset(["bin", "binti", "bint", "bte", "bt", "ibn", "ibnu", "a/l", "a/p"])


class Name(Struct, frozen=True):
    """A parsed name. A one-word name or an organisation uses `family` alone."""

    family: str
    given: str = ""
    prefix: str = ""
    suffix: str = ""
    written_inverted: bool = False
    organisation: bool = False
    guessed: bool = False
    """Whether it is a guess: the degree could be initials, or the organisation a person."""

    @property
    def inverted(self) -> str:
        return f"{self.family}, {self.given}" if self.given else self.family

    @property
    def natural(self) -> str:
        return f"{self.given} {self.family}".strip()

    @property
    def plain(self) -> str:
        """The name without titles or degrees, in the order in which it was written."""
        return self.inverted if self.written_inverted else self.natural

    @property
    def key(self) -> str:
        """The name normalised for comparison, ignoring order, case, accents and degrees."""
        return fold(self.natural)

    @property
    def particle(self) -> str:
        """The particle before the family name, such as "bin" or "van der". Never abbreviated."""
        words = self.given.split()
        start = len(words)
        while start > 1 and _is_particle(words[start - 1]):
            start -= 1
        return " ".join(words[start:])

    @property
    def forenames(self) -> str:
        return self.given.removesuffix(self.particle).strip()

    @property
    def initials(self) -> str:
        """The given name abbreviated for citations, such as "J.-P.", "D. R." or "A. bin"."""
        initials = []
        for at, word in enumerate(self.given.split()):
            if at and _is_particle(word):
                initials.append(word)
            elif word.isupper() and len(word) <= 3 and word.isalpha() and self._has_bare_initials:
                initials += [f"{letter}." for letter in word]
            else:
                initials += filter(None, map(_abbreviated, word.split(".")))
        return " ".join(initials).replace(" -", "-")

    @property
    def _has_bare_initials(self) -> bool:
        """Capitals are initials in "DR Wulandari", and a name in "SRI WAHYUNI"."""
        return not self.family.isupper()


@lru_cache(maxsize=8192)
def parse_name(written: str) -> Name:
    words = written.split(" ")
    if len(words) > 1 and words[0] != words[1] and all(map(_is_bare_word, words)):
        return Name(words[-1], " ".join(words[:-1]))
    if _ONLY_WORDS.fullmatch(written) and all(map(_is_bare_word, written.replace(",", "").split())):
        family, _, given = written.partition(", ")
        if not given or (given == family and not _SYLLABLE.fullmatch(family)):
            return Name(*_order([family])[:2])
        if family.lower() not in given.lower() and given.lower() not in family.lower():
            return Name(family, given, written_inverted=True)
    if found := WITH_INITIALS.fullmatch(written):
        family, _, given = written.partition(", ")
        if _is_bare_word(family) and (not found[1] or _is_bare_word(found[1])):
            return Name(family, given, written_inverted=True)
    return _parse_fully(written)


@lru_cache(maxsize=32768)
def _is_bare_word(word: str) -> bool:
    """Whether this is a plain capitalised word. Cached, as imports parse several names a row."""
    return bool(_ONLY_WORDS.fullmatch(word)) and _is_ordinary(word)


def _is_ordinary(word: str) -> bool:
    """Whether the word can be no title, degree or organisation, nor the start of one."""
    special = TITLE.match(f"{word} Prof ") or word.lower() in organisations.WORDS
    return not (special or is_degree(word) or word == "Dipl" or LINEAGE.fullmatch(word))


def _parse_fully(written: str) -> Name:
    name = _parse(clean_line(written))
    # Stripping one part can expose another. Repeat until stable, so that parsing is idempotent.
    while name.plain != written:
        inner = _parse(name.plain)
        if (inner.plain, inner.organisation) == (name.plain, name.organisation):
            break
        name = replace(
            inner,
            prefix=" ".join(filter(None, [name.prefix, inner.prefix])),
            suffix=", ".join(filter(None, [inner.suffix, name.suffix])),
            guessed=name.guessed or inner.guessed,
        )
    return name


def _parse(text: str) -> Name:
    text = text.strip(" ,;")
    prefix, untitled = take_titles(text)
    parts, suffix, guessed = take_degrees(untitled, titled=bool(prefix))
    if not prefix and organisations.is_organisation(text):
        evident = organisations.is_evident(text)
        if evident or guessed or not suffix:
            return Name(text, organisation=True, guessed=not evident)
    if parts and (prefix or suffix) and (haji := _HAJI.match(parts[0])):
        prefix, parts[0] = f"{prefix} {haji[0]}".strip(), parts[0][haji.end() :]
    if suffix and len(parts) == 1:
        parts[0] = _STOP.sub("", parts[0])
    if len(parts) > 1:
        # Catalogues that invert a name leave its titles before the given name.
        inner_titles, parts[1] = take_titles(parts[1])
        if inner_titles not in prefix:
            prefix = f"{prefix} {inner_titles}".strip()
    family, given, inverted = _order([part for part in map(_without_padding, parts) if part])
    return Name(family, given, prefix, suffix, inverted, guessed=guessed)


def join_name(family: str, given: str, particle: str = "") -> str:
    """Write a name whose parts are known, so that initials are not read as a degree."""
    family, given = clean_line(family), clean_line(given)
    # Reference managers split "Dewi Contoh, S.T." at its comma too.
    whole_name = " " in family and family.split()[0].lower() not in PARTICLES
    if _CAPITALS.fullmatch(given) and is_degree(given) and (not whole_name or given == "M.A."):
        given = " ".join(f"{letter}." for letter in given.replace(".", ""))
    return ", ".join(filter(None, [family, f"{given} {clean_line(particle)}".strip()]))


def cited_name(written: str) -> str:
    """Normalise a name from RIS and similar formats, where a comma follows the family name or an
    organisation.
    """
    family, comma, given = written.partition(",")
    text = written.strip()
    if text.endswith(",") and (",," in text or not given.strip()):
        return as_whole(text.replace(",,", ",").rstrip(","))
    return join_name(family, given) if comma else text


def as_whole(written: str) -> str:
    """Wrap a name that its source does not split in braces, which mark an organisation.

    One-word names and names with degrees are left as they are: reference managers do not split
    those either.
    """
    text = clean_line(written)
    name = parse_name(text)
    is_person = name.prefix or (name.suffix and not name.guessed) or " " not in text
    return text if is_person or not text else f"{{{text}}}"


def _is_particle(word: str) -> bool:
    return word in PARTICLES or word in ("'t", "het") or word.lower().rstrip(".") in _PATRONYMIC


def _abbreviated(word: str) -> str:
    letters = (next(filter(str.isalpha, part), "") for part in word.split("-"))
    initials = "-".join(f"{letter.upper()}." for letter in letters if letter)
    return f"-{initials}" if initials and word.startswith("-") else initials


def _without_padding(part: str) -> str:
    """Drop the dots and dashes that people type to fill a required family name field."""
    return " ".join(word for word in part.split() if any(map(str.isalnum, word)))


def _order(parts: list[str]) -> tuple[str, str, bool]:
    if not parts:
        return "", "", False
    family, given = parts[0], " ".join(parts[1:])
    if fold(given) == fold(family) and _SYLLABLE.fullmatch(family):
        return family, given, True
    # Where a form requires both fields, people put the whole name in one and a part in the other.
    if given and f" {fold(given)}".endswith(f" {fold(family)}"):
        words = (given if fold(given) != fold(family) else family).split()
    elif given and not (len(given) > 2 and fold(family).startswith(f"{fold(given)} ")):
        return family, given, True
    else:
        words = family.split()
    if len(words) == 2 and fold(words[0]) == fold(words[1]) and not _SYLLABLE.fullmatch(words[0]):
        return words[0], "", False
    start = len(words) - 1
    # The last name is often cut to its initial, under which nobody is cited: "Sri Wahyuni S.".
    while start > 1 and len(words[start].rstrip(".")) == 1 and words[start].isupper():
        start -= 1
    while start > 1 and words[start - 1] in PARTICLES:
        start -= 1
    return " ".join(words[start:]), " ".join(words[:start]), False
