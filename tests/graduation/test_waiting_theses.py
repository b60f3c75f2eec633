"""A thesis is found by the NIMs that it states, from the moment it is submitted."""

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.review.desk import is_among_authors
from repo.services.accounts import enrolment
from repo.services.graduation import clearances, letters, student_status
from tests.graduation.test_letters import api, set_up, student, thesis
from tests.graduation.test_whose_thesis import ANI, BUDI


@pytest.fixture(autouse=True)
def _library(campus, backend):
    campus.units()
    set_up(campus.repo)


@pytest.mark.both_backends
def test_a_team_waits_together_for_a_thesis_that_an_operator_deposited(campus, repo):
    student(campus, "1977001")
    campus.draft(**thesis("", creators=[ANI, BUDI]))
    assert api(campus, "1977001").json["deposit"] == "none"
    work = campus.submit(campus.user("operator"), **thesis("", creators=[ANI, BUDI]))
    for status in ("new", "held", "approved"):
        if status != "new":
            campus.decide(work, status)
        assert [api(campus, nim).json["deposit"] for nim in ("1977001", "1977002")] == [status] * 2
    for nim in ("1977002", "-", "9" * 2_000, "1%001"):
        assert api(campus, nim, campus.user("operator", "fp")).status_code == 404


@pytest.mark.both_backends
def test_a_student_who_gives_their_nim_only_in_the_record_gets_a_letter(campus, repo):
    ani, librarian = campus.user("student"), campus.user("supervisor", "ft")
    work = campus.submit(ani, **thesis("", creators=[ANI]))
    assert api(campus, "1977001", librarian).json["deposit"] == "new"
    assert student_status.load(repo, ani, ani.id).deposit == "new"
    campus.decide(work, "approved")
    assert enrolment.find_by_nim(repo.store, "1977001").self_declared == ["nim", "programme"]
    clearances.confirm(repo, librarian, ani.id)
    assert api(campus, "1977001", librarian).json["cleared"] is True
    letter = letters.issue(repo, SYSTEM, ani.id)
    assert (letter.name, letter.nim) == ("Ani Contoh", "19.77.001")


def test_nobody_gets_a_nim_from_a_thesis_that_may_be_anothers(campus, repo):
    campus.publish(campus.user("student"), **thesis("", creators=[ANI, BUDI]))
    campus.publish(campus.user("author"), **thesis("", creators=[ANI]))
    assert enrolment.find_by_nim(repo.store, "1977001") is None
    campus.publish(campus.user("student", name="budi"), **thesis("", creators=[ANI, BUDI]))
    assert enrolment.find_by_nim(repo.store, "1977002").email == "budi@example.org"


def test_the_desk_knows_a_nim_that_is_typed_with_dots(campus):
    assert is_among_authors("Ani Contoh", "1977001", campus.content(creators=[ANI]).metadata)
