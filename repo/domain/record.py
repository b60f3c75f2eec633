"""`Record`, the base class of everything that is stored, and helpers for its indexes."""

from typing import Any, ClassVar

from msgspec import Struct

IndexRows = list[tuple[str, ...]]

WORD_ROW_LENGTH = 50


def rows_by_word(folded_names: list[str]) -> IndexRows:
    """Return an index row for each name from each word on, so a prefix of any word finds it."""
    spellings = [name.split() for name in folded_names]
    tails = [" ".join(words[at:]) for words in spellings for at in range(len(words))]
    return [(tail[:WORD_ROW_LENGTH],) for tail in tails]


class Record(Struct, kw_only=True, omit_defaults=True):
    """A stored record. The class name is its kind, on both backends.

    Every method named `by_...` is an index. It returns the rows under which the record is found:
    first the values that a query matches exactly, last the one that it orders by. A row has at most
    four values, and a query must not match more than one of a record's rows.

    Values equal to their default are not stored, so a field's default must never change. Adding a
    field needs no migration; any other change needs a higher `FORMAT` and a step in `upgrade`.
    """

    id: str

    FORMAT: ClassVar[int] = 1
    DERIVED: ClassVar[bool] = False
    """True for records that can be rebuilt or lost without harm. Backups leave them out."""
    BOOKMARK: ClassVar[bool] = False
    """True for what notes how far publications have been taken in, which backups read first."""
    CACHED: ClassVar[bool] = False
    """True if the readers' cache holds this kind. A transaction that writes it costs one more read
    and one more write, to invalidate the caches. Its ids must hold no personal data.
    """
    SPARSE: ClassVar[bool] = False
    """True for a cached kind that is asked for by many ids and exists for few. The cache lists
    its ids, instead of paying a read for each that is missing."""

    @classmethod
    def upgrade(cls, stored_format: int, body: dict[str, Any]) -> dict[str, Any]:
        """Turn a body of an older format into one of the next format."""
        raise ValueError(f"{cls.__name__} has no upgrade from format {stored_format}.")


class Counter(Record, kw_only=True):
    """The last number given out in a series."""

    value: int = 0
