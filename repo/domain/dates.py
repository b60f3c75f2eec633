"""Publication dates, which may be a year, a month or a day, and moments in time."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache

from repo.domain.errors import Invalid
from repo.domain.messages import message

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
_WEEKDAY = re.compile(r"^(?:senin|selasa|rabu|kamis|jum'?at|sabtu|minggu|[a-z]{3,6}day),? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_SEPARATORS = re.compile(r"[\s,./\-–]+")


@lru_cache(maxsize=4096)
def parse_date(written: str, *, day_first: bool | None = None) -> str:
    """Return `YYYY`, `YYYY-MM` or `YYYY-MM-DD`, or raise `Invalid` naming the cause.

    `day_first` settles 01/02/2024, which is refused while it is None.
    """
    text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", written.strip().lower()[:80]))
    words = [word for word in _SEPARATORS.split(_ORDINAL.sub("", text)) if word]
    numbers = _year_month_day(words, written, day_first)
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


@lru_cache(maxsize=256)  # a batch of records shares its moments
def sortable(moment: datetime) -> str:
    """A moment as text that sorts by time, for indexes."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")[:26]


@lru_cache(maxsize=256)
def utc_seconds(moment: datetime) -> str:
    """`2024-03-17T09:30:00Z`, as OAI-PMH, Atom and sitemaps write time."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")[:19] + "Z"
