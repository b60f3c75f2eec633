"""A depositor takes back what is not yet decided."""

import pytest

from repo.domain.errors import Conflict, Forbidden
from repo.services import deposit
from repo.services.deposit.taking_back import take_back
from repo.services.messaging import notices
from repo.services.works import publications
from tests.support import imports
from tests.support.editing import edit, public, stored


@pytest.mark.both_backends
def test_a_first_submission_becomes_a_private_draft(campus, repo):
    supervisor, work, client = campus.user("supervisor"), campus.submit(), campus.client("author")
    path = f"/publications/{work.id}/take-back"
    assert path in client.get(f"/publications/{work.id}").text
    assert [client.send(path, {"version": work.version}).status_code for _ in "12"] == [303, 303]
    assert stored(campus, work).is_draft
    assert publications.queue(repo, supervisor, "new").items == []
    assert publications.visible(repo.store, supervisor, work.id) is None
    campus.run_jobs()
    told = [str(each.text) for each in notices.inbox(repo, supervisor).items]
    assert told.count("author took back “Mutu Air Sungai”.") == 1
    assert deposit.submit(repo, campus.user("author"), work.id).stage == "new"


def test_a_corrected_work_is_held_again_and_a_revision_is_unsent(campus, repo):
    author, held, approved = campus.user("author"), campus.submit(), campus.publish()
    campus.decide(held, "held")
    for work in (held, approved):
        edit(campus, author, work, title="Baru", submit=True)
    assert take_back(repo, author, held.id).stage == "held"
    taken = take_back(repo, author, approved.id)
    assert (taken.stage, taken.latest.metadata.title) == ("approved", "Baru")
    assert public(campus, approved).metadata.title == "Mutu Air Sungai"


@pytest.mark.parametrize("status", ["approved", "held", "rejected"])
def test_a_decision_that_came_first_stands(campus, repo, status):
    work = campus.submit()
    decided = campus.decide(work, status)
    with pytest.raises(Conflict):
        take_back(repo, campus.user("author"), work.id, version=work.version)
    assert stored(campus, work) == decided


def test_nobody_takes_back_another_persons_submission_or_an_import(campus, repo):
    operator = campus.user("operator")
    imports.run(repo, "title,year\nImpor,2020\n", actor=operator)
    imported, sent = imports.works(repo)[0], campus.submit()
    for actor, work in [(operator, imported), (operator, sent), (campus.user("admin"), sent)]:
        with pytest.raises(Forbidden):
            take_back(repo, actor, work.id)
