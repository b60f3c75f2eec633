"""The yearly report of deposits, decisions and usage, and the job that updates its figures."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from repo.domain import policy
from repo.domain.accounts import Actor, Role
from repo.domain.dates import sortable
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.site import Site
from repo.domain.site.units import Unit, UnitTree
from repo.domain.statistics.report import CountedDeposit, Figures, FiguresPosition, YearFigures
from repo.domain.statistics.usage import Counts, total_of
from repo.domain.works.publication import ALL_UNITS, Publication, Review, Status
from repo.services import catalog, jobs
from repo.services.context import Repository
from repo.services.statistics import usage
from repo.storage.records import Query, Transaction

_BATCH = 200
_MOST_YEARS = 100


@dataclass(frozen=True)
class ReportLine:
    year: str
    unit: Unit | None
    """None for the whole campus."""
    depth: int
    figures: Figures
    usage: Counts


def report(repo: Repository, actor: Actor) -> list[ReportLine]:
    """Return a line for each of the actor's units and each year with activity, latest first."""
    own = policy.units_with_role(actor, Role.SUPERVISOR)
    policy.require(bool(own))
    tree = repo.units()
    units = _units_below(tree, own)
    ids = [unit.id if unit else ALL_UNITS for _, unit in units]
    used = usage.months_of_units(repo, ids)
    stored = repo.store.query(Query(YearFigures), limit=_MOST_YEARS).items
    figures = {each.id: each.summed(tree) for each in stored}
    years = {*figures, *(month[:4] for months in used for month in months)}
    rows = [
        ReportLine(
            year, unit, depth, figures.get(year, {}).get(key, Figures()), total_of(months, year)
        )
        for year in sorted(years, reverse=True)
        for (depth, unit), key, months in zip(units, ids, used, strict=True)
    ]
    return [row for row in rows if (row.figures, row.usage) != (Figures(), Counts())]


def _units_below(tree: UnitTree, own: list[str]) -> list[tuple[int, Unit | None]]:
    if own == [ALL_UNITS]:
        return [(0, None), *((depth + 1, unit) for depth, unit in tree.walk())]
    return [
        (depth, unit)
        for depth, unit in tree.walk()
        if not set(own).isdisjoint(tree.path_ids(unit.id))
    ]


def _reviews(end: str = "") -> Query[Review]:
    return Query(Review, Review.by_time, end=end)


def _queue(end: str = "") -> Query[Publication]:
    return Query(Publication, Publication.by_stage, (ALL_UNITS, Status.NEW.value), end=end)


def _position(repo: Repository) -> FiguresPosition:
    return repo.store.get(FiguresPosition, "position") or FiguresPosition()


def _is_behind(repo: Repository, _last: Job | None) -> bool:
    at = _position(repo)
    return bool(
        repo.store.first(_reviews(), after=at.reviews) or repo.store.first(_queue(), after=at.queue)
    )


@jobs.handler("statistics.figures", N_("Counting deposits and decisions"), due=_is_behind)
def _catch_up(repo: Repository, job: Job) -> bool:
    # Reviews and submissions use `catalog.write`, so all those before its horizon have committed.
    end = sortable(catalog.horizon(repo) - timedelta(microseconds=1))
    at, site = _position(repo), repo.site()
    reviews = repo.store.query(_reviews(end), limit=_BATCH, after=at.reviews)
    queue = repo.store.query(_queue(end), limit=_BATCH, after=at.queue)

    def count(transaction: Transaction) -> None:
        # The cursor is saved with the figures, so nothing is counted twice.
        if (transaction.get(FiguresPosition, at.id) or FiguresPosition()) == at:
            ledger = _Ledger(transaction, site)
            ledger.count_waiting(queue.items)
            ledger.count_reviews(reviews.items)
            position = FiguresPosition(reviews=reviews.last, queue=queue.last)
            transaction.put(position, *ledger.years.values())

    if not (reviews.items or queue.items):
        job.run_at = repo.now() + timedelta(seconds=1)
        return not _is_behind(repo, job)
    repo.store.transaction(count)
    job.done += len(reviews.items) + len(queue.items)
    return not (reviews.more or queue.more)


class _Ledger:
    """A deposit is counted once: in the queue, or at its first review if that comes sooner."""

    def __init__(self, transaction: Transaction, site: Site) -> None:
        self._transaction = transaction
        self._site = site
        self.years: dict[str, YearFigures] = {}

    def count_waiting(self, waiting: list[Publication]) -> None:
        fresh = [each for each in waiting if not each.review_count]
        counted = self._transaction.get_many(CountedDeposit, [each.id for each in fresh])
        for publication, mark in zip(fresh, counted, strict=True):
            if mark is None:
                self._transaction.put(CountedDeposit(id=publication.id))
                for figures in self._figures(publication.waiting_since, publication.unit_path):
                    figures.deposits += 1

    def count_reviews(self, reviews: list[Review]) -> None:
        firsts = [review.publication for review in reviews if review.number == 1]
        counted = {mark.id for mark in self._transaction.get_many(CountedDeposit, firsts) if mark}
        self._transaction.delete(CountedDeposit, *counted)
        for review in reviews:
            for figures in self._figures(review.at, review.unit_path):
                figures.count_decision(review)
            if review.number == 1 and review.submitted and review.publication not in counted:
                for figures in self._figures(review.submitted, review.unit_path):
                    figures.deposits += 1

    def _figures(self, moment: datetime, unit_path: list[str]) -> list[Figures]:
        year = str(self._site.day_of(moment).year)
        if year not in self.years:
            self.years[year] = self._transaction.get(YearFigures, year) or YearFigures(id=year)
        units = self.years[year].units
        return [units.setdefault(unit, Figures()) for unit in [ALL_UNITS, *unit_path[-1:]]]


Row = ReportLine  # its former name, kept for compatibility
