"""The layout of a programme's accreditation table: a row per venue kind, a column per year."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from repo.domain.errors import Invalid
from repo.domain.lecturers.venue_ranking import SCOPES, VenueStanding
from repo.domain.messages import message
from repo.domain.record import Record
from repo.domain.works.vocabulary import TYPES

MAX_LAYOUT_CHARACTERS = 20_000


class VenueKind(Struct, forbid_unknown_fields=True):
    name: Annotated[str, Meta(min_length=1, max_length=200)]
    english_name: str = ""
    types: list[str] = []
    scopes: list[str] = []
    sinta: bool | None = None
    quartile: bool | None = None

    def name_in(self, language: str) -> str:
        return self.english_name if language == "en" and self.english_name else self.name

    def fits(self, kind: str, standing: VenueStanding) -> bool:
        return (
            (not self.types or kind in self.types)
            and (not self.scopes or standing.scope in self.scopes)
            and self.sinta in (None, bool(standing.sinta_rank))
            and self.quartile in (None, bool(standing.quartile))
        )


class Layout(Struct, forbid_unknown_fields=True):
    rows: Annotated[list[VenueKind], Meta(min_length=1, max_length=50)]
    years: Annotated[int, Meta(ge=1, le=10)] = 3
    first_month: Annotated[int, Meta(ge=1, le=12)] = 9

    def row_of(self, kind: str, standing: VenueStanding) -> int | None:
        return next((at for at, row in enumerate(self.rows) if row.fits(kind, standing)), None)

    def year_of(self, dated: str) -> int:
        """Return a date's academic year, numbered by the year in which it ends. A date without a
        month keeps its year.
        """
        return int(dated[:4]) + (1 < self.first_month <= int(dated[5:7] or 0))

    def last_full_year(self, today: date) -> int:
        return self.year_of(today.isoformat()) - 1

    def year_name(self, year: int) -> str:
        return f"{year - 1}/{year}" if self.first_month > 1 else str(year)


class AccreditationLayout(Record, kw_only=True):
    id: str = "accreditation"
    version: int = 0
    text: str = ""
    """The layout in TOML, as an admin wrote it. Empty for the default layout."""


@cache
def usual_layout() -> str:
    return Path(__file__).with_suffix(".toml").read_text("utf-8")


def read_layout(text: str) -> Layout:
    try:
        layout = msgspec.toml.decode(text, type=Layout)
    except (msgspec.DecodeError, RecursionError) as error:
        raise Invalid(
            message("The input is not in the expected format: %(cause)s.", cause=str(error))
        ) from None
    for row in layout.rows:
        for values, known in ((row.types, TYPES), (row.scopes, SCOPES)):
            if odd := [value for value in values if value not in known]:
                raise Invalid(
                    message(
                        "“%(value)s” is not one of: %(known)s.",
                        value=odd[0],
                        known=", ".join(known),
                    )
                )
    return layout
