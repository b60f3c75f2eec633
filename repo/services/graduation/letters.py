"""Issuing and loading library letters, and their public verification."""

import hmac
from dataclasses import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.duplicates.redirects import Merge, MergedRecord
from repo.domain.errors import Conflict, NotFound
from repo.domain.graduation import Clearance, Letter, LetterSettings, Revocation
from repo.domain.identifiers import new_id
from repo.domain.messages import message
from repo.domain.record import Counter
from repo.domain.site.units import UnitTree
from repo.domain.works.publication import Publication, Status
from repo.services import activity
from repo.services.context import Repository
from repo.services.graduation import settings, student_status
from repo.services.graduation.student_status import Standing
from repo.storage.records import Query, Reader, Transaction


def issue(repo: Repository, actor: Actor, user_id: str) -> Letter:
    """The student's valid letter. Only if there is none does this take a number."""
    seen, chosen = student_status.load(repo, actor, user_id), settings.read(repo.store)
    stationery, tree = settings.stationery(repo, chosen), repo.units()
    now, today, code = repo.now(), repo.today(), new_id() + new_id()
    may_clear = policy.may_clear(actor, user_id, seen.programme_path)

    def work(transaction: Transaction) -> Letter:
        current = reread(transaction, seen)
        if current.valid_letter:
            return current.valid_letter
        _require_earned(current, chosen, may_clear=may_clear)
        counter = transaction.get(Counter, chosen.series(today)) or Counter(id=chosen.series(today))
        counter.value += 1
        # A changed pattern, or a restored counter, can arrive at a number that was given before.
        while transaction.get(Letter, Letter.key(number := chosen.number(counter.value, today))):
            counter.value += 1
        approved, clearance = current.approved_work, current.clearance
        programme, faculty = _unit_names(tree, current.student.programme, approved)
        letter = Letter(
            id=Letter.key(number),
            number=number,
            code=code,
            student=user_id,
            name=current.name,
            nim=current.student.nim,
            programme=programme,
            faculty=faculty,
            publication=approved.id if approved else "",
            titles=_titles(approved),
            stationery=stationery,
            issued=now,
            cleared=now if current.cleared else None,
        )
        if current.letter and not current.letter.revocation:
            current.letter.revocation = Revocation(now, actor.name, f"→ {number}", actor.id)
            transaction.put(current.letter)
        clearance.letter, clearance.revocation = letter.id, None
        what = message("Issued the letter %(number)s to %(nim)s", number=number, nim=letter.nim)
        entry = activity.entry(actor, now, "decision", what, letter.publication)
        transaction.put(counter, letter, clearance, entry)
        return letter

    return repo.store.transaction(work)


def reread(transaction: Transaction, seen: Standing) -> Standing:
    """Reload a standing in a transaction. It keeps the same work, since finding that takes queries,
    which a transaction cannot make.
    """
    clearance = transaction.get(Clearance, seen.clearance.id) or Clearance(id=seen.clearance.id)
    return replace(
        seen,
        work=transaction.get(Publication, seen.work.id) if seen.work else None,
        clearance=clearance,
        letter=transaction.get(Letter, clearance.letter),
    )


def load(repo: Repository, actor: Actor, letter_id: str) -> Letter:
    """Load a letter for printing. Raises `Conflict` if it is no longer valid."""
    letter = repo.store.get(Letter, letter_id)
    if letter is None:
        raise NotFound
    student_status.load(repo, actor, letter.student)
    if not is_valid(repo.store, letter):
        raise Conflict(message("This letter is no longer valid."))
    return letter


def history(repo: Repository, actor: Actor, seen: Standing) -> list[Letter]:
    policy.require(policy.may_see_student(actor, seen.student.id, seen.programme_path))
    own = Query(Letter, Letter.by_student, (seen.student.id,), descending=True)
    return repo.store.query(own, limit=50).items


def verify(repo: Repository, letter_id: str, code: str) -> tuple[Letter, bool]:
    """Return the letter and whether it is still valid, to anyone who has its code."""
    letter = repo.store.get(Letter, letter_id)
    if letter is None or not hmac.compare_digest(code.encode(), letter.code.encode()):
        raise NotFound(message("This repository issued no letter with that code."))
    return letter, is_valid(repo.store, letter)


def is_valid(reader: Reader, letter: Letter) -> bool:
    """Whether the letter is not revoked and its work, or the one that it was merged into, is still
    approved. File access does not matter.
    """
    if letter.revocation or not letter.publication:
        return not letter.revocation
    work = reader.get(Publication, letter.publication)
    if work is None and (merge := reader.get(Merge, letter.publication)):
        record = reader.get(MergedRecord, merge.id)
        if record and record.publication.status is Status.APPROVED:
            work = reader.get(Publication, merge.into)
    return work is not None and work.status is Status.APPROVED


def specimen(repo: Repository, actor: Actor, *, cleared: bool) -> Letter:
    """Return a sample letter, which is not stored and uses up no number."""
    policy.require(policy.is_admin(actor))
    chosen = settings.read(repo.store)
    moment = repo.now()
    return Letter(
        id="specimen",
        number=chosen.number(0, repo.today()),
        code="specimen",
        student="",
        name="CONTOH / SPECIMEN",
        nim="0000000000",
        programme="Program Studi Contoh",
        faculty="Fakultas Contoh",
        publication="specimen",
        titles=["Judul Contoh: Mutu Air Sungai di Sekitar Kampus pada Musim Kemarau"],
        stationery=settings.stationery(repo, chosen),
        issued=moment,
        cleared=moment if cleared else None,
    )


def _unit_names(tree: UnitTree, programme: str, work: Publication | None) -> tuple[str, str]:
    """The programme and its faculty: the student's, or else the work's."""
    path = tree.path(programme or (work.metadata.unit if work else ""))
    faculty = next((unit.name for unit in path if unit.level == "faculty"), "")
    return (path[-1].name if path and path[-1].level != "faculty" else ""), faculty


def _require_earned(current: Standing, chosen: LetterSettings, *, may_clear: bool) -> None:
    if not chosen.enabled:
        raise Conflict(message("The library does not issue letters here yet."))
    if not current.earns_letter:
        raise Conflict(message("A letter needs a NIM and an approved deposit."))
    if current.clearance.revocation and not may_clear:
        raise Conflict(message("The letter was revoked. Only the library can issue another."))


def _titles(work: Publication | None) -> list[str]:
    metadata = work.metadata if work else None
    return [metadata.title, *(each.text for each in metadata.other_titles[:3])] if metadata else []
