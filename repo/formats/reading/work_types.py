"""Maps the type names that sources use to our work types, including a thesis's degree level."""

import re
from collections.abc import Sequence
from functools import lru_cache

from repo.domain.messages import message
from repo.domain.text import fold
from repo.domain.works.theses import evident_level, level_named
from repo.formats.reading import values
from repo.formats.reading.rows import Row

# Accreditation forms and citation databases qualify a type freely. The first that fits counts.
_DESCRIBED = {
    "bachelor_thesis": r"^(?:proyek akhir|karya tulis ilmiah|kti)$",
    "conference_paper": r"\b(?:prosiding|proceedings?|seminar|conference|konferensi|s[iy]mposium"
    r"|meeting abstract|pemakalah)\b",
    "chapter": r"\b(?:book ?chapter|chapter|bab buku|book section|bunga rampai)\b",
    "article": r"\b(?:jurnal|journal|article|artikel)\b|^sinta ?[1-6]$|^(?:book )?review\b"
    r"|^(?:editorial|letter|erratum|correction|short survey|note)\b",
    "book": r"^(?:buku|monograf|edited book|electronic book|whole book)\b",
    "report": r"^laporan\b|\breport$",
    "other": r"^(?:tulisan di )?media massa\b|^generic$",
}
_PATTERNS = {kind: re.compile(pattern) for kind, pattern in _DESCRIBED.items()}
# Campuses use these words for more than one degree.
_ANY_DEGREE = re.compile(r"(?i)tugas[ _]akhir|ta|tesis")
_LEVELS = ("bachelor_thesis", "master_thesis", "doctoral_thesis")
_POSTGRADUATE = re.compile(r"(?i)\bpasca[ -]?sarjana\b")


@lru_cache(maxsize=1024)
def type_named(written: str) -> str:
    """Like `values.type_of`, also for a longer name such as "Jurnal Nasional Terakreditasi"."""
    known = values.type_of(written)
    if known or len(written) > 200 or values.names_a_thesis(written):
        return known
    words = fold(written)
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.search(words)), "")


def settle_type(row: Row, written: Sequence[str], degree_hints: Sequence[str] = ()) -> None:
    """Set the row's type to the first known one. For "thesis", other fields may give the degree."""
    metadata = row.metadata
    if len(written) == 1 and (kind := _beyond_doubt(written[0])):
        metadata.type = kind
        return
    known = {name: kind for name in written if (kind := type_named(name))}
    name = next((name for name, kind in known.items() if kind != "other"), "")
    metadata.type = known.get(name, "")
    if metadata.type in _LEVELS and _ANY_DEGREE.fullmatch(name):
        others = [each for each in written if each != name]
        _raise_level(row, [*others, metadata.degree, *degree_hints, *row.unit_names])
    if metadata.type or not written:
        return
    thesis = next(filter(values.names_a_thesis, written), "")
    if thesis and (level := evident_level(metadata, *written, *degree_hints, *row.unit_names)):
        _take(row, level)
    elif thesis or not known:
        row.odd_type = thesis or written[0]
    else:
        metadata.type = "other"


@lru_cache(maxsize=256)
def _beyond_doubt(written: str) -> str:
    return "" if _ANY_DEGREE.fullmatch(written) else type_named(written)


def _raise_level(row: Row, labels: list[str]) -> None:
    """Raise the thesis level if a label names a higher degree: a master's programme also says
    "tugas akhir", and a doctoral one "tesis".
    """
    levels = (
        level_named(each) or (_POSTGRADUATE.search(each) and _LEVELS[1]) for each in labels if each
    )
    stated = next(filter(None, levels), "")
    if stated in _LEVELS[_LEVELS.index(row.metadata.type) + 1 :]:
        _take(row, stated)


def _take(row: Row, level: str) -> None:
    row.metadata.type = level
    row.warnings.append(
        message("The type was taken to be %(type)s, from the row's other values.", type=level)
    )
