"""The only parser of publication dates (a year, a month or a day), and timestamp formatting."""

import re
import unicodedata
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from repo.domain.errors import Invalid
from repo.domain.messages import Message, message

EARLIEST_YEAR = 1000
LATEST_YEAR = 2100

_MONTH_NAMES = (
    "januari january jan",
    "februari pebruari february feb peb",
    "maret march mar mrt",
    "april apr",
    "mei may",
    "juni june jun",
    "juli july jul",
    "agustus august agu agt ags agst agus aug",
    "september sept sep",
    "oktober october okt oct",
    "november nopember nov nop",
    "desember december des dec",
)
MONTHS = {name: at for at, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_TIME_OF_DAY = re.compile(
    r"(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:z|[+-][\d:]{2,5}|[a-z]+)?$"
)
_WEEKDAY = re.compile(r"^(?:senin|selasa|rabu|kamis|jum['’]?at|sabtu|minggu|[a-z]{3,6}day),? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_SEPARATORS = re.compile(r"[\s,./\-–]+")
_SLASH_DATE = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b(?![/.-])")
_SHORT_YEAR = re.compile(r"((?:\d\d?[ /.-])?([a-z]{3,9}|\d\d?)[ /.-])(\d\d)", re.IGNORECASE)
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_LAST_SHORT_YEAR = 49
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_FIRST_LIKELY_YEAR = 1500
# Journals post-date issues, but not by more years than this.
_YEARS_AHEAD = 2


class Reading(NamedTuple):
    date: str
    """As much of the date as is certain."""
    warning: Message | None = None
    refusal: Message | None = None
    """The validation error for a form to show, if much of the input was not understood."""


@lru_cache(maxsize=4096)
def read_date(written: str, day_first: bool | None = None) -> Reading:
    """Parse a publication date leniently, as people and spreadsheets write it."""
    text = re.sub(r"(?:-00)+$|\.0$", "", unicodedata.normalize("NFKC", written[:200]).strip())
    if mended := undo_spreadsheet(text):
        return Reading(mended, _read_as(written, mended))
    if compact := _COMPACT_DATE.fullmatch(text):
        text = "-".join(compact.groups())
    short = _SHORT_YEAR.fullmatch(text)
    if short and (short[2].lower() in MONTHS or _SLASH_DATE.match(text)):
        text = short[1] + ("20" if int(short[3]) <= _LAST_SHORT_YEAR else "19") + short[3]
    else:
        short = None
    try:
        read = parse_date(text, day_first=day_first)
    except Invalid as error:
        return _certain_part(written, text, error.reason)
    return Reading(read, _read_as(written, read) if short else None)


def doubt_about_year(read: str) -> Message | None:
    """Warn of an unlikely year: 2062 is probably a typo for 2026, and 1443 an Islamic year."""
    if read and not _FIRST_LIKELY_YEAR <= int(read[:4]) <= datetime.now(UTC).year + _YEARS_AHEAD:
        return message("The year %(year)s is unlikely. Please check it.", year=read[:4])
    return None


def date_order(written: str) -> bool | None:
    """True if this date can only be day-first, False if only month-first."""
    found = _SLASH_DATE.match(written)
    if found is None:
        return None
    first, second = int(found[1]), int(found[2])
    return True if second <= 12 < first <= 31 else False if first <= 12 < second <= 31 else None


def is_ambiguous(written: str) -> bool:
    found = _SLASH_DATE.match(written)
    return found is not None and found[1] != found[2] and date_order(written) is None


def undo_spreadsheet(text: str) -> str:
    """Repair a spreadsheet's serial day number, or a year shown as 2.024. Otherwise return ""."""
    if re.fullmatch(r"[34][0-9]{4}", text):
        return (_SPREADSHEET_EPOCH + timedelta(days=int(text))).isoformat()
    grouped = re.fullmatch(r"(?:1[., ]9|2[., ]0)[0-9]{2}", text)
    return text[0] + text[2:] if grouped else ""


def _certain_part(written: str, text: str, refusal: Message) -> Reading:
    years = [year for year in _YEAR.findall(text) if EARLIEST_YEAR <= int(year) <= LATEST_YEAR]
    if not years:
        return Reading("", refusal, refusal)
    # "1442 H/2021 M" gives the Islamic year first.
    year = str(next((at for at in map(int, years) if at >= _FIRST_LIKELY_YEAR), int(years[0])))
    if is_ambiguous(text):
        warning = message(
            "“%(value)s” could be day-first or month-first, so only the year %(year)s was "
            "taken. Choose the order of dates and import again.",
            value=written,
            year=year,
        )
        return Reading(year, warning, refusal)
    match _year_month_day(_words(text), written, day_first=True):
        case [_, month, day] if 1 <= month <= 12 and day <= 31:  # The month has no such day.
            return Reading(f"{year}-{month:02}", _read_as(written, f"{year}-{month:02}"))
    return Reading(year, _read_as(written, year), refusal)


def _read_as(written: str, read: str) -> Message:
    return message("The date “%(value)s” was read as %(date)s.", value=written, date=read)


def _words(written: str) -> list[str]:
    text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", written.strip().lower()[:80]))
    return [word for word in _SEPARATORS.split(_ORDINAL.sub("", text)) if word]


@lru_cache(maxsize=4096)
def parse_date(written: str, *, day_first: bool | None = None) -> str:
    """Return `YYYY`, `YYYY-MM` or `YYYY-MM-DD`, or raise `Invalid` naming the cause.

    `day_first` settles 01/02/2024, which is refused while it is None.
    """
    numbers = _year_month_day(_words(written), written, day_first)
    if numbers is None:
        raise Invalid(
            message(
                "“%(value)s” is not a date. Write it as 2024, 2024-03 or 2024-03-17.", value=written
            )
        )
    if not EARLIEST_YEAR <= numbers[0] <= LATEST_YEAR:
        raise Invalid(message("The year in “%(value)s” is not plausible.", value=written))
    try:
        date(*[*numbers, 1, 1][:3])
    except ValueError:
        raise Invalid(message("“%(value)s” is not in the calendar.", value=written)) from None
    return "-".join(f"{number:02}" for number in numbers)


def parse_day(written: str, *, day_first: bool | None = None) -> date:
    parsed = parse_date(written, day_first=day_first)
    if len(parsed) < len("YYYY-MM-DD"):
        raise Invalid(message("“%(value)s” needs a day, as in 2027-01-31.", value=written))
    return date.fromisoformat(parsed)


def _year_month_day(words: list[str], written: str, day_first: bool | None) -> list[int] | None:
    months = [MONTHS[word] for word in words if word in MONTHS]
    digits = [word for word in words if word.isascii() and word.isdigit() and len(word) <= 4]
    years = [word for word in digits if len(word) == 4]
    if len(years) != 1 or len(months) > 1 or not len(months) + len(digits) == len(words) <= 3:
        return None
    year = int(years[0])
    rest = [int(word) for word in digits if len(word) < 4]
    if months or len(rest) < 2 or words[0] == years[0]:
        return [year, *months, *rest]
    if words[2] != years[0]:
        return None
    first, second = rest
    if first > 12 or second > 12 or first == second:
        return [year, min(rest), max(rest)]
    if day_first is None:
        raise Invalid(
            message(
                "“%(value)s” could be day-first or month-first. Write it as year-month-day.",
                value=written,
            )
        )
    return [year, second, first] if day_first else [year, first, second]


@lru_cache(maxsize=256)  # the records of a batch share their timestamps
def sortable(moment: datetime) -> str:
    """Format a timestamp as text that sorts chronologically, for indexes."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")[:26]


@lru_cache(maxsize=256)
def utc_seconds(moment: datetime) -> str:
    """Format a timestamp as `2024-03-17T09:30:00Z`, for OAI-PMH, Atom and sitemaps."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")[:19] + "Z"
