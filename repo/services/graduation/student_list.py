"""The academic office's view: students by programme and period, and one student by NIM."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.accounts.students import nim_key
from repo.domain.errors import NotFound, TooLarge
from repo.domain.messages import message
from repo.domain.works.publication import ALL_UNITS
from repo.services.accounts import enrolment
from repo.services.context import Repository
from repo.services.graduation import student_status, theses
from repo.services.graduation.student_status import Standing
from repo.storage.records import Query

PAGE_SIZE = 300
MAX_WORKBOOK_ROWS = 10_000
_CURSOR = "~"


class Selection(NamedTuple):
    """Filters for the list of students. An empty one matches everything."""

    unit: str = ""
    period: str = ""
    state: str = ""


class Listing(NamedTuple):
    items: list[Standing]
    counts: Counter[str]
    """The number of students in each state, among those scanned for this page."""
    next: str

    @property
    def more(self) -> bool:
        return bool(self.next)


class Summary(NamedTuple):
    nim: str
    name: str
    deposit: str
    cleared: bool


def listing(repo: Repository, actor: Actor, selection: Selection, after: str = "") -> Listing:
    """List students by programme, then NIM. The state filter is applied after pagination."""
    students: list[User] = []
    at_unit, _, position = after.partition(_CURSOR)
    following = ""
    for unit, query in _queries(repo, actor, selection):
        if unit < at_unit:
            continue
        if len(students) == PAGE_SIZE:
            following = f"{unit}{_CURSOR}"
            break
        start = position if unit == at_unit else ""
        page = repo.store.query(query, limit=PAGE_SIZE - len(students), after=start)
        students += page.items
        if page.more:
            following = f"{unit}{_CURSOR}{page.last}"
            break
    standings = student_status.of_students(repo, students)
    items = [each for each in standings if selection.state in ("", each.state)]
    return Listing(items, Counter(each.state for each in standings), following)


def everyone(repo: Repository, actor: Actor, selection: Selection) -> Iterator[Standing]:
    most, total = MAX_WORKBOOK_ROWS, 0
    for _, query in _queries(repo, actor, selection):
        total += repo.store.count(query, limit=most + 1 - total)
        if total > most:
            raise TooLarge(
                message("That is over %(most)s students. Choose a unit or a period.", most=most)
            )
    page = listing(repo, actor, selection)
    yield from page.items
    while page.more:
        page = listing(repo, actor, selection, page.next)
        yield from page.items


def find(repo: Repository, actor: Actor, nim: str) -> Standing:
    policy.require(policy.is_staff(actor))
    user = enrolment.find_by_nim(repo.store, nim)
    if user and policy.may_see_student(actor, user.id, repo.units().path_ids(user.programme)):
        return student_status.of_students(repo, [user])[0]
    raise NotFound(message("No student in your units has this NIM."))


def summary(repo: Repository, actor: Actor, nim: str) -> Summary:
    """Summarise a student by NIM, using their thesis if no account is known to be theirs."""
    policy.require(policy.is_staff(actor))
    found = find(repo, actor, nim) if enrolment.find_by_nim(repo.store, nim) else None
    if found is None or not (found.student.name_is_fixed or found.work or found.cleared):
        works = [work for work in theses.stating(repo, nim) if policy.may_view(actor, work)]
        if work := min(
            works, key=lambda w: student_status.BEST_FIRST.index(w.status), default=None
        ):
            author = next(a for a in work.metadata.creators if nim_key(a.nim) == nim_key(nim))
            return Summary(author.nim, author.parsed.natural, work.status.value, False)
    found = found or find(repo, actor, nim)
    return Summary(found.student.nim, found.name, found.deposit, found.cleared)


def visible_units(repo: Repository, actor: Actor) -> list[str]:
    tree = repo.units()
    return sorted(u for u in tree.units if policy.may_see_student(actor, "", tree.path_ids(u)))


def _queries(repo: Repository, actor: Actor, selection: Selection) -> list[tuple[str, Query[User]]]:
    policy.require(policy.is_staff(actor))
    if not selection.unit and ALL_UNITS in policy.staff_units(actor):
        return [(ALL_UNITS, Query(User, User.by_enrolment, (selection.period,)))]
    tree = repo.units()
    return [
        (unit, Query(User, User.by_enrolment, (selection.period, unit)))
        for unit in visible_units(repo, actor)
        if not selection.unit or selection.unit in tree.path_ids(unit)
    ]
