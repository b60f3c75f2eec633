"""Undoing an import or a bulk change."""

import pytest

from repo.services import catalog
from tests.monitoring.test_integrity import faults
from tests.support import imports
from tests.support.bulk import changed, counts, left, undone
from tests.support.campus import page
from tests.support.editing import edit, import_record, public, stored

pytestmark = pytest.mark.both_backends

LIST = "local_id,title,journal\n1,Satu,Lama\n2,Dua,Lama\n3,Tiga,Lama\n"


@pytest.fixture
def admin(campus):
    campus.units()
    return campus.client("admin")


def journals(repo):
    return {each.metadata.title: each.metadata.journal for each in imports.works(repo)}


def test_undoing_changes_in_turn_leaves_the_export_as_it_was(campus, repo, admin):
    imports.run(repo, LIST, approve=True)
    before = imports.exported(repo, "csv")
    changed(campus, admin, how="set", field="journal", value="Baru")
    changed(campus, admin, action="move", unit="ft")
    assert counts(undone(campus, admin, 1))["Left as they were"] == 3
    undone(campus, admin)
    assert counts(undone(campus, admin, 1))["Put back as they were"] == 3
    assert imports.exported(repo, "csv") == before


def test_a_wrong_import_is_undone_sparing_what_was_edited_since(campus, repo, admin):
    imports.run(repo, LIST, approve=True)
    wrong = "local_id,title,journal\n1,Satu,Salah\n2,Dua,Salah\n4,Empat,Salah\n5,Lima,Salah\n"
    added = imports.run(repo, wrong, approve=True)[2].publication
    for work in imports.works(repo):
        if work.metadata.title in ("Dua", "Lima"):
            edit(campus, "supervisor", work, abstract="Disunting")
    assert sorted(left(undone(campus, admin))) == ["Dua", "Lima"]
    assert journals(repo) == {"Satu": "Lama", "Dua": "Salah", "Tiga": "Lama", "Lima": "Salah"}
    assert catalog.entry(repo, added).deleted
    assert faults(repo) == []
    again = imports.run(repo, wrong, approve=True)
    assert [line.result for line in again] == ["updated", "unchanged", "added", "unchanged"]


def test_an_undone_proposal_leaves_the_authors_revision(campus, admin):
    work = edit(campus, "author", campus.publish(), abstract="Penulis", submit=True)
    import_record(campus, {"id": work.id, "notes": "Salah", "local_id": "K-1"})
    undone(campus, admin)
    now = stored(campus, work)
    assert (now.latest, now.stage, now.local_id) == (work.latest, "revision", "")


def test_decisions_are_undone_and_an_accepted_revision_waits_again(campus, admin):
    new = campus.submit()
    revised = edit(campus, "author", campus.publish(title="Lama"), title="Baru", submit=True)
    admin.send("/explorer/find", {"action": "approve", "everything": "on"})
    campus.run_jobs()
    admin.send("/explorer/find", {"action": "withdraw", "note": "Salah", "everything": "on"})
    campus.run_jobs()
    undone(campus, admin)
    assert public(campus, new) and public(campus, revised).metadata.title == "Baru"
    undone(campus, admin, 1)
    now = stored(campus, revised)
    assert (now.stage, now.metadata.title, now.latest.metadata.title) == (
        "revision",
        "Lama",
        "Baru",
    )


def test_an_undone_approval_waits_for_review_again(campus, repo, admin):
    imports.run(repo, LIST)
    imports.run(repo, LIST, approve=True)
    undone(campus, admin)
    works = imports.works(repo)
    assert [(each.stage, public(campus, each)) for each in works] == [("new", None)] * 3


def test_undoing_gives_an_operator_no_more_rights(campus, repo, admin):
    operator = campus.user("operator")
    client = campus.client(operator)
    closed = campus.publish(files=[campus.file()])
    changed(campus, client, action="access", access="staff")
    assert counts(undone(campus, client))["Revision proposed"] == 1
    assert public(campus, closed).files == []
    imports.run(repo, LIST, actor=operator)
    approved = campus.decide(imports.works(repo)[0], "approved")
    assert list(left(undone(campus, client))) == [approved.metadata.title]
    path = page(client.get("/explorer/undo")).xpath("//h2/a/@href")[0]
    assert campus.client("supervisor").send(path).status_code == 404


def test_undoing_takes_back_nobody_elses_wish(campus, repo, admin):
    wished = edit(campus, "author", campus.publish(title="Usul"), journal="Benar", submit=True)
    changed(campus, admin, how="set", field="journal", value="Benar")
    assert list(left(undone(campus, admin))) == ["Usul"]
    assert stored(campus, wished).metadata.journal == "Benar"
    closing = campus.publish(files=[campus.file()])
    edit(campus, "author", closing, access="staff", submit=True)
    admin.send("/explorer/find", {"action": "approve", "everything": "on"})
    campus.run_jobs()
    undone(campus, admin)
    assert public(campus, closing).files == []
    imports.run(repo, "title\nDitolak\n")
    campus.decide(imports.works(repo)[0], "rejected")
    assert list(left(undone(campus, admin))) == ["Ditolak"]
