from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.dates import parse_date
from repo.domain.errors import Invalid


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("2024", "2024"),
        (" 2024-3 ", "2024-03"),
        ("03/2024", "2024-03"),
        ("Maret 2024", "2024-03"),
        ("17 Agustus 1945", "1945-08-17"),
        ("Jumat, 2 Peb 2024", "2024-02-02"),
        ("March 3rd, 2024", "2024-03-03"),
        ("31/01/2017", "2017-01-31"),
        ("01/31/2017", "2017-01-31"),
        ("2024/03/05", "2024-03-05"),
        ("2024-03-05T23:10:00Z", "2024-03-05"),
        ("2016-06-19 10:51:05", "2016-06-19"),
    ],
)
def test_dates_as_people_write_them(written, expected):
    assert parse_date(written) == expected


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("20x5", "is not a date"),
        ("21", "is not a date"),
        ("0020-01-31", "not plausible"),
        ("2023-02-29", "not in the calendar"),
        ("2024-13", "not in the calendar"),
        ("01/02/2024", "day-first or month-first"),
    ],
)
def test_a_bad_date_names_its_cause(written, cause):
    with pytest.raises(Invalid, match=cause):
        parse_date(written)


@given(st.dates(date(1000, 1, 1), date(2100, 12, 31)))
def test_every_day_is_read_in_either_order(day):
    assert parse_date(f"{day:%d/%m/%Y}", day_first=True) == day.isoformat()
    assert parse_date(f"{day:%m/%d/%Y}", day_first=False) == day.isoformat()


@given(st.text("0123456789-/ .²٣meit:", max_size=14))
def test_a_result_is_its_own_spelling(written):
    parsed = None
    with suppress(Invalid):
        parsed = parse_date(written)
    assert parsed is None or parse_date(parsed) == parsed
