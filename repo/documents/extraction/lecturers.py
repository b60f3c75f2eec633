"""Parses lecturers' names as a thesis prints them, and holds the patterns for their roles."""

import re
from typing import NamedTuple

from repo.documents.extraction import patterns
from repo.documents.extraction.authors import in_name_case, is_name
from repo.domain.names import parse_name
from repo.domain.names.bylines import split_names
from repo.domain.names.degrees import TITLE

SUPERVISOR, EXAMINER = "supervisor", "examiner"

SUPERVISING = r"pembimbing|(?:ko|co)?-?promotor|(?:co-?)?(?:supervisor|advis[oe]r)s?|counsell?or"
EXAMINING = r"penguji|penelaah|examiners?"
# A student also has a tutor, and a mentor at the workplace. Neither supervises the thesis.
OTHER_GUIDE = (
    r"(?:akademi[ks]|lapang(?:an)?|industri|perusahaan|instansi|magang|klinik|wali|di (?:PT|lap))"
)
OFFICE = re.compile(
    r"\b(?:dekan|rektor|direktur|kaprodi|kajur|koordinator|kepala|head of|director|"
    r"dean(?= of|\W*$)|"
    r"(?:ketua|sekretaris) (?:program|prodi|jurusan|departemen|bagian|sekolah|st\w+))\b",
    re.I,
)
STAFF_NUMBER = re.compile(
    r"\(?\b(?:N\.?I\.?(?:P|PPPK|D\.?[NK]|K|Y|S|PY|PT|PM|DU)|NUPTK|NPP|NPK|NBM|NRP|NRK)\b[\W\d]*(?=\d|$)",
    re.I,
)
_HONORIFIC = re.compile(r"\b(?:bapak|bpk|ibu|ibunda|pak|bu|yth|ustad?z(?:ah)?)\b\.? ?", re.I)
_NUMBERING = re.compile(r"^(?:\(?(?:\d|I{1,3}(?=\)))[.)]|\d(?= )|[a-d][.)](?= )|[-•:])? ?:? ?")
_LEADERS = re.compile(r"\(? ?(?:[._…-] ?){3,}.*|\( *\)?$|…+.*")
_SENTENCE = re.compile(r"\b(?:selaku|sebagai)\b|, .* as ", re.I)
_GLUED_DEGREE = re.compile(r"(?<=[a-z]{3})\.(?=[SM]\.?[A-Z])")
# Trailing degrees that `parse_name` misses: they have no comma before them and are not listed.
_BARE_DEGREE = re.compile(r"(?<=[a-z]) (?:Ir\.|Dr[as]?\.|Sp[A-Z][\w-]*|M[A-Z]{2,3}\.?)$")
_NO_PERSON = re.compile(
    rf"\b(?:nama|name|gelar|lengkap|tanda|tangan|ttd|ketua|anggota|sekretaris|dekan|direktur|rektor|"
    r"kepala|kaprodi|koordinator|wakil|menge\w+|menyetujui|di(?:setujui|ketahui|tetapkan|sahkan)|"
    r"tanggal|skripsi|tesis|tugas|sarjana|halaman|lembar|judul|oleh|tim|dewan|komisi|jabatan|"
    rf"utama|pendamping|saya|x{{3,}}|{SUPERVISING}|{EXAMINING})\b",
    re.I,
)


class Lecturer(NamedTuple):
    name: str
    """Without titles and degrees."""
    titled: bool
    """Whether it had a title or a degree, which tells a lecturer from a student or a town."""


def lecturer_in(text: str) -> Lecturer | None:
    """Parse one name, ignoring numbering, dotted lines and staff numbers. None for other text."""
    if _SENTENCE.search(text) or OFFICE.search(text):
        return None
    text = STAFF_NUMBER.split(_LEADERS.sub("", _NUMBERING.sub("", text)))[0].strip(" :;/-–")
    text = re.sub(r"^\((.*?)\)?$|^([^(]*)\)$", r"\1\2", text).strip()
    text = _GLUED_DEGREE.sub(", ", _HONORIFIC.sub("", text).strip())
    name = parse_name(text[:200])
    if name.written_inverted:
        # Nobody signs with the family name first, so what follows a comma is an unknown degree.
        before, _, after = text.partition(",")
        if not re.match(r" ?(?:[A-Z]\w{0,3}\.|[A-Z]{2})", after):
            return None
        name = parse_name(before)
    plain = re.sub(r"(?<=[a-z]{3})\.$", "", _BARE_DEGREE.sub("", name.natural))
    plain = re.sub(
        r"^I\. (?=Ketut|Made|Wayan|Nyoman|Gede|Gusti|Putu|Kadek|Komang|Dewa)", "I ", plain
    )
    plain = re.sub(r"\b([A-Z]\.)(?=[A-Z][a-z])", r"\1 ", plain)
    plain = re.sub(r"(?<=[a-z]{4})(?=[A-Z][a-z]{2})", " ", plain)  # Kerning can hide a space.
    excluded = (_NO_PERSON, patterns.INSTITUTION, patterns.NOT_A_NAME)
    if not is_name(plain) or any(words.search(plain) for words in excluded):
        return None
    titled_inside = any(TITLE.match(f"{word} A") for word in plain.split()[1:-1] if "." in word)
    if (
        sum(map(str.isalpha, plain)) < 3
        or re.search(r"[a-z]{4}\. ", plain)
        or (titled_inside and plain[1] == ".")
    ):
        return None
    return Lecturer(in_name_case(plain), bool(name.prefix or name.suffix or "," in text))


def lecturers_in(text: str) -> list[Lecturer]:
    """Return the names in the text, or an empty list if any part of it is not a name."""
    parts = re.split(
        r",? (?:dan|and|serta|&) |;| \(?(?:\d|I{1,3}(?=\)))[.)] ?|,? (?=Bapak |Ibu )", text
    )
    found: list[Lecturer | None] = []
    for part in filter(None, (part.strip(" ,") for part in parts)):
        alone = lecturer_in(part)
        found += [alone] if alone else map(lecturer_in, split_names(part, commas=True)[0])
    return [each for each in found if each] if all(found) else []
