"""How many works were deposited and decided on, and how long they waited."""

from operator import add

from msgspec import Struct
from msgspec.structs import astuple

from repo.domain.record import Record
from repo.domain.site.units import UnitTree
from repo.domain.works.publication import ALL_UNITS, Review, Status

_DAY = 24 * 3600


class Figures(Struct, omit_defaults=True):
    deposits: int = 0
    approved: int = 0
    held: int = 0
    rejected: int = 0
    withdrawn: int = 0
    waits: int = 0
    """How many decisions ended a wait in the queue."""
    waited_seconds: float = 0

    @property
    def mean_days(self) -> float | None:
        return round(self.waited_seconds / self.waits / _DAY, 1) if self.waits else None

    def count_decision(self, review: Review) -> None:
        if review.previous is Status.APPROVED and not review.of_revision:
            self.withdrawn += 1
        else:
            self.approved += review.status is Status.APPROVED
            self.held += review.status is Status.HELD
            self.rejected += review.status is Status.REJECTED
        # What an import approves as it arrives was never in the queue.
        if review.submitted and review.submitted < review.at:
            self.waits += 1
            self.waited_seconds += (review.at - review.submitted).total_seconds()


class YearFigures(Record, kw_only=True):
    """A year's figures, keyed by the year: the total, and each unit's without its sub-units."""

    DERIVED = True

    units: dict[str, Figures] = {}

    def summed(self, tree: UnitTree) -> dict[str, Figures]:
        """Return each unit's figures including those of its current sub-units."""
        sums = {ALL_UNITS: self.units.get(ALL_UNITS, Figures())}
        for unit, own in self.units.items():
            for above in tree.path_ids(unit):
                so_far = sums.get(above, Figures())
                sums[above] = Figures(*map(add, astuple(so_far), astuple(own)))
        return sums


class FiguresPosition(Record, kw_only=True):
    """Cursors for how far the reviews and the review queue have been counted."""

    DERIVED = True

    id: str = "position"
    reviews: str = ""
    queue: str = ""


class CountedDeposit(Record, kw_only=True):
    """Marks a deposit as counted while it was queued, so its first review does not recount it."""

    DERIVED = True
