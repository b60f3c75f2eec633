"""The library's letter, which attests a deposit and becomes a clearance (bebas pustaka)."""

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
"""A paragraph of its own that stands for the table of student and work."""
TEXT_PLACEHOLDERS = ("details", "name", "nim", "programme", "faculty", "title", "institution")
NUMBER_PLACEHOLDERS = ("number", "month", "roman_month", "year")

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


class Wording(Struct, frozen=True, kw_only=True):
    """The library's words in one language."""

    deposit_heading: str
    deposit_text: str
    clearance_heading: str
    clearance_text: str
    exempt_text: str
    """For a student who leaves without a thesis."""
    signer_title: str


class Stationery(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """All that a letter takes from the settings. It keeps a copy, so later changes leave it be."""

    institution: str = ""
    letterhead: str = ""
    address: str = ""
    place: str = ""
    signer_name: str = ""
    signer_number: str = ""
    logo_image: str = ""
    letterhead_image: str = ""
    signature_image: str = ""
    """These three are the SHA-256 of a PNG; see `image_key`."""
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
        """The id of the counter. A number that states its year starts again each year."""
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
    """Its id comes from its number, so no number can be stored twice. None is ever deleted."""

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
        """None marks the place of the details, which come last if the text gives them none."""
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
    """These two are the librarian's name and id."""
    exempt: bool = False
    """Whether no deposit is needed, as on leave or transfer."""
    letter: str = ""
    revocation: Revocation | None = None
    """While it stands, only a librarian's act on this one student leads to a new letter."""

    @staticmethod
    def key(user_id: str, nim: str) -> str:
        """Someone who goes on to another degree has a new NIM, and starts again."""
        return f"{user_id}-{nim_key(nim)}"

    @staticmethod
    def student_of(key: str) -> str:
        return key.partition("-")[0]


class StudentWorks(Record, kw_only=True):
    """Under a NIM's key, the works that were published with it, whoever deposited them."""

    DERIVED = True

    publications: list[str] = []


def placeholders_in(text: str) -> list[str]:
    return _PLACEHOLDER.findall(text)


def filled(text: str, values: Mapping[str, str]) -> str:
    """In one pass, so that braces in a name or a title stay as they are."""
    return _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), text)


def image_key(sha256: str) -> str:
    return f"kept/letters/{sha256}"
