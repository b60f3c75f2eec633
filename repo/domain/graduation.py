"""Graduation letters (proof of deposit) and library clearance (bebas pustaka), with settings."""

import re
from collections.abc import Mapping
from datetime import date, datetime

from msgspec import Struct, field

from repo.domain.accounts.students import nim_key
from repo.domain.dates import sortable
from repo.domain.identifiers import derived_id
from repo.domain.record import IndexRows, Record
from repo.domain.works.vocabulary import THESES

DETAILS = "{details}"
"""The placeholder for the table of student and work details. It forms its own paragraph."""
TEXT_PLACEHOLDERS = ("details", "name", "nim", "programme", "faculty", "title", "institution")
NUMBER_PLACEHOLDERS = ("number", "month", "roman_month", "year")

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


class Wording(Struct, frozen=True, kw_only=True):
    """The letter's text templates in one language."""

    deposit_heading: str
    deposit_text: str
    clearance_heading: str
    clearance_text: str
    exempt_text: str
    """The clearance text for a student who leaves without a thesis."""
    signer_title: str


class Stationery(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The settings that a letter uses. Each letter keeps a copy, so later edits do not alter it."""

    institution: str = ""
    letterhead: str = ""
    address: str = ""
    place: str = ""
    signer_name: str = ""
    signer_number: str = ""
    logo_image: str = ""
    letterhead_image: str = ""
    signature_image: str = ""
    """Each of the three image fields is the SHA-256 of a PNG; see `image_key`."""
    wording: dict[str, Wording] = {}


class LetterSettings(Record, kw_only=True):
    id: str = "letters"
    version: int = 0
    enabled: bool = False
    stationery: Stationery = field(default_factory=Stationery)
    types: list[str] = field(default_factory=lambda: sorted(THESES))
    """The types of work that count as a student's deposit."""
    number_pattern: str = "{number}/PERPUS/{roman_month}/{year}"
    digits: int = 3

    def series(self, day: date) -> str:
        """Return the id of the `Counter`. Numbering restarts each year if the pattern has one."""
        return f"letters-{day.year}" if "{year}" in self.number_pattern else "letters"

    def number(self, serial: int, day: date) -> str:
        parts = (f"{serial:0{self.digits}}", f"{day:%m}", _ROMAN_MONTHS[day.month - 1], f"{day:%Y}")
        return filled(self.number_pattern, dict(zip(NUMBER_PLACEHOLDERS, parts, strict=True)))


class Revocation(Struct, frozen=True):
    at: datetime
    by_name: str
    reason: str
    by: str = ""


class Letter(Record, kw_only=True):
    """An issued letter. Its id is derived from its number, which keeps numbers unique. Letters are
    never deleted.
    """

    number: str
    code: str
    """The secret part of the address at which anyone can check it."""
    student: str
    name: str
    nim: str
    programme: str = ""
    faculty: str = ""
    publication: str = ""
    """Empty in the clearance of a student who needed no deposit."""
    titles: list[str] = []
    stationery: Stationery
    issued: datetime
    cleared: datetime | None = None
    revocation: Revocation | None = None

    @staticmethod
    def key(number: str) -> str:
        return derived_id("letter", number)

    def heading(self, language: str) -> str:
        wording = self.stationery.wording[language]
        return wording.clearance_heading if self.cleared else wording.deposit_heading

    def paragraphs(self, language: str, title: str) -> list[str | None]:
        """Return the filled-in paragraphs. None marks the details table, which defaults to last."""
        wording = self.stationery.wording[language]
        cleared = wording.clearance_text if self.publication else wording.exempt_text
        text = cleared if self.cleared else wording.deposit_text
        values = {name: getattr(self, name) for name in ("name", "nim", "programme", "faculty")}
        values |= {"title": title, "institution": self.stationery.institution}
        before, _, after = text.partition(DETAILS)
        parts = [*re.split(r"\n\s*\n", before), None, *re.split(r"\n\s*\n", after)]
        return [
            part and filled(part.strip(), values) for part in parts if part is None or part.strip()
        ]

    def by_student(self) -> IndexRows:
        return [(self.student, sortable(self.issued))]


class Clearance(Record, kw_only=True):
    """What the library has decided about one student under one NIM."""

    version: int = 0
    confirmed: datetime | None = None
    """When a librarian confirmed the conditions other than the deposit, such as loans and fines."""
    confirmed_by: str = ""
    confirmer: str = ""
    """`confirmed_by` is the librarian's name, and `confirmer` their user id."""
    exempt: bool = False
    """Whether no deposit is needed, as on leave or transfer."""
    letter: str = ""
    revocation: Revocation | None = None
    """While set, a new letter is issued only when a librarian acts on this student individually."""

    @staticmethod
    def key(user_id: str, nim: str) -> str:
        """Key by user and NIM: a student who starts another degree needs a new clearance."""
        return f"{user_id}-{nim_key(nim)}"

    @staticmethod
    def student_of(key: str) -> str:
        return key.partition("-")[0]


class StudentWorks(Record, kw_only=True):
    """The published works that carry a NIM, whoever deposited them, keyed by `nim_key`."""

    DERIVED = True

    publications: list[str] = []


def placeholders_in(text: str) -> list[str]:
    return _PLACEHOLDER.findall(text)


def filled(text: str, values: Mapping[str, str]) -> str:
    """Fill in placeholders in one pass, so that braces in a name or a title are left alone."""
    return _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), text)


def image_key(sha256: str) -> str:
    return f"kept/letters/{sha256}"
