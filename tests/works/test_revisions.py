"""A revision is a difference: it undoes nobody's change, and nobody's change destroys it."""

import pytest
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.files import Access
from repo.domain.works import revisions
from repo.domain.works.metadata import Agent
from repo.services import deposit, people
from repo.services.site import units
from tests.deposit.test_deposit import form_values, send
from tests.support import imports
from tests.support.campus import page, pdf
from tests.support.editing import edit, import_record, public, stored

pytestmark = pytest.mark.both_backends


@pytest.fixture
def work(campus):
    campus.units()
    return campus.publish(unit="ft", abstract="Lama", keywords=["air"], files=[campus.file()])


def close_by(campus, how, work):
    if how.startswith("import"):
        record = {"id": work.id, "files": [{"name": "naskah.pdf", "access": "staff"}]}
        line = import_record(campus, record, approve=how == "import --approve")
        assert line.result == "updated"
    else:
        edit(campus, how, work, access="staff")


@pytest.mark.parametrize("approve", [True, False])
def test_an_import_and_a_waiting_revision_both_survive(campus, repo, work, approve):
    edit(campus, "author", work, abstract="Baru")
    deposit.add_file(repo, campus.user("author"), work.id, campus.file("data.pdf", pdf("Data")))
    deposit.submit(repo, campus.user("author"), work.id)
    import_record(campus, {"id": work.id, "keywords": ["air", "sungai"]}, approve=approve)
    assert public(campus, work).metadata.abstract == "Lama"
    campus.decide(work, "approved")
    entry = public(campus, work)
    assert (entry.metadata.abstract, entry.metadata.keywords) == ("Baru", ["air", "sungai"])
    assert [file.name for file in entry.files] == ["naskah.pdf", "data.pdf"]


@pytest.mark.parametrize(("sent", "why"), [(True, "Decide on that first"), (False, "not sent yet")])
def test_a_proposal_that_cannot_join_the_revision_is_refused(campus, repo, work, sent, why):
    before = edit(campus, "author", work, abstract="Baru", submit=sent)
    line = import_record(campus, {"id": work.id, "abstract": "Lain"})
    assert line.result == "failed" and why in imports.said(line)
    assert stored(campus, work) == before


@pytest.mark.parametrize("sent", [True, False])
@pytest.mark.parametrize("how", ["admin", "operator", "import", "import --approve"])
def test_a_file_closes_at_once_and_a_revision_leaves_it_closed(campus, client, work, how, sent):
    edit(campus, "author", work, abstract="Baru", submit=sent)
    close_by(campus, how, work)
    assert client.get(f"/p/{work.id}/naskah.pdf").status_code == 404
    deposit.submit(campus.repo, campus.user("author"), work.id)
    accepted = campus.decide(work, "approved")
    assert (accepted.metadata.abstract, accepted.files[0].access) == ("Baru", "staff")
    assert client.get(f"/p/{work.id}/naskah.pdf").status_code == 404


@pytest.fixture
def client(campus):
    return campus.client()


def test_an_admins_form_shows_and_changes_the_public_version(campus, work):
    edit(campus, "author", work, abstract="Belum dikirim")
    admin, path = campus.client("admin"), f"/publications/{work.id}/edit"
    form = form_values(admin.get(path))
    assert form["abstract"].strip() == "Lama"
    send(admin, path, form, "save", title="Ralat", **{"files.0.access": "members"})
    entry, revision = public(campus, work), stored(campus, work).revision
    assert (entry.metadata.title, entry.metadata.abstract) == ("Ralat", "Lama")
    assert entry.files[0].access == "members"
    assert (revision.content.metadata.abstract, revision.submitted) == ("Belum dikirim", None)


def test_a_file_that_the_revision_renames_stays_closed(campus, repo, work):
    renamed = replace(work.content, files=[replace(work.files[0], name="akhir.pdf")])
    deposit.edit(repo, campus.user("author"), work.id, renamed, submit=True)
    close_by(campus, "admin", work)
    (file,) = campus.decide(work, "approved").files
    assert (file.name, file.access) == ("akhir.pdf", "staff")


@pytest.mark.parametrize("sent", [True, False])
def test_approving_a_withdrawn_work_brings_back_the_approved_version(campus, work, sent):
    edit(campus, "author", work, abstract="Baru", submit=sent)
    assert campus.decide(work, "held").stage == "held"
    again = campus.decide(work, "approved")
    assert public(campus, work).metadata.abstract == "Lama"
    assert (again.latest.metadata.abstract, again.revision_awaits_review) == ("Baru", sent)


def test_a_withdrawn_work_is_sent_again_with_its_revision(campus, work):
    edit(campus, "author", work, abstract="Baru")
    campus.decide(work, "held")
    assert edit(campus, "author", work, title="Diperbaiki", submit=True).stage == "new"
    campus.decide(work, "approved")
    metadata = public(campus, work).metadata
    assert (metadata.title, metadata.abstract) == ("Diperbaiki", "Baru")


def test_a_real_conflict_is_chosen_side_by_side(campus, work):
    edit(campus, "author", work, submit=True, title="Penulis", abstract="Baru", access="members")
    edit(campus, "admin", work, title="Pustakawan", access="staff")
    supervisor, path = campus.client("supervisor"), f"/publications/{work.id}"
    sides = page(supervisor.get(path)).xpath("//*[@class='conflict']//*[@class='lines']")
    texts = [each.text_content() for each in sides]
    assert texts[:2] == ["Pustakawan", "Penulis"]
    assert "Staff only" in texts[2] and "Campus members" in texts[3]
    form = {"decision": "revision:approved", "version": stored(campus, work).version}
    assert supervisor.send(f"{path}/decision", form).status_code == 409
    form |= {"choice:title": "proposed", "choice:access:naskah.pdf": "current"}
    assert supervisor.send(f"{path}/decision", form).status_code == 303
    now = stored(campus, work)
    assert (now.metadata.title, now.metadata.abstract) == ("Penulis", "Baru")
    assert now.files[0].access == "staff"


def test_a_revision_of_unknown_base_opens_no_file_unasked(campus, repo, work):
    old = edit(campus, "author", work, abstract="Baru", submit=True)
    old.revision.conflicts = None
    old.content = replace(old.content, files=[replace(old.files[0], access=Access.STAFF)])
    repo.store.put(old)
    with pytest.raises(Conflict, match=r"access:naskah\.pdf"):
        campus.decide(work, "approved")
    accepted = campus.decide(work, "approved", choices={"access:naskah.pdf": "current"})
    assert (accepted.metadata.abstract, accepted.files[0].access) == ("Baru", "staff")


def test_a_stale_form_comes_back_with_only_its_own_changes(campus, work):
    supervisor, path = campus.client("supervisor"), f"/publications/{work.id}/edit"
    old_tab = form_values(supervisor.get(path))
    edit(campus, "admin", work, title="Ralat", access="staff", keywords=["air", "danau"])
    refused = send(supervisor, path, old_tab, "save", abstract="Baru", keywords="air; sungai")
    assert refused.status_code == 409
    assert send(supervisor, path, form_values(refused), "save").status_code == 303
    now = stored(campus, work)
    assert (now.metadata.title, now.metadata.abstract) == ("Ralat", "Baru")
    assert (now.metadata.keywords, now.files[0].access) == (["air", "danau", "sungai"], "staff")


def test_nobody_approves_a_revision_that_they_added_to(campus, repo, work):
    edit(campus, "author", work, abstract="Baru", submit=True)
    supervisor = campus.user("supervisor")
    import_record(campus, {"id": work.id, "notes": "Catatan"}, actor=supervisor)
    with pytest.raises(Forbidden):
        campus.decide(work, "approved", by=supervisor)


def test_a_revision_keeps_the_essentials(campus, work):
    with pytest.raises(Invalid, match="title"):
        edit(campus, "author", work, title="", submit=True)
    edit(campus, "author", work, abstract="Baru", submit=True)
    for who in ("author", "operator", "supervisor"):
        with pytest.raises(Invalid, match="date"):
            edit(campus, who, work, date="")


def test_an_unsent_revision_is_its_makers_to_send_or_drop(campus, repo, work):
    edit(campus, "author", work, abstract="Baru")
    for act in (deposit.submit, deposit.discard):
        with pytest.raises(Forbidden):
            act(repo, campus.user("operator"), work.id)
    assert edit(campus, "supervisor", work, title="Ralat", submit=True).stage == "approved"


def test_renaming_a_person_reaches_the_revision_without_a_conflict(campus, repo, work):
    edit(campus, "author", work, creators=[Agent("Contoh, Dewi", affiliation="UC")], submit=True)
    form = people.PersonForm(name="Dewi Teladan", other_names="Dewi Contoh", claim_works="on")
    people.save(repo, SYSTEM, form)
    campus.run_jobs()
    (author,) = campus.decide(work, "approved").metadata.creators
    assert (author.name, author.affiliation) == ("Dewi Teladan", "UC")


def test_a_unit_that_a_revision_points_to_stays(campus, repo, work):
    edit(campus, "author", work, unit="fp")
    with pytest.raises(Conflict):
        units.remove(repo, SYSTEM, "fp")


def test_the_history_says_who_changed_what_from_what(campus, repo):
    draft = campus.draft(title="Coretan rahasia")
    work = campus.decide(edit(campus, "author", draft, title="Lama", submit=True), "approved")
    import_record(campus, {"id": work.id, "title": "Baru"}, approve=True)
    path = f"/publications/{work.id}/history"
    history = page(campus.client("supervisor").get(path))
    assert [history.xpath(f"//{tag}/text()") for tag in ("del", "ins")] == [["Lama"], ["Baru"]]
    assert "Lumbung" in history.xpath("//section")[0].text_content()
    assert "list.jsonl" in history.text_content()
    assert "rahasia" in campus.client("author").get(path).text


@pytest.mark.parametrize("who", ["operator", "author"])
def test_a_record_sent_back_as_it_was_read_adds_to_the_revision(campus, client, work, who):
    edit(campus, "author", work, abstract="Baru", submit=True)
    path, headers = f"/api/v1/publications/{work.id}", campus.token(who)
    for change in ({"keywords": ["danau"]}, {"publisher": "Pustaka"}):
        record = client.get(path, headers=headers).json | change
        assert client.put(path, json=record, headers=headers).status_code == 200
    now = stored(campus, work).latest.metadata
    assert (now.abstract, now.keywords, now.publisher) == ("Baru", ["danau"], "Pustaka")


@pytest.mark.parametrize("name", ["naskah.txt", "lain.txt"])
def test_a_stand_in_for_a_closed_file_is_not_opened_unasked(campus, repo, work, name):
    swapped = replace(work.content, files=[campus.file(name, b"Naskah baru")])
    deposit.edit(repo, campus.user("author"), work.id, swapped, submit=True)
    close_by(campus, "admin", work)
    choices = dict.fromkeys(revisions.conflicts(stored(campus, work)), "current")
    campus.decide(work, "approved", choices=choices)
    assert public(campus, work).files == []
