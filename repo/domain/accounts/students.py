"""Student numbers (NIM) and graduation periods."""

import re

from repo.domain.errors import Invalid
from repo.domain.identifiers import parse_nim
from repo.domain.messages import message
from repo.domain.record import Record

MAX_PERIOD_LENGTH = 40
MAX_PERIODS = 500

_ROUNDED = re.compile(r"(?i)\d(?:[.,]\d+)?e\+\d+")
_WHOLE_DECIMAL = re.compile(r"(\d{5,})[.,]0")


class Periods(Record, kw_only=True):
    """The graduation periods that students have been put in, the latest first."""

    id: str = "periods"
    names: list[str] = []


def nim_key(nim: str) -> str:
    """Normalise a NIM for comparison: ignore case and separators, but keep leading zeros."""
    return re.sub(r"[\s./-]", "", nim).upper()


def parse_account_nim(written: str) -> str:
    """Parse a NIM that was typed in or exported from a spreadsheet."""
    text = written.strip().lstrip("'’`")
    if _ROUNDED.fullmatch(text):
        raise Invalid(
            message(
                "The spreadsheet has rounded the NIM to %(value)s. Format the column as text and "
                "fill it again.",
                value=text,
            )
        )
    whole = _WHOLE_DECIMAL.fullmatch(text)
    nim = parse_nim(whole[1] if whole else text)
    if not any(map(str.isdigit, nim)):
        raise Invalid(message("“%(value)s” is not a student number.", value=written))
    return nim


def lost_its_zeros(short: str, whole: str) -> bool:
    """Whether `short` is `whole` with its leading zeros stripped, as a spreadsheet does."""
    return short != whole and short.isdigit() and whole.lstrip("0") == short
