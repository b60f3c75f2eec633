"""Distinguishes organisation names from personal names by keywords."""

import re

from repo.domain.text import fold


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TELLING = _words(
    "universitas universiti institut politeknik akademi sekolah fakultas jurusan prodi "
    "laboratorium perpustakaan kementerian kementrian departemen direktorat sekretariat badan "
    "lembaga dinas pusat balai biro kantor komisi komite dewan majelis mahkamah otoritas "
    "pemerintah republik provinsi kabupaten yayasan asosiasi perhimpunan persatuan perkumpulan "
    "himpunan ikatan kelompok panitia koperasi penerbit redaksi puskesmas pesantren tbk persero "
    "kejaksaan pengadilan kepolisian kedutaan inspektorat kecamatan kelurahan konsorsium "
    "gabungan persekutuan perserikatan perusahaan madrasah satgas organisasi federasi "
    "university universidad universidade universite universitat institute instituto institution "
    "faculty ministry department dept team association organisation organization committee "
    "society consortium foundation agency commission corporation federation government academy "
    "laboratory laboratories library libraries museum hospital administration authority "
    "collaboration collaborators collective collection investigators nations secretariat "
    "directorate international national inc ltd llc gmbh"
)
# These are family names too, so they count only in a longer name.
_SUGGESTIVE = _words(
    "bank board bureau center centre college company council division forum fund group network "
    "office press program programme project school service services survey union corps of for"
)
_FIRST = _words(
    "rsud rsup rsu smk sma smp sdn sman smpn smkn mts stikes stmik stie stkip poltekkes uin "
    "iain stain lppm lp2m dprd pemkab pemkot pemprov polda polres ditjen dinkes"
)
_LAST = _words("indonesia nasional")
_ALONE = _words(
    "who unesco unicef undp fao oecd ilo asean ipcc bps bkkbn bpom bnpb bmkg lipi brin ojk "
    "bappenas bappeda depkes depdiknas depdikbud kemdikbud kemenkes kemendikbud kemendikbudristek "
    "kemenag kemenkeu kementan kemendagri kemenristekdikti"
)
_PHRASE = re.compile(
    r"(?i:rumah sakit|program studi|world bank|sd negeri"
    r"|tim (?:pe[nmy][a-z]{4,}|dosen|editor|kerja|riset|pokja|pelaksana))\b"
    r"|(?:PT|CV)\. ?\w\w|(?:PT|CV) \S+ \S|Tim [A-Z]{3,}\b"
)
_TWO_THINGS = re.compile(r"[A-Z][a-z]+ (?:and|&) [A-Z][a-z]+ ([A-Z][a-z]+)(?: (?:of|for) [^,;]+)?")
_INITIAL = re.compile(r"\b[A-Z]\.? (?=[A-Z][a-z])")
WORDS = _TELLING | _SUGGESTIVE | _FIRST | _LAST | _ALONE | _words("rumah tim sd pt cv")
"""A name with none of these words is never taken for an organisation."""


def is_organisation(name: str) -> bool:
    suspect = not WORDS.isdisjoint(fold(name).split())
    return suspect and (is_evident(name) or _is_likely(name))


def is_evident(name: str) -> bool:
    """Whether the name is certainly an organisation's."""
    words = fold(name).split()
    family, comma, _ = name.partition(",")
    if comma and " " not in family.strip() and len(words) == 2:  # "Badan, Ahmad"
        return False
    if words and words[0] in _ALONE and not (comma and " " not in family):
        return len(words[0]) > 4 or name.split()[0].isupper()
    if len(words) < 2:
        return False
    by_its_ends = not comma and (words[0] in _FIRST or words[-1] in _LAST)
    return by_its_ends or bool(_TELLING.intersection(words) or _PHRASE.match(name))


def is_named_for_two_things(name: str) -> bool:
    """Whether the "and" is part of one name, as in "Food and Drug Administration", not a list."""
    found = _TWO_THINGS.fullmatch(name)
    return found is not None and found[1].lower() in _TELLING | _SUGGESTIVE


def _is_likely(name: str) -> bool:
    words = fold(name).split()
    if len(words) < 2 or "," in name or _INITIAL.search(name) or len(words[-1]) < 2:
        return False
    return words[0] in ("bank", "pt") or (
        2 < len(words) < 12 and (words[0] == "tim" or not _SUGGESTIVE.isdisjoint(words))
    )
