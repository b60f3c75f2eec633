"""Removes erased works and accounts from letters and clearances."""

from msgspec.structs import replace

from repo.domain.erasure import BLANK, Erased, Subject
from repo.domain.graduation import Clearance, Letter, LetterSettings, Revocation, StudentWorks
from repo.services import erasure_traces

erasure_traces.none_in(LetterSettings)


@erasure_traces.found_in(Letter, Subject.WORK, Subject.ACCOUNT)
def _letter(letter: Letter, erased: Erased) -> Letter:
    """Redact a letter. The record stays, so that its number is never reused."""
    letter = replace(letter, revocation=_unsigned(letter.revocation, erased))
    if letter.publication in erased.works:
        letter = replace(letter, titles=[])
    if letter.student in erased.accounts:
        revocation = Revocation(letter.revocation.at if letter.revocation else erased.at, "", "")
        blanks = {"name": BLANK, "nim": BLANK, "programme": "", "faculty": "", "student": ""}
        letter = replace(letter, **blanks, titles=[], publication="", revocation=revocation)
    return letter


@erasure_traces.found_in(Clearance, Subject.ACCOUNT)
def _clearance(clearance: Clearance, erased: Erased) -> Clearance | None:
    if Clearance.student_of(clearance.id) in erased.accounts:
        return None
    name = BLANK if _unsigns(clearance.confirmer, erased) else clearance.confirmed_by
    return replace(clearance, confirmed_by=name, revocation=_unsigned(clearance.revocation, erased))


@erasure_traces.found_in(StudentWorks, Subject.WORK)
def _student_works(listed: StudentWorks, erased: Erased) -> StudentWorks | None:
    kept = [each for each in listed.publications if each not in erased.works]
    return replace(listed, publications=kept) if kept else None


def _unsigned(revocation: Revocation | None, erased: Erased) -> Revocation | None:
    unsigns = revocation and _unsigns(revocation.by, erased)
    return replace(revocation, by_name=BLANK) if revocation and unsigns else revocation


def _unsigns(user_id: str, erased: Erased) -> bool:
    return any(each.unsigns and each.target == user_id for each in erased.of(Subject.ACCOUNT))
