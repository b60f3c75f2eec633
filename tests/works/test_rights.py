"""Who may reach a work, and what reaching it opens."""

import io

import pytest

from repo.domain.errors import Forbidden, Invalid, NotFound
from repo.services import deposit
from repo.services.messaging import notices
from repo.services.works import ownership, publications
from tests.bulk.test_explorer import change
from tests.support import imports
from tests.support.campus import RECORD, pdf
from tests.support.editing import edit, import_record, public, stored, with_role

pytestmark = pytest.mark.both_backends

PACKAGE = {
    "list.csv": "local_id,title,unit,files,access\nSKR-1,Tata Niaga Kopi,ft,rahasia.pdf,staff\n",
    "rahasia.pdf": pdf("Rahasia"),
}


@pytest.fixture(autouse=True)
def units(campus):
    campus.units()


def import_package(campus, **options):
    (line,) = imports.run(campus.repo, imports.zipped(PACKAGE), name="a.zip", **options)
    return line


def reads(campus, actor, work_id, name="rahasia.pdf"):
    reply = campus.client().get(f"/p/{work_id}/{name}", headers=campus.token(actor))
    return reply.status_code < 400


def test_approving_a_folder_approves_only_what_awaits_review(campus):
    new, held = campus.submit(unit="ft"), campus.decide(campus.submit(unit="ft"), "held")
    withdrawn = campus.decide(campus.publish(unit="ft"), "held")
    revised = edit(campus, "author", campus.publish(unit="ft"), title="Baru", submit=True)
    unsent = edit(campus, "author", campus.publish(unit="ft"), title="Belum dikirim")
    report = change(campus, campus.client("supervisor"), action="approve", everything="on")
    entries = [public(campus, each) for each in (new, held, withdrawn, revised, unsent)]
    titles = [entry and entry.metadata.title for entry in entries]
    assert titles == [RECORD["title"], None, None, "Baru", RECORD["title"]]
    left = report.xpath("//li[contains(., 'is not waiting for review')]//a/@href")
    assert sorted(left) == sorted(f"/publications/{each.id}" for each in (held, withdrawn, unsent))


def test_an_import_never_reaches_another_persons_draft(campus, repo):
    author = campus.user("author")
    draft = deposit.create(repo, author, campus.content(title="Tata Niaga Kopi"), local_id="SKR-1")
    line = import_package(campus, approve=True)
    assert line.result == "added" and stored(campus, draft) == draft
    assert not reads(campus, author, draft.id) and not reads(campus, author, line.publication)
    by_id = import_record(campus, {"id": draft.id, "title": "Lain"})
    assert by_id.result == "failed" and "another person's draft" in imports.said(by_id)
    deposit.discard(repo, author, draft.id)
    assert import_package(campus, approve=True).result == "unchanged"


@pytest.mark.parametrize("title", ["Tata Niaga Kopi", "Tata Niaga Teh"])
def test_a_submitted_work_does_not_capture_another_work_by_its_key(campus, repo, title):
    content = campus.content(title=title)
    work = deposit.create(repo, campus.user("author"), content, local_id="SKR-1", submit=True)
    line = import_package(campus, approve=True)
    assert line.result == "failed" and title in imports.said(line)
    assert stored(campus, work) == work


def test_an_import_does_not_approve_what_a_person_sent(campus, repo):
    sent = campus.submit()
    line = import_record(campus, {"id": sent.id, "notes": "Catatan"}, approve=True)
    assert "still waits for review" in imports.said(line) and not public(campus, sent)
    import_package(campus)
    imported = next(each for each in imports.works(repo) if each.local_id)
    edit(campus, "operator", imported, abstract="Belum dilihat penyelia")
    import_package(campus, approve=True)
    assert not public(campus, imported)


def test_importing_a_list_again_leaves_what_was_corrected_since(campus, repo):
    imports.run(repo, "local_id,title,journal\n1,Judl,Jurnal A\n", approve=True)
    (work,) = imports.works(repo)
    edit(campus, "supervisor", work, title="Judul")
    imports.run(repo, "local_id,title,journal\n1,Judl,Jurnal B\n", approve=True)
    (line,) = imports.run(repo, "local_id,title,journal\n1,Lain,Jurnal C\n", approve=True)
    metadata = public(campus, work).metadata
    assert (metadata.title, metadata.journal) == ("Judul", "Jurnal C")
    assert "left as they are: title" in imports.said(line)


@pytest.mark.parametrize("later", [("operator", "fp"), ("author", "")])
def test_an_operators_rights_go_with_the_role(campus, repo, later):
    operator, files = campus.user("operator", "ft"), [campus.file("rahasia.pdf", access="staff")]
    import_package(campus, actor=operator)
    email, content = campus.user("author").email, campus.content(files, unit="ft")
    for submit in (True, False):
        deposit.create(repo, operator, content, submit=submit, owner_email=email)
    deposit.create(repo, operator, content, submit=True)
    works = imports.works(repo)
    assert [reads(campus, operator, each.id) for each in works] == [True] * 4
    former = with_role(campus, operator, *later)
    for work in works:
        assert not reads(campus, former, work.id)
        with pytest.raises(NotFound):
            edit(campus, former, work, title="Lain")
        if not work.is_draft:
            campus.decide(work, "held")
    campus.run_jobs()
    assert publications.mine(repo, former).items == notices.inbox(repo, former).items == []


def test_whoever_withdrew_a_work_keeps_the_say(campus):
    work = campus.decide(campus.publish(unit="ft"), "held")
    for who in (campus.user("author"), campus.user("supervisor", "ft")):
        with pytest.raises(Invalid, match="both units"):
            edit(campus, who, work, unit="fp")
    assert edit(campus, "operator", work, unit="fp").unit_path == ["fp"]


def test_a_move_by_revision_needs_a_supervisor_of_both_units(campus):
    work = campus.publish(unit="ft")
    with pytest.raises(Invalid, match="both units"):
        edit(campus, campus.user("operator", "ft"), work, unit="fp")
    edit(campus, "author", work, unit="fp", submit=True)
    with pytest.raises(Forbidden, match="both units"):
        campus.decide(work, "approved", by=campus.user("supervisor", "ft"))
    assert campus.decide(work, "approved").unit_path == ["fp"]


def test_staff_hand_a_work_to_another_owner(campus, repo):
    work = campus.publish(unit="ft", files=[campus.file("rahasia.pdf", access="staff")])
    heir, operator = campus.user("author", name="heir"), campus.user("operator", "ft")
    client, path = campus.client(operator), f"/publications/{work.id}/owner"
    for email in ("nobody@example.org", operator.email):
        assert client.send(path, {"owner": email, "version": work.version}).status_code == 400
    with pytest.raises(Forbidden):
        ownership.hand_over(repo, campus.user("author"), work.id, heir.email)
    assert client.send(path, {"owner": heir.email, "version": work.version}).status_code == 303
    assert reads(campus, heir, work.id) and not reads(campus, campus.user("author"), work.id)


@pytest.mark.parametrize("by", ["supervisor", "operator"])
def test_handing_over_ones_own_deposit_does_not_let_one_approve_it(campus, repo, by):
    supervisor = campus.user("supervisor")
    work = campus.submit(by=supervisor)
    ownership.hand_over(repo, campus.user(by), work.id, campus.user("author").email)
    with pytest.raises(Forbidden):
        campus.decide(work, "approved", by=supervisor)


def post_file(campus, work, name="a.pdf", text="Isi", **form):
    return campus.client().post(
        f"/api/v1/publications/{work.id}/files",
        data={"file": (io.BytesIO(pdf(text)), name), **form},
        headers=campus.token("author"),
    )


@pytest.mark.parametrize(("name", "text"), [("a.pdf", "Isi"), ("a.pdf", "Ralat"), ("b.pdf", "Isi")])
def test_a_file_sent_again_keeps_the_settings_that_are_left_out(campus, name, text):
    work = campus.draft()
    post_file(campus, work, access="staff", embargo_until="2090-01-01", label="Appendix")
    files = post_file(campus, work, name, text).json["files"]
    settings = {(each["access"], each["embargo_until"], each["label"]) for each in files}
    assert settings == {("staff", "2090-01-01", "Appendix")}
    opened = post_file(campus, work, access="public", embargo_until="").json["files"][0]
    assert opened["access"] == "public" and "embargo_until" not in opened


def test_a_unit_named_many_times_counts_once(campus):
    repeats = ",".join(["ft", "Fakultas Teknik"] * 4_000)
    reply = post_file(campus, campus.draft(), access="units", units=repeats)
    assert reply.json["files"][0]["units"] == ["ft"]
    many = ",".join(map(str, range(8_000)))
    assert post_file(campus, campus.draft(), access="units", units=many).status_code == 400
