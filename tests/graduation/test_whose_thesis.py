"""Whose deposit a thesis is, and what the letter says, off the usual way."""

import io

import pytest
from openpyxl import Workbook

from repo.domain.accounts import SYSTEM
from repo.domain.duplicates.merging import Plan
from repo.services.accounts import enrolment, users
from repo.services.accounts.enrolment import Enrolment
from repo.services.duplicates import merging
from repo.services.graduation import clearance_sheet, clearances, letters, student_status
from tests.graduation.test_letters import api, graduate, set_up, student, thesis

ANI = {"name": "Ani Contoh", "nim": "19.77.001"}
BUDI = {"name": "Budi Teladan", "nim": "19.77.002"}


@pytest.fixture(autouse=True)
def _library(campus, backend):
    campus.units()
    set_up(campus.repo)


def deposit(repo, actor):
    return student_status.load(repo, actor, actor.id).deposit


@pytest.mark.both_backends
def test_a_merge_keeps_the_deposit_the_letter_and_the_clearance(campus, repo):
    (ani, kept), (budi, copy) = graduate(campus, "777001"), graduate(campus, "777002")
    clearances.confirm(repo, SYSTEM, budi.id)
    letter = letters.issue(repo, budi, budi.id)
    merging.merge(repo, SYSTEM, copy.id, Plan(kept.id))
    assert letters.verify(repo, letter.id, letter.code)[1]
    assert api(campus, "777002").json["cleared"] is True
    assert letters.issue(repo, budi, budi.id) == letter
    assert letters.issue(repo, ani, ani.id).nim == "777001"
    campus.decide(kept, "rejected")
    assert not letters.verify(repo, letter.id, letter.code)[1]
    assert api(campus, "777002").json["cleared"] is False


def test_a_merged_thesis_still_earns_its_letter_under_its_authors_name(campus, repo):
    budi = campus.user("student")
    enrolment.declare(repo, budi, Enrolment("1977002"))
    copy = campus.publish(budi, **thesis("", creators=[BUDI]))
    kept = campus.publish(**thesis("", creators=[ANI]))
    campus.run_jobs()
    merging.merge(repo, SYSTEM, copy.id, Plan(kept.id))
    letter = letters.issue(repo, budi, budi.id)
    assert (letter.name, letter.publication) == ("Budi Teladan", kept.id)


def test_a_team_thesis_is_its_depositors_though_only_a_teammates_nim_is_given(campus, repo):
    budi, cici = student(campus, "777002", name="Budi Teladan"), student(campus, "777003")
    for actor in (budi, cici):
        campus.submit(actor, **thesis("", creators=[ANI, {"name": "Teladan, Budi"}]))
    assert (deposit(repo, budi), deposit(repo, cici)) == ("new", "none")


def test_an_account_that_was_given_no_name_goes_by_its_thesis(campus, repo):
    ani = student(campus, "1977001", name="")
    campus.publish(ani, **thesis("", creators=[BUDI, ANI]))
    assert api(campus, "1977001").json["name"] == "Ani Contoh"
    assert letters.issue(repo, ani, ani.id).name == "Ani Contoh"
    assert ">Ani Contoh</a>" in campus.client("supervisor").get("/students").text
    assert enrolment.starting_metadata(repo, ani).creators[0].name == ""


def test_a_claim_to_a_nim_does_not_hide_its_thesis_from_the_office(campus, repo):
    campus.publish(campus.user("operator"), **thesis("", creators=[ANI]))
    campus.run_jobs()
    claimant = campus.user("student")
    enrolment.declare(repo, claimant, Enrolment("1977001"))
    users.set_preferences(repo, claimant, "Orang Lain", "")
    clearances.confirm(repo, SYSTEM, claimant.id)
    answer = api(campus, "1977001").json
    assert (answer["name"], answer["deposit"], answer["cleared"]) == (
        "Ani Contoh",
        "approved",
        False,
    )


def test_worksheets_may_spell_their_deciding_column_differently(campus, repo):
    book, saved = Workbook(), io.BytesIO()
    for nim, heading in [("777001", "Bebas Pustaka"), ("777002", "BEBAS PUSTAKA")]:
        student(campus, nim)
        sheet = book.create_sheet()
        sheet.append(["NIM", heading])
        sheet.append([nim, "Ya"])
    book.save(saved)
    rows = clearance_sheet.preview(repo, SYSTEM, "a.xlsx", saved.getvalue()).rows
    assert [row.student and row.student.nim for row in rows] == ["777001", "777002"]
