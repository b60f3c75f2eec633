"""Library clearance: confirming that a student has no loans or fines, and revoking that."""

from collections.abc import Sequence
from functools import partial

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.activity import Activity
from repo.domain.errors import Conflict, NotFound
from repo.domain.graduation import Clearance, Letter, Revocation
from repo.domain.messages import Message, message
from repo.domain.validation import Checker
from repo.services import activity, stale_forms
from repo.services.context import Repository
from repo.services.graduation import settings, student_status
from repo.services.messaging import mail
from repo.storage.records import Transaction

_AT_ONCE = 50


def confirm(
    repo: Repository,
    actor: Actor,
    user_id: str,
    *,
    exempt: bool = False,
    version: int | None = None,
) -> None:
    """Confirm a student's clearance. It may precede the deposit; the student needs both."""
    student = _student(repo, actor, user_id)
    act = _Act(repo, actor)

    def work(transaction: Transaction) -> None:
        clearance = _clearance(transaction, student)
        if not (clearance.confirmed and clearance.exempt >= exempt):
            stale_forms.advance(clearance, version)
            clearance.exempt = exempt
            act.confirm(transaction, student, clearance)

    repo.store.transaction(work)
    repo.wake_jobs()


def confirm_many(repo: Repository, actor: Actor, students: Sequence[User]) -> int:
    """Confirm the students, skipping revoked ones. Return how many of them are now confirmed."""
    tree, act = repo.units(), _Act(repo, actor)
    for student in students:
        policy.require(policy.may_clear(actor, student.id, tree.path_ids(student.programme)))

    def work(transaction: Transaction, some: Sequence[User]) -> int:
        stored = transaction.get_many(Clearance, [Clearance.key(u.id, u.nim) for u in some])
        transaction.get_many(Letter, [each.letter for each in stored if each])  # One round trip.
        for student in some:
            clearance = _clearance(transaction, student)
            if not (clearance.confirmed or clearance.revocation):
                clearance.version += 1
                act.confirm(transaction, student, clearance)
        return sum(bool(_clearance(transaction, student).confirmed) for student in some)

    parts = (students[at : at + _AT_ONCE] for at in range(0, len(students), _AT_ONCE))
    confirmed = sum(repo.store.transaction(partial(work, some=part)) for part in parts)
    repo.wake_jobs()
    return confirmed


def revoke(
    repo: Repository, actor: Actor, user_id: str, reason: str, version: int | None = None
) -> None:
    """Revoke the confirmation and the letter. The letter's number is never used again."""
    student, check = _student(repo, actor, user_id), Checker()
    reason = check.line("reason", reason, most=500, required=True)
    check.finish()
    act = _Act(repo, actor)

    def work(transaction: Transaction) -> None:
        clearance = _clearance(transaction, student)
        if clearance.revocation:
            return
        if not (clearance.confirmed or clearance.letter):
            raise Conflict(message("This student has nothing to revoke."))
        stale_forms.advance(clearance, version)
        revocation = Revocation(act.now, actor.name, reason, actor.id)
        if letter := transaction.get(Letter, clearance.letter):
            letter.revocation = revocation
            transaction.put(letter)
        what = message("Revoked the letter or clearance of %(nim)s", nim=student.nim)
        revoked = Clearance(id=clearance.id, version=clearance.version, revocation=revocation)
        transaction.put(revoked, act.entry(what))
        text = message("The library has revoked your letter or clearance.")
        act.tell(transaction, student, revoked, text, reason)

    repo.store.transaction(work)
    repo.wake_jobs()


def revoke_letter(repo: Repository, actor: Actor, letter_id: str, reason: str) -> Letter:
    """Revoke only a letter, such as one that was issued under an earlier or a mistyped NIM."""
    found, check = repo.store.get(Letter, letter_id), Checker()
    if found is None:
        raise NotFound
    seen = student_status.load(repo, actor, found.student)
    policy.require(policy.may_clear(actor, found.student, seen.programme_path))
    reason = check.line("reason", reason, most=500, required=True)
    check.finish()
    what = message("Revoked the letter or clearance of %(nim)s", nim=found.nim)
    entry = activity.entry(actor, repo.now(), "decision", what)

    def work(transaction: Transaction) -> Letter:
        letter = transaction.get(Letter, letter_id) or found
        if not letter.revocation:
            letter.revocation = Revocation(entry.at, actor.name, reason, actor.id)
            transaction.put(letter, entry)
        return letter

    return repo.store.transaction(work)


class _Act:
    """The context of one confirmation or revocation, read once before its transactions."""

    def __init__(self, repo: Repository, actor: Actor) -> None:
        self._repo, self._actor, self.now = repo, actor, repo.now()
        self._stationery = settings.stationery(repo, settings.read(repo.store))
        self._site_language = repo.site().language
        self._site_address = mail.site_address(repo) if mail.is_configured(repo.store) else ""

    def confirm(self, transaction: Transaction, student: User, clearance: Clearance) -> None:
        clearance.confirmed, clearance.confirmed_by = self.now, self._actor.name
        clearance.confirmer, clearance.revocation = self._actor.id, None
        if (letter := transaction.get(Letter, clearance.letter)) and not letter.cleared:
            # It keeps its number, and is signed by whoever signs today.
            letter.cleared, letter.stationery = self.now, self._stationery
            transaction.put(letter)
        what = message("Confirmed that %(nim)s owes the library nothing", nim=student.nim)
        transaction.put(clearance, self.entry(what))
        text = message("The library has confirmed that you have no loans or fines left.")
        self.tell(transaction, student, clearance, text)

    def entry(self, what: Message) -> Activity:
        return activity.entry(self._actor, self.now, "decision", what)

    def tell(
        self,
        transaction: Transaction,
        student: User,
        clearance: Clearance,
        text: Message,
        note: str = "",
    ) -> None:
        if self._site_address and not student.disabled:
            subject = mail.in_language(self._repo, student.language or self._site_language, text)
            body = "\n\n".join(filter(None, [subject, note, f"{self._site_address}/letter"]))
            key = f"clearance-{clearance.id}-{clearance.version}"
            mail.enqueue(
                transaction, self.now, to=student.email, subject=subject, body=body, key=key
            )


def _student(repo: Repository, actor: Actor, user_id: str) -> User:
    seen = student_status.load(repo, actor, user_id)
    policy.require(bool(seen.student.nim) and policy.may_clear(actor, user_id, seen.programme_path))
    return seen.student


def _clearance(transaction: Transaction, student: User) -> Clearance:
    key = Clearance.key(student.id, student.nim)
    return transaction.get(Clearance, key) or Clearance(id=key)
