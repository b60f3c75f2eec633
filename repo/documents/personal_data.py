"""Detects personal data in a thesis: identity numbers (NIK), CVs and signed statements."""

import re

from repo.domain.files.text_extraction import PersonalData

_PROVINCE = r"1[1-9]|21|3[1-6]|5[1-3]|6[1-5]|7[1-6]|8[12]|9[1-7]"
_DAY = r"0[1-9]|[12]\d|3[01]|4[1-9]|[56]\d|7[01]"  # 40 is added to a woman's day of birth.
_NIK = re.compile(
    rf"(?:{_PROVINCE})(?!00)[0-7]\d(?!00)\d\d(?:{_DAY})(?:0[1-9]|1[0-2])\d\d(?!0000)\d{{4}}"
)
_SIXTEEN_DIGITS = re.compile(r"(?<![\w/=-])(?<!\d[.,])\d{16}(?![\w/]|[.,]\d)")
_LABELLED = re.compile(
    r"\b(?:NIK|KTP|induk kependudukan)\b[^\w\n]{0,8}((?:\d[ .-]?){15}\d)(?![ .-]?\d)", re.I
)
_OTHER_NUMBER = re.compile(r"\b(?:NUPTK|rek(?:ening)?|account|ISBN|NIM|NPM|id)\b.{0,12}$", re.I)
_IDENTITY_CARD = re.compile(r"gol\.? ?darah.{0,400}berlaku hingga", re.I | re.S)

_APPENDIX = r"^\W*(?:(?:lampiran|appendix) \w{1,3}\W+)?"
_LIFE_HEADING = re.compile(
    rf"{_APPENDIX}(?:(?:daftar )?riwayat hidup|curr?iculum vitae|biodata|biografi|"
    r"data (?:diri|pribadi)|"
    r"(?:tentang|profil) penulis|vita)(?: (?:penulis|peneliti|mahasiswa|diri|singkat))?\W*$",
    re.I | re.M,
)
_LIFE_FACTS = re.compile(r"lahir|\bborn\b|\bbirth|\balamat\b|\baddress\b|\bttl\b|\bagama\b", re.I)
_BIRTH_FIELD = re.compile(
    r"tempat\W{1,3}(?:dan )?(?:tanggal|tgl)\W{1,2}lahir\s*:.{0,40}\d{4}", re.I
)
_STATEMENT_HEADING = re.compile(
    rf"{_APPENDIX}(?:(?:surat|lembar(?:an)?|halaman) )?"
    r"(?:pernyataan|(?:\w+ )?(?:statement|declaration))\b"
    r"[^\n.]{0,70}(?<![\d ])[ \r]*$",
    re.I | re.M,
)
_DECLARES = re.compile(
    r"bertanda ?tangan|(?:saya|ini|yang) menyatakan|membuat pernyataan|m[ae]terai|undersigned|"
    r"(?:hereby|I) (?:declare|certify)",
    re.I,
)


def personal_data_in(page: str) -> list[PersonalData]:
    """Return the kinds of personal data on a page.

    A signature is not visible in the text, so any statement that asks for one counts.
    """
    found = {
        PersonalData.IDENTITY_NUMBER: _has_identity_number(page),
        PersonalData.CURRICULUM_VITAE: _BIRTH_FIELD.search(page)
        or (_LIFE_HEADING.search(page) and _LIFE_FACTS.search(page)),
        PersonalData.STATEMENT: _DECLARES.search(" ".join(page.split()))
        and any(not title[0].strip()[0].islower() for title in _STATEMENT_HEADING.finditer(page)),
    }
    return [kind for kind, seen in found.items() if seen]


def _has_identity_number(page: str) -> bool:
    """Whether the page has an identity card or a national identity number (NIK).

    A real NIK encodes a district and a birth date, unlike a staff number that is also called NIK.
    """
    numbers = [re.sub(r"\D", "", number) for number in _LABELLED.findall(page)]
    numbers += [
        found[0]
        for found in _SIXTEEN_DIGITS.finditer(page)
        if not _OTHER_NUMBER.search(page[max(0, found.start() - 24) : found.start()])
    ]
    return any(map(_NIK.fullmatch, numbers)) or bool(_IDENTITY_CARD.search(page))
