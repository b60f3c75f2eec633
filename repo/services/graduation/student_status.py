"""A student's graduation status: their deposit, their library clearance and their letter."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.accounts.students import nim_key
from repo.domain.catalog import CatalogEntry
from repo.domain.errors import NotFound
from repo.domain.graduation import Clearance, Letter, StudentWorks
from repo.domain.messages import N_
from repo.domain.works.publication import Publication, Status
from repo.services import jobs
from repo.services.accounts import enrolment
from repo.services.context import Repository
from repo.services.graduation import theses
from repo.services.graduation.theses import Thesis, by_id
from repo.storage.records import Transaction

NO_DEPOSIT = "none"
CLEARED = "cleared"
STATE_LABELS = {
    NO_DEPOSIT: N_("Not deposited"),
    Status.NEW.value: N_("Awaiting review"),
    Status.HELD.value: N_("Held"),
    Status.REJECTED.value: N_("Rejected"),
    Status.APPROVED.value: N_("Approved, not cleared yet"),
    CLEARED: N_("Cleared"),
}
BEST_FIRST = (Status.APPROVED, Status.NEW, Status.HELD, Status.REJECTED)


@dataclass(frozen=True)
class Standing:
    student: User
    programme_path: list[str]
    work: Publication | None
    clearance: Clearance
    letter: Letter | None
    merged: tuple[Publication, ...] = ()
    """The student's approved duplicates that were merged into `work`."""

    @property
    def name(self) -> str:
        """The student's name. The approved work's author name is used if the account has none or
        the student can edit it.
        """
        student, work = self.student, self.approved_work
        if work is None or (student.name_is_fixed and enrolment.given_name(student)):
            return student.name
        if self.merged and nim_key(student.nim) not in theses.nims_of(work):
            work = self.merged[0]
        for nim in (nim_key(student.nim), ""):
            if len(named := [a for a in work.metadata.creators if nim_key(a.nim) == nim]) == 1:
                return named[0].parsed.natural
        return student.name

    @property
    def deposit(self) -> str:
        return self.work.status.value if self.work else NO_DEPOSIT

    @property
    def approved_work(self) -> Publication | None:
        return self.work if self.deposit == Status.APPROVED else None

    @property
    def cleared(self) -> bool:
        return bool(self.clearance.confirmed and (self.approved_work or self.clearance.exempt))

    @property
    def state(self) -> str:
        return CLEARED if self.cleared else self.deposit

    @property
    def valid_letter(self) -> Letter | None:
        """The letter, unless what it attests no longer holds."""
        works = [self.approved_work, *self.merged] if self.approved_work else []
        letter = self.letter if self.letter and not self.letter.revocation else None
        return letter if letter and letter.publication in ("", *(w.id for w in works)) else None

    @property
    def earns_letter(self) -> bool:
        return bool(self.student.nim and (self.approved_work or self.cleared))

    def title_for(self, actor: Actor) -> str:
        """The work's title, if the actor may see it. The work may be outside the student's unit."""
        shown = self.work and (self.approved_work or policy.may_view(actor, self.work))
        return self.work.metadata.title if self.work and shown else ""


def load(repo: Repository, actor: Actor, user_id: str) -> Standing:
    user = repo.store.get(User, user_id)
    if user is None or not (user.nim or user.is_student or user.id == actor.id):
        raise NotFound
    if not policy.may_see_student(actor, user.id, repo.units().path_ids(user.programme)):
        raise NotFound
    return of_students(repo, [user])[0]


def of_students(repo: Repository, students: Sequence[User]) -> list[Standing]:
    """Return each student's standing. The caller must check permissions."""
    keys, tree = [Clearance.key(user.id, user.nim) for user in students], repo.units()
    stored = by_id(repo.store, Clearance, keys)
    clearances = [stored.get(key) or Clearance(id=key) for key in keys]
    letters = by_id(repo.store, Letter, (each.letter for each in clearances))
    attested = {letter.student: letter.publication for letter in letters.values()}
    found = theses.of_students(repo, students, attested)
    standings = []
    for user, clearance in zip(students, clearances, strict=True):
        work, merged = _best(found[user.id], attested.get(user.id, "")) or (None, ())
        path, letter = tree.path_ids(user.programme), letters.get(clearance.letter)
        standings.append(Standing(user, path, work, clearance, letter, merged))
    return standings


def _best(found: list[Thesis], attested: str) -> Thesis | None:
    def rank(thesis: Thesis) -> tuple[int, bool, float]:
        work, merged = thesis
        unattested = all(each.id != attested for each in (work, *merged))
        return BEST_FIRST.index(work.status), unattested, -work.created.timestamp()

    return min(found, key=rank, default=None)


@jobs.follower("students.works", N_("Matching works to students"))
def _follow(repo: Repository, entries: list[CatalogEntry]) -> None:
    """Index works by their authors' NIMs. It only adds, so readers recheck the work's NIM."""
    works = defaultdict(list)
    for entry in entries:
        for key in () if entry.origin else sorted(theses.nims_of(entry)):
            works[key].append(entry.id)

    def add(transaction: Transaction, keys: list[str]) -> None:
        for key, stored in zip(keys, transaction.get_many(StudentWorks, keys), strict=True):
            known = stored.publications if stored else []
            if new := [each for each in works[key] if each not in known]:
                latest = [*known, *new][-theses.MOST_WORKS_OF_A_NIM :]
                transaction.put(StudentWorks(id=key, publications=latest))

    keys = list(works)
    for at in range(0, len(keys), 200):
        repo.store.transaction(partial(add, keys=keys[at : at + 200]))
