"""Infers a thesis's degree level (bachelor, master, doctoral) when its type is just "thesis"."""

import re

from repo.domain.works.metadata import Metadata

_LEVELS = {
    "doctoral_thesis": re.compile(
        r"(?i)\b(?:ph\.? ?d|do[ck]tor(?:al)?|disertasi|s[ .-]?3|strata[ -]?(?:3|tiga))\b"
    ),
    "master_thesis": re.compile(
        r"(?i)\b(?:masters?|magister|s[ .-]?2|strata[ -]?(?:2|dua)"
        r"|m\.? ?sc?|s\.m|m\.(?:eng|arch|[bc]\.[ap]))\b"
    ),
    "bachelor_thesis": re.compile(
        r"(?i)\b(?:skripsi|undergraduate|bachelors?|(?<!pasca[ -])sarjana|diploma|s[ .-]?1|s\.b"
        r"|strata[ -]?(?:1|satu)|d[ .-]?(?:[34]|iii|iv))\b"
    ),
}
# These also serve for other degrees, as in "Tesis Doktor", so they count only on their own.
_USUAL_LEVELS = {
    "doctoral_thesis": re.compile(r"(?i)\bdissertation\b"),
    "master_thesis": re.compile(r"(?i)\btesis\b"),
    "bachelor_thesis": re.compile(r"(?i)\btugas akhir\b"),
}
_NAMES = (
    r"skripsi|tesis|disertasi|tugas akhir"
    r"|(?:undergraduate|bachelor|master|doctoral|ph\.?d)\S{0,2} (?:thesis|dissertation)"
)
_IN_TITLE = re.compile(rf"(?i)^({_NAMES}) ?[:–-]|[(\[:] ?({_NAMES})[)\]]?$")
_IN_ABSTRACT = re.compile(rf"(?i)\b({_NAMES}) ini\b|\bthis ({_NAMES})\b")
_PERSONS_DEGREE = re.compile(r"(?i), ?(?:ph\.? ?d|m\.? ?sc?|s\.m|m\.eng|m\.b\.a)\b")


def level_named(label: str) -> str:
    """The type that a short label such as "Skripsi S1" stands for; empty for none or several."""
    words = label[:2_000].replace("_", " ")
    levels = _levels(_LEVELS, words) or _levels(_USUAL_LEVELS, words)
    is_list = re.search(r"(?i)\bskripsi\b", words) and re.search(r"(?i)\btesis\b", words)
    return levels[0] if len(levels) == 1 and not is_list else ""


def evident_level(metadata: Metadata, *labels: str) -> str:
    """Infer the type of thesis from the labels, or else from other fields. A title or abstract
    counts only where it refers to the work itself: a master's thesis may well be about skripsi.
    """
    evidence = [
        *labels,
        metadata.degree,
        _PERSONS_DEGREE.sub("", metadata.notes),
        metadata.source,
        metadata.programme,
    ]
    if stated := next(filter(None, map(level_named, filter(None, evidence))), ""):
        return stated
    abstracts = [metadata.abstract, *(each.text for each in metadata.other_abstracts)]
    own_names = [*_IN_TITLE.findall(metadata.title), *_IN_ABSTRACT.findall(" ".join(abstracts))]
    own_levels = {level_named("".join(groups)) for groups in own_names}
    return own_levels.pop() if len(own_levels) == 1 else ""


def _levels(patterns: dict[str, re.Pattern[str]], text: str) -> list[str]:
    return [level for level, pattern in patterns.items() if pattern.search(text)]
